"""The MSE map of block thresholding: its shape, and the block of one entry."""

from collections.abc import Iterator
from typing import Any

import sympy

import setheory as st
from setheory.claims.blocks.oracle import BLOCK_EXAMPLES, BlockOracle, gaussian_error, size_of
from setheory.claims.comparison import MP, PRECISIONS, Comparison, calls, fields
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.oracle import CURVE, EXAMPLES
from setheory.model.block_rules import BlockSoft
from setheory.numerics.precision import resolve
from setheory.numerics.symbolic import Expr, Symbolic, vanishes

_B, _T, _SHIFT, _J, _HEAD, _INVERSE, _EDGE = sympy.symbols("B t xi j P m g", positive=True)
_K = _B + 2 * _J


def _beyond(p: int, more: int) -> Expr:
    """E[Sᵖ; S > t] for a central S of K + `more` degrees of freedom.

    At K degrees, P is P(S ≤ t), m is E[1/S; S > t], and g is t times the density at t.
    """
    if more == 0 and p in (0, -1):
        return _INVERSE if p else 1 - _HEAD
    if more:
        return _beyond(p + 2, more - 2) / (_K + more - 2)
    return (_K + p - 2) * _beyond(p - 2, 0) + _T ** (p - 2) * _EDGE


class _OneTerm(Symbolic):
    """The noncentral moments, given that their Poisson variable is j + `step`."""

    def __init__(self, step: int) -> None:
        self.step = step

    def chi_moment(self, k: Expr, p: int, shift: Expr) -> Expr:
        return sympy.Symbol("mean of 1/S") if p else 1

    def chi_head(self, k: Expr, p: int, shift: Expr, t2: Expr) -> Expr:
        more = int(k - _B) + 2 * self.step
        if k - _B == 4:  # The shift multiplies this one, and ξ·E f(J) = E 2J·f(J − 1).
            return (1 - _beyond(p, more - 2)) * 2 * (_J + self.step) / shift
        return self.chi_moment(k, p, shift) - _beyond(p, more)


def _term(step: int) -> Expr:
    """B times the risk at τ = 1 and ‖x‖² = ξ, given J = j + `step`, from the running code."""
    x, z = sympy.sqrt(_SHIFT / _B), _T / sympy.sqrt(_B)
    return _B * BlockSoft(_B).mean(_OneTerm(step), "error", x, 1, z)


def _maps() -> Iterator[Comparison]:
    for oracle in BLOCK_EXAMPLES:
        truths, path = [oracle.psi("0.1875", order) for order in range(3)], oracle.trajectory(3)
        size, tau2 = size_of(oracle.problem), oracle.tau2("0.1875")
        errors = (
            tau2 * oracle.risks("0.1875")[0],
            gaussian_error(size, tau2, oracle.z * MP.sqrt(size)),
        )
        gaussian = oracle.evolution()
        gaussian.amplitudes = "gaussian"
        yield Comparison("StateEvolution.psi", gaussian.psi(0.1875), oracle.mix(*errors))
        for se in oracle.evolutions():
            found = [se.psi(0.1875, order) for order in range(3)]
            yield Comparison("StateEvolution.psi", found, truths, se.digits)
            yield from fields("StateEvolution", se, {"contraction": oracle.contraction}, se.digits)
            steps = se.trajectory(3)
            later = [getattr(steps, name)[1:] for name in path]
            yield Comparison("StateEvolution.trajectory", later, list(path.values()), se.digits)


@claim(
    "block-concavity",
    statement="For complex signals and blocks of every size, the MSE map of soft thresholding is "
    "concave, and the risk rises with the amplitude.",
    place=BEYOND,
    method="symbolic",
    formula=r"\Psi''(\sigma^2) \le 0",
    public=_maps,
)
def block_concavity(bend: Expr = sympy.S.Zero) -> Outcome:
    first, second, third = (_term(step) + bend * step**2 for step in range(3))
    s, power = sympy.symbols("s a", positive=True)
    kernel = s**power * sympy.exp(-s * s / 2)
    rise = 2 * _HEAD + 2 * (_B - 1) * _T * _INVERSE / _K
    fall = 2 * (2 * _J + 3) * _EDGE + 6 * (_B - 1) * _T * _INVERSE
    steps = {
        "integration by parts": sympy.simplify(kernel.diff(s) / kernel - power / s + s) == 0,
        "the first difference": vanishes(second - first - rise),
        "the second difference": vanishes(third - 2 * second + first + fall / (_K * (_K + 2))),
    }
    return proof(
        steps,
        "The risk at ‖x‖²/τ² = ξ is the mean of a sequence r(J), for a Poisson J of mean ξ/2, so "
        "its derivatives in ξ are means of the differences of r. For the function that computes, "
        "and a symbolic size B ≥ 2, the first difference is a sum of positive terms and the second "
        "a sum of negative ones. A risk that is concave in ξ makes τ²R concave in τ².",
    )


def _blocks_of_one() -> Iterator[Comparison]:
    for point in CURVE[:3]:
        yield from calls(st.rho_se, point.rho, point.delta, st.Block(1))
    signed = EXAMPLES[0]
    block = BlockOracle(st.Block(1), signed.delta, signed.rho, signed.z)
    for digits in PRECISIONS:
        found = block.evolution(digits).psi(0.25)
        yield Comparison(
            "StateEvolution.psi", [found] * 2, [signed.psi(0.25), block.psi(0.25)], digits
        )


@claim(
    "block-of-one",
    statement="A block of one entry is the signed problem.",
    place=BEYOND,
    method="certified",
    formula=r"T_1(z) = 2\,T(z)",
    public=_blocks_of_one,
)
def block_of_one(size: int = 1) -> Outcome:
    def tails(z: Any) -> list[Any]:
        block = resolve(lambda ar: BlockSoft(size).on_noise(ar, "error", ar.number(z)), 30)
        return [block, st.worst_case_risk(0, z, digits=30)]

    pairs = {z: tails(z) for z in (0.125, 1, 8)}
    return proof(
        {
            f"T at z = {z}": abs(ours - signed) < 2e-30 * signed
            for z, (ours, signed) in pairs.items()
        },
        "Block(1) is computed as signed, so the check is of the formulas for blocks. At B = 1 the "
        "code's χ tails are enclosed within 30 digits of 2T(z) at z = 1/8, 1 and 8, and the "
        "Poisson mixture gives the signed Ψ.",
    )
