"""The one calling convention of every algorithm: `solver(A, y, settings) -> x`."""

from collections.abc import Callable
from dataclasses import dataclass

from setheory.documentation import documented
from setheory.model.matrices.transforms import Matrix
from setheory.solvers.iterations.amp import Denoiser, Vector


@documented
@dataclass(frozen=True)
class Settings:
    """What your own solver(A, y, settings) is told. The columns of A have norm near 1.

    Attributes
    ----------
    problem : str
        The name of the problem.
    iterations : int
        The most iterations to take.
    tol : float
        The relative error in x that counts as a recovery.
    parameter : float or None
        The algorithm's one tuning parameter, or None for its default. A threshold is in
        standard deviations.
    sparsity : int or None
        The true number k of nonzeros.
    shortcuts : bool
        Whether an iteration may use float32, and stop once its outcome is plain.
    rule : rule or None
        For message passing, a rule other than the problem's. `parameter` is then its threshold.

    See Also
    --------
    PhaseExperiment

    Examples
    --------
    >>> import setheory as st
    >>> st.Settings(sparsity=10).iterations
    1000
    """

    problem: str = "signed"
    iterations: int = 1000
    tol: float = 1e-4
    parameter: float | None = None
    sparsity: int | None = None
    shortcuts: bool = True
    rule: Denoiser | None = None


Solver = Callable[[Matrix, Vector, Settings], Vector]
