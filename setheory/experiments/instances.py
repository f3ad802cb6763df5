"""Random problem instances: a matrix from an ensemble and a signal with k special entries."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from setheory.experiments.sizes import check_matrix
from setheory.model.laws import resolve_law
from setheory.model.matrices.transforms import Matrix, PartialDCT, PartialFourier
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import choice, whole
from setheory.solvers.iterations.amp import Vector


def _gaussian(rng: Generator, n: int, size: int) -> Matrix:
    A = rng.standard_normal((n, size))
    A *= 1 / math.sqrt(n)
    return A


def _uniform_spherical(rng: Generator, n: int, size: int) -> Matrix:
    A = rng.standard_normal((n, size))
    A *= 1 / np.sqrt(np.einsum("ij,ij->j", A, A))
    return A


def _signs(rng: Generator, shape: Any) -> NDArray[np.int8]:
    return 2 * rng.integers(2, size=shape, dtype=np.int8) - 1


def _rademacher(rng: Generator, n: int, size: int) -> Matrix:
    return _signs(rng, (n, size)) * (1 / math.sqrt(n))


def _fourier(rng: Generator, n: int, size: int) -> Matrix:
    """n real measurements: both parts of ⌊n/2⌋ frequencies and, for odd n, one real part more."""
    paired = (size - 1) // 2
    frequencies = 1 + rng.choice(paired, min(paired, (n + 1) // 2), replace=False)
    rows = np.add.outer(2 * frequencies, (0, 1)).ravel()
    # The real frequencies N/2 and 0 come last, when the others have run out.
    return PartialFourier(size, np.append(rows, [0] if size % 2 else [size, 0])[:n])


def _dct(rng: Generator, n: int, size: int) -> Matrix:
    return PartialDCT(size, rng.choice(size, n, replace=False))


MATRICES: dict[str, Callable[[Generator, int, int], Matrix]] = {
    "use": _uniform_spherical,
    "gaussian": _gaussian,
    "rademacher": _rademacher,
    "fourier": _fourier,
    "dct": _dct,
}


def check_seed(seed: Any) -> int:
    return whole(seed, "seed", 0, 2**128 - 1)


class Instance(NamedTuple):
    A: Matrix
    y: Vector
    x0: Vector
    special: NDArray[np.bool_]
    """Where the k entries drawn from the amplitude law are."""


@dataclass(frozen=True)
class Suite:
    """A matrix ensemble and a law of amplitudes, for one of the three problems."""

    problem: str = "signed"
    matrix: str = "use"
    amplitudes: Any = "unit"

    def __post_init__(self) -> None:
        problem = resolve_problem(self.problem)
        law = resolve_law(self.amplitudes, problem)
        object.__setattr__(self, "problem", problem.name)
        object.__setattr__(self, "matrix", choice(self.matrix, "matrix", MATRICES))
        if isinstance(self.amplitudes, str):
            object.__setattr__(self, "amplitudes", law.name)

    def draw(
        self, size: int, n: int, k: int, seed: int, index: int, noise_variance: float = 0
    ) -> Instance:
        """Instance number `index` at (N, n, k). It depends on the arguments and on nothing else."""
        check_matrix(self.matrix, n, size)
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(size, n, k, index)))
        A = MATRICES[self.matrix](rng, n, size)
        special = np.zeros(size, bool)
        special[rng.choice(size, k, replace=False)] = True
        x0 = _signs(rng, size).astype(float) if self.problem == "box" else np.zeros(size)
        x0[special] = resolve_law(self.amplitudes, resolve_problem(self.problem)).sample(rng, k)
        y = A @ x0
        if noise_variance:
            y += math.sqrt(noise_variance) * rng.standard_normal(n)
        return Instance(A, y, x0, special)
