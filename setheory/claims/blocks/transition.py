"""The transitions of block thresholding and of the James–Stein rule."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import minimize_scalar

import setheory as st
from setheory.claims.blocks import oracle as blocks
from setheory.claims.comparison import MP, Comparison, calls, number
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.oracle import UNITS
from setheory.theory.evolution.derivation import DELTA

_SIZES = (2, 4, 8, 100, 10_000)


def _curves() -> Iterator[Comparison]:
    for oracle in blocks.BLOCK_EXAMPLES:
        problem, size, z = oracle.problem, blocks.size_of(oracle.problem), oracle.z
        delta, eps = blocks.on_curve(size, z)
        yield from calls(st.rho_se, eps / delta, delta, problem)
        yield from calls(st.delta_se, delta, eps / delta, problem)
        yield from calls(st.optimal_lambda, z / MP.sqrt(delta), delta, problem)
        yield from calls(st.minimax_risk, delta, eps, problem)
        yield from calls(st.minimax_threshold, z, eps, problem)
        yield from calls(
            st.noise_sensitivity, delta / (1 - delta / 0.75), 0.75, eps / 0.75, problem
        )
        for units in UNITS:
            point = oracle.delta, oracle.lam(units), problem
            yield from calls(st.rho_ls, oracle.rho_ls, *point, units=units)


@cache
def _by_scipy(size: int, delta: float) -> float:
    """The largest ρ_LS over z, with T_B by quadrature over SciPy's χ law."""
    law, scale = stats.chi(size), math.sqrt(size)
    nodes, weights = np.polynomial.legendre.leggauss(200)

    def loss(z: float) -> float:
        low, high = max(z * scale, law.ppf(1e-30)), law.isf(1e-30)
        s = low + (high - low) * (1 + nodes) / 2
        tail = (high - low) / 2 * weights @ (law.pdf(s) * (s / scale - z) ** 2)
        return float((tail / delta - 1) / (1 + z * z - tail))

    return float(-minimize_scalar(loss, bounds=(0.1, 1), options={"xatol": 1e-8}).fun)


@claim(
    "block-transition",
    statement="For complex signals and blocks, ρ_SE is the largest ρ_LS, with the tail of a χ law "
    "in the place of the Gaussian one.",
    place=BEYOND,
    method="numeric",
    formula=r"T_B(z) = \mathbb{E}\,(\chi_B/\sqrt{B} - z)_+^2",
    public=_curves,
)
def block_transition(transition: Callable[..., Any] | None = None) -> Outcome:
    transition = transition or st.rho_se
    ours = np.array([transition(0.5, st.Block(size)) for size in _SIZES])
    gap = max(abs(ours / [_by_scipy(size, 0.5) for size in _SIZES] - 1))
    return proof(
        {f"10 digits (the gap is {gap:.0e})": gap < 1e-10},
        f"At δ = 1/2, blocks of {', '.join(map(str, _SIZES))} have ρ_SE = "
        f"{', '.join(f'{rho:.6f}' for rho in ours)}. SciPy's χ law and its minimiser give the same "
        "to 10 digits.",
    )


@claim(
    "blocks-rise",
    statement="The transition rises with the size of a block.",
    place=BEYOND,
    method="certified",
    formula=r"\rho_{\mathrm{SE}}(\delta; B) < \rho_{\mathrm{SE}}(\delta; B'), \quad B < B'",
    public=_curves,
)
def blocks_rise(sizes: tuple[int, ...] = (1, 2, 4, 8, 100)) -> Outcome:
    def is_below(size: int, larger: int) -> bool:
        lower, upper = (st.symbolic.rho_se(DELTA, st.Block(B)) for B in (size, larger))
        return bool(st.prove(lower < upper, (DELTA, "0.001", "0.99")))

    return proof(
        {f"from {size} to {larger}": is_below(size, larger) for size, larger in pairwise(sizes)},
        f"Enclosures show it for blocks of {', '.join(map(str, sizes))}, at every δ from 0.001 to "
        "0.99.",
    )


def _stein_risks() -> Iterator[Comparison]:
    eps, options = number("0.125"), {"denoiser": "james-stein"}
    for size in (4, 7):
        t = MP.sqrt(size - 2)
        on_noise = blocks.risk(size, MP.zero, t, 2)
        risk, problem = eps + (1 - eps) * on_noise, st.Block(size)
        yield from calls(st.minimax_risk, risk, eps, problem, **options)
        yield from calls(st.rho_mm, eps / risk, risk, problem, **options)
        se = st.StateEvolution(0.5, 0.25, problem, denoiser="james-stein")
        truth = ((1 - eps) * on_noise + eps * blocks.risk(size, number(2), t, 2)) / 4
        yield Comparison("StateEvolution.psi", se.psi(0.125), truth)


@claim(
    "james-stein",
    statement="The James–Stein rule has the worst-case risk ε + (1 − ε)R(0). As blocks grow, its "
    "transition nears the counting bound ρ = 1, and that of soft thresholding does not.",
    place=BEYOND,
    method="simulation",
    formula=r"\eta(u) = \left(1 - (B-2)\,\tau^2/\|u\|^2\right)_+ u",
    public=_stein_risks,
)
def james_stein(denoiser: Any = "james-stein") -> Outcome:
    rng, steps, lines = np.random.default_rng(0), {}, []
    for size in (4, 20):
        noise, errors = rng.standard_normal((400_000 // size, size)), []
        for mu in (0, 0.5, 1, 2, 100):
            u = mu + noise
            factor = (1 - (size - 2) / np.sum(u * u, axis=1, keepdims=True)).clip(0)
            errors.append(np.mean((factor * u - mu) ** 2, axis=1))
        worst = 0.9 * errors[0] + 0.1 * max(errors, key=np.mean)
        mean, stderr = worst.mean(), stats.sem(worst)
        risk = st.minimax_risk(0.1, st.Block(size), denoiser=denoiser)
        lines.append(f"{mean:.4f} ± {stderr:.4f} against {risk:.4f} for B = {size}")
        steps[lines[-1]] = abs(mean - risk) < 3 * stderr
    stein, soft = (st.rho_mm(0.5, st.Block(10_000), denoiser=name) for name in (denoiser, "soft"))
    return proof(
        steps | {"the counting bound": soft < 0.6 and stein > 0.999},
        "At ε = 0.1, the worst of five amplitudes on 400,000 random entries has the risk "
        f"{'; '.join(lines)}. Three standard errors are allowed. At δ = 1/2, blocks of 10,000 have "
        f"the transition {stein:.4f}, and {soft:.4f} with soft thresholding.",
    )
