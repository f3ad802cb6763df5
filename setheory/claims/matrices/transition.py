"""VAMP's state evolution, and its transition without noise."""

from collections.abc import Iterator
from typing import Any

import sympy

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MODES, MP, Comparison, fields
from setheory.claims.experiments.agreement import FINITE, follows, is_near, recorded
from setheory.claims.formulas import EPS, THRESHOLDED
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.lemmas import convexity_steps, risk_rises
from setheory.claims.matrices.spectra import gaussian_spectrum, geometric
from setheory.claims.noise.oracle import Squares, carried, linear_step, squares
from setheory.claims.oracle import EXAMPLES, Oracle
from setheory.model.measurements import VAMP, Estimate, Point
from setheory.model.spectra import ORTHOGONAL
from setheory.numerics.symbolic import SYMBOLIC, Expr, at_infinity, vanishes
from setheory.theory.evolution.derivation import DELTA, MU, Z


def _errors(oracle: Oracle, law: Squares, steps: int) -> list[Any]:
    """The MSE after each step. A projection is the limit γ₂ → 0."""
    error, errors = oracle.initial_mse, []
    for _ in range(steps):
        gamma = oracle.noise / error or MP.mpf(10) ** -50
        _, tau2 = linear_step(law, oracle.noise, gamma, error)
        seen = oracle.but(noise=tau2).observe(0)
        error = carried(seen["mse"], oracle.mix(seen["far"], 1 - seen["mdr"]), tau2)
        errors.append(seen["mse"])
    return errors


def _evolutions() -> Iterator[Comparison]:
    uneven = st.Spectrum([4, 2, 0.25])
    for quiet in EXAMPLES:
        for oracle in (quiet, quiet.but(noise="0.03125")):
            truths = _errors(oracle, squares(oracle.delta, [1]), 3)
            for digits, engine in MODES:
                se = oracle.evolution(digits, algorithm="vamp", matrix="orthogonal", engine=engine)
                yield Comparison("StateEvolution", se.trajectory(3).mse[1:], truths, digits)
            gaussian = gaussian_spectrum(float(oracle.delta))
            for matrix, spectrum in ((uneven, uneven), ("gaussian", gaussian)):
                law = squares(oracle.delta, spectrum.singular_values, spectrum.weights)
                path = oracle.evolution(algorithm="vamp", matrix=matrix).trajectory(3)
                yield Comparison("StateEvolution", path.mse[1:], _errors(oracle, law, 3))
        tiny = quiet.but(noise="1e-20").observe(0)
        slope = quiet.mix(tiny["far"], 1 - tiny["mdr"])
        factor = (1 / quiet.delta - 1) * carried(quiet.delta * quiet.contraction, slope, 1)
        se = quiet.evolution(DIGITS, algorithm="vamp", matrix="orthogonal")
        yield from fields("StateEvolution", se, {"contraction": factor}, DIGITS)


