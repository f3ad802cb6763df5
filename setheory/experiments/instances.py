"""Random problem instances: a matrix from an ensemble and a signal with k special entries."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.model.laws import resolve_law
from setheory.model.matrices.ensemble import Ensemble, normals
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.matrices.transforms import Matrix
from setheory.model.problems import resolve_problem
from setheory.model.signal import Signal
from setheory.numerics.exact import whole
from setheory.solvers.iterations.amp import Vector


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
    """A problem, a matrix ensemble and a law of amplitudes. Names get their usual spelling."""

    problem: Any = "signed"
    matrix: Any = "use"
    amplitudes: Any = "unit"

    def __post_init__(self) -> None:
        object.__setattr__(self, "problem", self.signal.problem.name)
        for field, part in (("matrix", self.ensemble), ("amplitudes", self.signal.law)):
            if isinstance(getattr(self, field), str):
                object.__setattr__(self, field, part.name)

    @cached_property
    def signal(self) -> Signal:
        problem = resolve_problem(self.problem)
        return Signal(problem, resolve_law(self.amplitudes, problem))

    @property
    def ensemble(self) -> Ensemble:
        return resolve_matrix(self.matrix)

    def check(self, n: int, size: int) -> None:
        problem = self.signal.problem
        if size % problem.group:
            raise InputError(f"size = {size} must be a whole number of blocks of {problem.group}")
        self.ensemble.check(n, size, problem.is_complex)

    def whole_blocks(self, k: int) -> int:
        """The least number of special entries from k on that a signal can have."""
        return k + -k % self.signal.problem.group

    def draw(
        self, size: int, n: int, k: int, seed: int, index: int, noise_variance: float = 0
    ) -> Instance:
        """Instance number `index` at (N, n, k). It depends on the arguments and on nothing else."""
        self.check(n, size)
        is_complex = self.signal.problem.is_complex
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(size, n, k, index)))
        A = self.ensemble.draw(rng, n, size, is_complex)
        x0, special = self.signal.draw(rng, size, k)
        y = A @ x0
        if noise_variance:
            y += math.sqrt(noise_variance) * normals(rng, (n,), is_complex)
        return Instance(A, y, x0, special)
