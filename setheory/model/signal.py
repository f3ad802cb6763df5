"""A signal: a problem, with a law for the amplitudes of its special entries."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.model.density import Density
from setheory.model.law import Law
from setheory.model.problems import Problem
from setheory.numerics.arithmetic import Arithmetic, N


@dataclass(frozen=True)
class Signal:
    """In a block or a complex entry the law is that of the size, and the direction is uniform."""

    problem: Problem
    law: Law
    """That of the k entries which are drawn. Some of its values may be ordinary, such as 0."""

    @cached_property
    def _split(self) -> tuple[Fraction, Law]:
        return self.law.without_size(self.problem.ordinary)

    @property
    def special_share(self) -> Fraction:
        """The share of the drawn amplitudes that are not ordinary."""
        return self._split[0]

    @property
    def special_law(self) -> Law:
        """The law of those."""
        return self._split[1]

    @property
    def is_continuous(self) -> bool:
        return isinstance(self.special_law, Density)

    def second_moment(self, ar: Arithmetic[N], eps: N) -> N:
        """EX², where a share `eps` of the entries is drawn."""
        return (1 - eps) * self.problem.ordinary + eps * self.law.second_moment(ar)

    def draw(
        self, rng: np.random.Generator, size: int, k: int
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """A vector with k special entries, or the nearest whole number of blocks, and their places.

        Stored experiments resume by drawing again, so the order of the draws must not change.
        """
        problem, group = self.problem, self.problem.group
        if size % group:
            raise InputError(f"size = {size} must be a whole number of blocks of {group}")
        count, k = size // group, (2 * k + group) // (2 * group)
        special = np.zeros(count, bool)
        special[rng.choice(count, k, replace=False)] = True
        x = np.zeros((count, problem.block))
        if problem.ordinary:
            x[:, 0] = 2 * rng.integers(2, size=count, dtype=np.int8) - 1
        amplitudes = self.law.sample(rng, k)
        x[special] = amplitudes[:, None]
        if problem.block > 1:
            directions = rng.standard_normal((k, problem.block))
            x[special] *= directions * (group**0.5 / np.linalg.norm(directions, axis=1)[:, None])
        special[special] = abs(amplitudes) != problem.ordinary
        return (x.view(complex) if problem.is_complex else x).ravel(), special.repeat(group)