@claim(
    "vamp-transition",
    statement="Without noise, optimally tuned VAMP has the transition ρ_SE for every spectrum of "
    "full rank, and contracts at least as fast as AMP.",
    place=BEYOND,
    method="symbolic",
    formula=r"F = \left(\frac{1}{\delta} - 1\right)\frac{M - a^2}{(1-a)^2}, "
    r"\quad a = \epsilon + (1-\epsilon)\,\kappa\,\Phi(-z)",
    public=_evolutions,
)
def vamp_transition(gain: Expr = 1 / DELTA - 1) -> Outcome:
    risk, slope, q, gamma = sympy.symbols("R a q gamma", positive=True)
    code, at = VAMP(ORTHOGONAL), Point(DELTA, EPS, sympy.S.Zero, (Z,))
    estimate = Estimate(sympy.S.One, {"error": risk, "slope": slope}.__getitem__)
    # As γ₂ → 0 a nonzero q drops out of both of the linear step's means, whatever its size.
    first, second = (1 - DELTA + DELTA * (gamma / (q + gamma)) ** p for p in (1, 2))
    margin = (1 - DELTA) * (DELTA - risk) + (slope - DELTA) ** 2
    factor = gain * carried(risk, slope, 1)
    steps = convexity_steps() | {
        "the projection": vanishes(carried(second, first, 1).subs(gamma, 0) - gain),
        "the code's step": vanishes(
            code.effective_noise(SYMBOLIC, at, 1) * code.next_state(estimate) - factor
        ),
        "the margin": vanishes(1 - factor - margin / (DELTA * (1 - slope) ** 2)),
        "the gain on AMP": vanishes(
            risk / DELTA
            - factor
            - ((slope - risk) ** 2 + (DELTA - risk) * (risk - slope**2)) / DELTA / (1 - slope) ** 2
        ),
    }
    for problem in THRESHOLDED:
        name, worst = problem.name, formulas.worst_risk(problem.kappa)
        a = EPS + (1 - EPS) * problem.rule.on_noise(SYMBOLIC, "slope", Z)
        room = sympy.cancel((1 - a + Z * a.diff(Z)) / (1 - EPS))
        far = at_infinity(formulas.risk(problem), MU)
        steps |= {
            f"R ≤ M for {name}": risk_rises(problem, formulas.risk(problem))
            and vanishes(far - worst.subs(EPS, 1)),
            f"M − a = zM′/2 for {name}": vanishes(worst - a - Z * worst.diff(Z) / 2),
            f"∂F/∂z for {name}": vanishes(
                carried(worst, a, 1).diff(Z) * (1 - a) ** 3 - worst.diff(Z) * (1 - EPS) * room
            ),
            f"its sign for {name}": bool(
                room.subs(Z, 0).is_nonnegative and sympy.expand(room.diff(Z)).is_positive
            ),
        }
    return proof(
        steps,
        "For signed and positive. A step multiplies τ₂² by F, with the present risk R ≤ M for M, "
        "and δ(1 − a)²(1 − F) = (1 − δ)(δ − R) + (a − δ)². So where AMP converges, with M < δ, "
        "VAMP does from every start, and a like identity gives F ≤ M/δ, since R ≥ a². Conversely "
        "∂F/∂z has the sign of ∂M/∂z, so F is least at the minimax threshold. There a = M*, and "
        "F < 1 only if M* < δ.",
    )


@claim(
    "se-predicts-vamp",
    statement="State evolution predicts VAMP on a partial DCT and on an ill-conditioned matrix.",
    place=BEYOND,
    method="simulation",
    public=_evolutions,
)
def se_predicts_vamp(algorithm: Any = "vamp") -> Outcome:
    cases: dict[str, dict[str, Any]] = {
        "100 partial DCTs with N = 16384": {"matrix": "dct", "size": 2**14, "instances": 100},
        "10 matrices of condition number 100 with N = 1000, in noise of variance 0.01": {
            "matrix": geometric(100),
            "size": 1000,
            "instances": 10,
            "noise_variance": 0.01,
        },
    }
    return follows(cases, "Signed, (δ, ρ) = (0.5, 0.2).", rho=0.2, algorithm=algorithm)


@claim(
    "vamp-fourier",
    statement="On partial Fourier matrices, where AMP falls short, VAMP passes from success to "
    "failure at ρ_SE.",
    place=BEYOND,
    method="simulation",
)
def vamp_fourier(name: str = "vamp-fourier") -> Outcome:
    found, theory = recorded(name), st.rho_se(0.5)
    steps = {f"δ = {delta}": is_near(found[delta], st.rho_se(delta)) for delta in found}
    return proof(
        steps | {"0.015 at δ = 0.5": abs(found[0.5][0] - theory) < 0.015},
        f"In the recorded experiments at N = 1000 and δ = 0.5, VAMP's LD50 is {found[0.5][0]:.3f}, "
        f"AMP's {recorded('matrix-fourier')[0.5][0]:.3f}, and ρ_SE {theory:.3f}; VAMP must be "
        f"within 0.015. At all {len(found)} values of δ it is within {FINITE} and three standard "
        "errors.",
    )
