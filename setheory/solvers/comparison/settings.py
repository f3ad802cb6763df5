"""The one calling convention of every algorithm: `solver(A, y, settings) -> x`."""

from collections.abc import Callable
from dataclasses import dataclass

from setheory.model.matrices.transforms import Matrix
from setheory.solvers.iterations.amp import Denoiser, Vector


@dataclass(frozen=True)
class Settings:
    """What an algorithm is told beside A, whose columns have norm near 1, and y."""

    problem: str = "signed"
    iterations: int = 1000
    tol: float = 1e-4
    """The relative error in x that counts as a recovery."""
    parameter: float | None = None
    """The algorithm's one tuning parameter, or None for its default."""
    sparsity: int | None = None
    """The true k, which CoSaMP and subspace pursuit must be given."""
    shortcuts: bool = True
    """Whether an iteration may use float32, and stop once its outcome is plain."""
    rule: Denoiser | None = None
    """For message passing, a rule other than the problem's. `parameter` is then its threshold."""


Solver = Callable[[Matrix, Vector, Settings], Vector]
