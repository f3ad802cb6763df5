"""Rules that shrink a whole block towards zero and keep its direction.

With S = ‖u‖/τ and a cut-off t, such a rule multiplies u by 1 − (t/S)ᵖ where S > t, and else by 0.
Stein's formula turns its risk into truncated moments of S, which has a noncentral χ law.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.model.rule import Denoiser, Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.chi import central_tail


@dataclass(frozen=True)
class BlockRule(Denoiser):
    """A rule on blocks of `block` real numbers. A complex number is a block of two."""

    block: int
    power: ClassVar[int]
    knots = (1,)
    scales = is_odd = True

    @property
    def _cut(self) -> int:
        """t² at z = 1."""
        return self.block

    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        if np.iscomplexobj(u):
            blocks, sizes = u[:, None], np.abs(u)
        elif u.size % self.block:
            raise InputError(f"{u.size} entries are no whole number of blocks of {self.block}")
        else:
            blocks = u.reshape(-1, self.block)
            sizes = np.sqrt(np.einsum("ij,ij->i", blocks, blocks) / self.block)
        cut = float(threshold) * (self._cut / self.block) ** 0.5
        kept = sizes > cut
        pull = np.divide(cut, sizes, out=np.ones_like(sizes), where=kept) ** self.power
        slope = np.count_nonzero(kept) - (1 - self.power / self.block) * float(pull @ kept)
        return (blocks * (1 - pull)[:, None]).reshape(u.shape), slope / len(sizes)

    def mean(self, ar: Arithmetic[N], quantity: Quantity, x: N, tau2: N, *parameters: N) -> N:
        B, p = self.block, self.power
        shift, t2 = B * x * x / tau2, self._cut * parameters[0] * parameters[0]
        undetected = ar.chi_head(B, 0, shift, t2)
        if quantity in ("undetected", "detected"):
            return undetected if quantity == "undetected" else 1 - undetected
        pull = ar.chi_moment(B, -p, shift) - ar.chi_head(B, -p, shift, t2)
        pull = pull * (ar.sqrt(t2) if p == 1 else t2)  # E[(t/S)ᵖ; S > t]
        if quantity == "slope":
            return 1 - undetected - pull * (B - p) / B
        inside = B * ar.chi_head(B + 2, 0, shift, t2) + shift * ar.chi_head(B + 4, 0, shift, t2)
        outside = t2 * (1 - undetected if p == 1 else pull)
        return tau2 * (1 - 2 * undetected + (inside + outside - 2 * (B - p) * pull) / B)

    def on_noise(self, ar: Arithmetic[N], quantity: Quantity, *parameters: N) -> N:
        """From the tails of the central law, which cancel far less."""
        B, p, t2 = self.block, self.power, self._cut * parameters[0] * parameters[0]
        detected = central_tail(ar, B, 0, t2)
        if quantity in ("undetected", "detected"):
            return detected if quantity == "detected" else 1 - detected
        tp = ar.sqrt(t2) if p == 1 else t2
        if quantity == "slope":
            return detected - tp * central_tail(ar, B, -p, t2) * (B - p) / B
        square, cross, last = (central_tail(ar, B, k, t2) for k in (2, 2 - p, 2 - 2 * p))
        return (square - 2 * tp * cross + tp * tp * last) / B


class BlockSoft(BlockRule):
    """Shrinks the root mean square of each block by θ."""

    name, power = "soft", 1

    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        return 1 + parameters[0] * parameters[0]

    def excess(self, ar: Arithmetic[N], z: N) -> tuple[N, N, N]:
        """E(R − z)₊, E[R(R − z)₊] and P(R > z), where R is the root mean square of noise."""
        B = self.block
        t2 = B * z * z
        detected, first, second = (central_tail(ar, B, p, t2) for p in range(3))
        first = first / ar.sqrt(ar.number(B))
        return first - z * detected, second / B - z * first, detected


class JamesStein(BlockRule):
    """(1 − (B − 2)τ²/‖u‖²)₊·u, for B ≥ 3. It takes τ in the place of a threshold."""

    name, power, has_threshold = "james-stein", 2, False

    @property
    def _cut(self) -> int:
        return self.block - 2

    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        return ar.number(1)
