"""What a problem asks of x: a small sum of the norms of its blocks, or a place in a box."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from setheory.model.problems import Problem

Level: TypeAlias = float | np.ndarray
"""One number, or one for each entry that is the same within a block."""


def _pairs(x: np.ndarray) -> np.ndarray:
    """Blocks of two as complex numbers, on which NumPy is several times faster."""
    return np.ascontiguousarray(x).view(np.result_type(x, 1j))


@dataclass(frozen=True)
class Norm:
    """Σ‖x_block‖, which is ‖x‖₁ for blocks of one. If `positive`, x must not be negative."""

    block: int = 1
    positive: bool = False

    def lengths(self, x: np.ndarray) -> np.ndarray:
        """The norm of each block."""
        if self.block == 1:
            return abs(x)
        if self.block == 2:
            return abs(_pairs(x))
        blocks = x.reshape(-1, self.block)
        return np.sqrt(np.einsum("ij,ij->i", blocks, blocks))

    def sizes(self, x: np.ndarray) -> np.ndarray:
        """For each entry, the norm of its block."""
        return abs(x) if self.block == 1 else self.lengths(x).repeat(self.block)

    def inner(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """For each entry, the inner product of a and b over its block."""
        blocks = (vector.reshape(-1, self.block) for vector in (a, b))
        return np.einsum("ij,ij->i", *blocks).repeat(self.block)

    def value(self, x: np.ndarray) -> float:
        return float(self.lengths(x).sum())

    def dual_norm(self, v: np.ndarray) -> float:
        return float((v if self.positive else self.lengths(v)).max(initial=0))

    def shrink(self, u: np.ndarray, threshold: Level) -> np.ndarray:
        """The proximal map of `threshold` times the norm, which is soft thresholding."""
        if self.block > 1:
            return self._scaled(u, self._kept_shares(u, threshold))
        if self.positive:
            return u - np.minimum(u, threshold)
        return u - u.clip(-threshold, threshold)

    def apply(self, u: np.ndarray, threshold: float, /) -> tuple[np.ndarray, float]:
        """`shrink` as a rule for AMP: with its mean slope, and a threshold on a block's rms."""
        radius = float(threshold) * self.block**0.5  # A NumPy scalar would widen float32.
        if self.block == 1:
            x = self.shrink(u, radius)
            return x, np.count_nonzero(x != 0) / len(u)
        kept = self._kept_shares(u, max(radius, float(np.finfo(u.dtype).tiny)))
        # A shrunk block follows u fully along itself, and by the share `kept` across.
        divergence = np.count_nonzero(kept != 0) + (self.block - 1) * float(kept.sum())
        return self._scaled(u, kept), divergence / len(u)

    def _kept_shares(self, u: np.ndarray, threshold: Level) -> np.ndarray:
        """The share of each block that shrinking leaves."""
        radius = threshold[:: self.block] if isinstance(threshold, np.ndarray) else threshold
        return 1 - radius / np.maximum(self.lengths(u), radius)

    def _scaled(self, u: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Each block of u times its factor."""
        if self.block == 2:
            return (_pairs(u) * factors).view(u.dtype)
        return u * factors.repeat(self.block)

    def clearance(self, x: np.ndarray) -> np.ndarray:
        """How far each entry is from an ordinary one. It is negative where x is not allowed."""
        return x if self.positive else self.sizes(x)

    def snap(self, x: np.ndarray, level: Level) -> np.ndarray:
        """x, with the entries made ordinary whose clearance is at most `level`."""
        return np.where(self.clearance(x) > level, x, 0.0)

    def gradient(self, special: np.ndarray) -> np.ndarray:
        """Of the norm, at nonzero blocks."""
        return special / self.sizes(special)


@dataclass(frozen=True)
class Box:
    """|x| ≤ width, at no cost. The methods are those of `Norm`."""

    width: Level
    block = 1

    def value(self, x: np.ndarray) -> float:
        return 0.0

    def shrink(self, u: np.ndarray, threshold: Level) -> np.ndarray:
        return u.clip(-self.width, self.width)

    def apply(self, u: np.ndarray, threshold: float, /) -> tuple[np.ndarray, float]:
        x = self.shrink(u, threshold).astype(u.dtype, copy=False)
        return x, np.count_nonzero(x == u) / len(u)

    def clearance(self, x: np.ndarray) -> np.ndarray:
        return self.width - abs(x)

    def snap(self, x: np.ndarray, level: Level) -> np.ndarray:
        return np.where(self.clearance(x) > level, x, np.copysign(self.width, x))

    def gradient(self, special: np.ndarray) -> np.ndarray:
        return np.zeros_like(special)


Shape: TypeAlias = Norm | Box


def shape_of(problem: Problem, width: Level) -> Shape:
    """`width` is the bound of the box, in the units in which the solver holds x."""
    if problem.has_threshold:
        return Norm(problem.block, positive=problem.name == "positive")
    return Box(width)


def special(shape: Shape, x: np.ndarray) -> np.ndarray:
    """The places of the entries in nonzero blocks, or inside the box."""
    return np.flatnonzero(shape.clearance(x) > 0)


@dataclass(frozen=True)
class BlockDiagonal:
    """The matrix with the blocks `level`·I + `bend`·(I − eeᵀ), for the unit vectors e of `axes`.

    The curvature of a norm and the derivative of its proximal map both have this form.
    """

    shape: Shape
    axes: np.ndarray
    level: np.ndarray
    bend: Level = 0.0

    def __matmul__(self, v: np.ndarray) -> np.ndarray:
        if isinstance(self.shape, Box) or self.shape.block == 1 or not np.any(self.bend):
            return self.level * v
        return self.level * v + self.bend * (v - self.axes * self.shape.inner(self.axes, v))

    def inverse(self) -> "BlockDiagonal":
        level = 1 / self.level
        return BlockDiagonal(self.shape, self.axes, level, 1 / (self.level + self.bend) - level)

    def scaled(self, factor: float) -> "BlockDiagonal":
        return BlockDiagonal(self.shape, self.axes, factor * self.level, factor * self.bend)

    def add_to(self, matrix: np.ndarray) -> None:
        size = self.shape.block
        matrix[np.diag_indices(len(matrix))] += self.level
        if size > 1:
            matrix[np.diag_indices(len(matrix))] += self.bend
            places = np.arange(len(matrix)).reshape(-1, size)
            left, right = (self.bend * self.axes)[places], self.axes[places]
            matrix[places[:, :, None], places[:, None]] -= left[:, :, None] * right[:, None]
