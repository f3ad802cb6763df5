"""The MSE map itself: its closed form, its scaling, its fixed points and its observables."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import sympy

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MP, Comparison, fields
from setheory.claims.evolution.derivatives import psi_results
from setheory.claims.formulas import EPS, THRESHOLDED, value
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.lemmas import PROBLEMS, concavity_steps, limit_slope
from setheory.claims.oracle import EXAMPLES
from setheory.model.problems import SIGNED
from setheory.model.risk import Pieces, point_error, point_risk, point_share
from setheory.model.risk_of_laws import uniform_risk
from setheory.numerics.symbolic import SYMBOLIC, Expr, Phi, at_infinity, phi, vanishes
from setheory.theory.evolution.derivation import DELTA, MU, SIGMA2, TAU, X, Z
from setheory.theory.transition.thresholds import FIGURE_TWO


def _values() -> Iterator[Comparison]:
    yield from psi_results(0)
    for oracle in EXAMPLES:
        precise = oracle.evolution().with_digits(DIGITS)
        yield Comparison("StateEvolution.psi", precise.psi("0.1"), oracle.psi("0.1"), DIGITS)
        for se in oracle.evolutions():
            start = oracle.initial_mse
            yield Comparison("StateEvolution.initial_mse", se.initial_mse, start, se.digits)
    # The named laws have formulas of their own, which are held to the average of point masses.
    signed = EXAMPLES[0]
    laws: tuple[Any, ...] = ("uniform", MP.sign, 1), ("gaussian", MP.npdf, 9)
    for law, density, end in laws:
        se = st.StateEvolution(0.375, 0.125, amplitudes=law, lam=1.25, units="sd")
        yield Comparison("StateEvolution.psi", se.psi(0.5), signed.average(density, end, 0.5))


@claim(
    "closed-form",
    statement="The MSE map of a piecewise-linear rule is a finite sum of Gaussian moments.",
    place="Section I.E, Definition I.1",
    method="symbolic",
    formula=r"\Psi(\sigma^2) = \mathbb{E}\,[\eta(X+\tau Z) - X]^2, \quad \tau^2=\sigma^2/\delta",
    public=_values,
)
def closed_form(risk: Callable[..., Expr] = point_risk) -> Outcome:
    knots, slopes, levels = (
        list(sympy.symbols(f"{letter}:{count}", real=True))
        for letter, count in (("t", 2), ("s", 3), ("c", 3))
    )
    pieces = Pieces(knots, slopes, levels)
    formula = risk(SYMBOLIC, pieces, MU, 1)

    def error(piece: int, u: Expr) -> Expr:
        return levels[piece] + slopes[piece] * u - MU

    steps = {
        f"the derivative in knot {j}": vanishes(
            formula.diff(t) - (error(j, t) ** 2 - error(j + 1, t) ** 2) * phi(t - MU)
        )
        for j, t in enumerate(knots)
    }
    one_piece = at_infinity(at_infinity(formula, knots[1]), knots[0])
    steps["the value with no knot"] = vanishes(one_piece - error(0, MU) ** 2 - slopes[0] ** 2)
    low, high = sympy.symbols("low high", real=True)
    bounds: Any = (low, high)
    integral = sympy.cancel((high - low) * uniform_risk(SYMBOLIC, pieces, bounds, 1))
    steps["the uniform law"] = vanishes(integral.diff(high) - formula.subs(MU, high))
    steps["its constant"] = vanishes(integral.subs(high, low))
    for name, problem in PROBLEMS.items():
        stated = formulas.RISK[name]
        steps[f"the stated formula for {name}"] = vanishes(formulas.risk(problem) - stated)
    return proof(
        steps,
        "For any three pieces, which covers all the paper's rules, the formula has the defining "
        "integral's derivative in each knot and its value with the knots at infinity. The formula "
        "for uniform amplitudes is its antiderivative. Gaussian ones are held to a quadrature.",
    )


def _thresholds() -> Iterator[Comparison]:
    for oracle in EXAMPLES[:2]:
        truths = {"lam": oracle.lam("paper"), "threshold_sd": oracle.z}
        given = {name: getattr(oracle, name) for name in ("delta", "rho", "eps")}
        for se in oracle.evolutions():
            yield from fields("StateEvolution", se, truths | given, se.digits)
        for se in oracle.but(amplitude=3 * oracle.amplitude).evolutions():
            scaled = 9 * oracle.psi(0.25)
            yield Comparison("StateEvolution.psi", se.psi(9 * 0.25), scaled, se.digits)


@claim(
    "scale-invariance",
    statement="Scaling the signal by 1/τ turns Ψ into a risk in unit noise at threshold λ√δ.",
    place="Appendix, Important Notice and the proof of the minimax connection",
    method="symbolic",
    formula=r"\Psi(\sigma^2;\delta,\lambda,X) = \tau^2\,\Psi(1;1,\lambda\sqrt{\delta},X/\tau)",
    public=_thresholds,
)
def scale_invariance(power: Expr = sympy.S.Half) -> Outcome:
    lam, sigma = sympy.symbols("lambda sigma", positive=True)
    root = sympy.Symbol("r", positive=True)  # √δ
    steps = {}
    for problem in THRESHOLDED:
        absolute = problem.scalar_rule.pieces(SYMBOLIC, lam * sigma)._replace(relative=False)
        psi = point_error(SYMBOLIC, absolute, X, (sigma / root) ** 2)
        standard = problem.scalar_rule.pieces(SYMBOLIC, lam * root ** (2 * power))
        unit = point_error(SYMBOLIC, standard, X * root / sigma, sympy.S.One)
        steps[problem.name] = vanishes(psi - (sigma / root) ** 2 * unit)
    return proof(
        steps,
        "Ψ with the threshold λσ in the signal's units equals τ² times the risk in unit noise, "
        "identically, for signed and positive. So z = λ√δ is the threshold in standard deviations.",
    )


def _fixed_points() -> Iterator[Comparison]:
    for below in EXAMPLES:
        above = below.but(rho="0.875")
        both = below.evolution()
        both.rho = [float(below.rho), float(above.rho)]  # arrays take a path of their own
        yield Comparison("StateEvolution.final_mse", both.final_mse, [0, above.final_mse])
        for oracle, points in ((below, [0]), (above, [0, above.final_mse])):
            truths = {"final_mse": points[-1], "region": "I" * len(points)}
            for se in oracle.evolutions():
                yield from fields("StateEvolution", se, truths, se.digits)
                found = [[point.mse, point.stable] for point in se.fixed_points()]
                stated = [[point, point == points[-1]] for point in points]
                yield Comparison("StateEvolution.fixed_points", found, stated, se.digits)


@claim(
    "fixed-points",
    statement=(
        "Below ρ_SE zero is the only fixed point; at ρ_SE it still attracts, though not "
        "exponentially; above, it repels and a stable one appears. Checked on the six panels."
    ),
    place="Figure 2",
    method="certified",
    misprint=Misprint(
        r"\rho=\rho_{\mathrm{SE}}: \text{zero is unstable}",
        r"\rho=\rho_{\mathrm{SE}}: \Psi'(0)=1 \text{ and } \Psi(\sigma^2)<\sigma^2",
    ),
    public=_fixed_points,
)
def fixed_points(below: str = "0.95", above: str = "1.05") -> Outcome:
    steps = concavity_steps()
    for problem in THRESHOLDED:
        on_curve = {EPS: formulas.curve_eps(problem.kappa)}
        slope = limit_slope(problem).subs(on_curve) / formulas.curve_delta(problem.kappa)
        steps[f"Ψ′(0) = 1 at ρ_SE for {problem.name}"] = vanishes(slope - 1)
    second = []
    for problem, delta in FIGURE_TWO:
        critical = Fraction(float(st.rho_se(delta, problem)))
        low, high = (
            st.StateEvolution(delta, critical * Fraction(factor), problem, digits=20).fixed_points()
            for factor in (below, above)
        )
        panel = f"{problem.name} at δ = {float(delta)}"
        steps[f"one stable point for {panel}"] = [point.stable for point in low] == [True]
        steps[f"two points for {panel}"] = [point.stable for point in high] == [False, True]
        second.append(f"{float(high[-1].mse):.6f}")
    critical_map = st.StateEvolution("3/4", "2/3", "box")
    slope, image = critical_map.contraction, critical_map.psi(0.25)
    return proof(
        steps,
        f"At {below}·ρ_SE the slope at zero is enclosed below 1. At {above}·ρ_SE the second fixed "
        f"points are enclosed at {', '.join(second)}. Concavity leaves room for no others.",
        f"For box at δ = 3/4 and ρ = ρ_SE = 2/3, Ψ′(0) = {slope:g} and Ψ(1/4) = {image:.9f} < 1/4. "
        "A strictly concave map of slope 1 at zero stays under the diagonal, so zero attracts."
        if slope == 1 and image < 0.25
        else "",
    )


_MISS = Phi(Z - 1 / TAU) - Phi(-Z - 1 / TAU)


def _observables() -> Iterator[Comparison]:
    for oracle in EXAMPLES:
        truths = oracle.trajectory(4)
        for se in oracle.evolutions():
            path = se.trajectory(4)
            for name, truth in truths.items():
                later = getattr(path, name)[1:]
                yield Comparison("StateEvolution.trajectory", later, truth, se.digits)


@claim(
    "missed-detection",
    statement="A unit entry is missed when the noise carries it into the dead zone.",
    place="Appendix, Testing Predictions of State Evolution",
    method="symbolic",
    misprint=Misprint(
        r"\mathrm{MDR} = \mathbb{P}[Z \notin (a,b)]", r"\mathrm{MDR} = \mathbb{P}[Z \in (a,b)]"
    ),
    public=_observables,
)
def missed_detection(stated: Expr = _MISS, printed: Expr = 1 - _MISS) -> Outcome:
    computed = point_share(SYMBOLIC, SIGNED.scalar_rule.pieces(SYMBOLIC, Z), 1, TAU**2)
    point = {**formulas.CHECK_POINT, TAU: sympy.sqrt(SIGMA2 / DELTA).subs(formulas.CHECK_POINT)}
    wrong, true = float(value(printed, point)), float(value(computed, point))
    return proof(
        {"the formula": vanishes(computed - stated)},
        "The mass of the piece on which η is zero equals Φ(b) − Φ(a), with a = −z − 1/τ and "
        "b = z − 1/τ, identically.",
        f"At δ = 1/2, λ = 1, σ² = 1/4 the printed formula gives {wrong:.9f}, and MDR is {true:.9f}."
        if wrong != true
        else "",
    )
