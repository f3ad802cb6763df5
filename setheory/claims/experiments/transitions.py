"""Where algorithms pass from success to failure."""

import functools
import math
from collections.abc import Callable
from statistics import fmean
from typing import Any

import setheory as st
from setheory.claims.experiments.agreement import FINITE, is_near, recorded
from setheory.claims.ledger import Outcome, claim, proof
from setheory.claims.transition.curve import stability_results, transition_results
from setheory.experiments.finite_time import paper_finite_time
from setheory.experiments.recorded import definitions

Curve = Callable[..., Any]

_ALLOWED = f"within {FINITE} and three standard errors"
_RIVALS = {
    **{"ist-tuned": "IST", "iht-tuned": "IHT", "tst": "TST", "omp": "OMP"},
    **{"cosamp": "CoSaMP", "subspace-pursuit": "subspace pursuit"},
}


def _gaps(name: str, curve: Callable[[float], Any]) -> dict[float, float]:
    """For each δ of a recorded experiment, its LD50 less a curve."""
    return {delta: ld50 - curve(delta) for delta, (ld50, _) in recorded(name).items()}


def _misses(name: str, curve: Callable[[float], Any]) -> list[float]:
    return [delta for delta, found in recorded(name).items() if not is_near(found, curve(delta))]


def _beside(name: str, delta: float, theory: float) -> str:
    ld50, stderr = recorded(name)[delta]
    return f"{ld50:.3f} ± {stderr:.3f} against {theory:.3f}"


def _reached(delta: float, problem: Any = "signed") -> float:
    """The transition that state evolution predicts for the 1000 iterations of the experiments."""
    return paper_finite_time([delta], problem)[0]


@claim(
    "amp-transition",
    statement="Optimally tuned AMP passes from success to failure at ρ_SE, in all three problems.",
    place="Finding 2; Figure 1",
    method="simulation",
    public=transition_results,
)
def amp_transition(transition: Curve = _reached) -> Outcome:
    steps, lines = {}, []
    for problem in definitions.PROBLEMS:
        name, curve = f"amp-{problem}", functools.partial(transition, problem=problem)
        gaps = _gaps(name, curve).values()
        shortfall = -min(_gaps(name, functools.partial(st.rho_se, problem=problem)).values())
        steps[f"each δ for {problem}"] = len(gaps) > 25 and not _misses(name, curve)
        steps[f"the mean distance for {problem}"] = fmean(map(abs, gaps)) < FINITE / 2
        lines.append(f"{fmean(map(abs, gaps)):.4f} and {shortfall:.3f} for {problem}")
    early = [delta for delta in _misses("amp-signed", st.rho_se) if delta < 0.8]
    return proof(
        steps | {"ρ_SE itself for signed, up to δ = 0.8": not early},
        "The recorded experiments have N = 1000 and 30 values of δ for each problem. They stop "
        "after 1000 iterations, for which state evolution predicts a transition a little below "
        f"ρ_SE. Every LD50 lies at that prediction, {_ALLOWED}. The mean distance from it, and the "
        f"largest shortfall from ρ_SE, are {', '.join(lines)}. For signed, up to δ = 0.8, every "
        "LD50 is as near to ρ_SE itself.",
    )


@claim(
    "fixed-threshold-transition",
    statement="With a threshold that is not optimal, AMP passes from success to failure at the "
    "transition of that threshold.",
    place="Finding 2, for a fixed λ",
    method="simulation",
    formula=r"\rho = \rho_{\mathrm{LS}}(\delta, \lambda)",
    public=stability_results,
)
def fixed_threshold_transition(transition: Curve | None = None) -> Outcome:
    name = "amp-fixed-threshold"
    z = definitions.PHASES[name]["lam"]
    curve: Any = transition or functools.partial(st.rho_ls, lam=z, units="sd")
    lines = (
        f"at δ = {d} it is {_beside(name, d, curve(d))}, where ρ_SE is {st.rho_se(d):.3f}"
        for d in recorded(name)
    )
    return Outcome(
        not _misses(name, curve),
        f"The recorded experiment has N = 1000 and a threshold of {z} standard deviations. Its "
        f"LD50 must lie at ρ_LS, {_ALLOWED}: {'; '.join(lines)}.",
    )


@claim(
    "algorithm-ranking",
    statement="AMP and message passing reach the transition of the linear program, and tuned "
    "thresholding and greedy algorithms stay below it.",
    place="Section I.F; Figure 3, Figure 4",
    method="simulation",
    public=transition_results,
)
def algorithm_ranking(best: str = "amp") -> Outcome:
    ours = recorded(f"algorithm-{best}")
    limits = {delta: st.rho_se(delta) for delta in ours}
    reached = {delta: _reached(delta) for delta in ours}
    steps = {
        f"{name} at δ = {delta}": is_near(found, theory[delta])
        for name, theory in (("lp", limits), ("lars", limits), (best, reached), ("mp", reached))
        for delta, found in recorded(f"algorithm-{name}").items()
    }
    for name in _RIVALS:
        for delta, (ld50, stderr) in recorded(f"algorithm-{name}").items():
            # At δ = 0.1 the curves are too close for 100 instances to part them all.
            margin = 3 * math.hypot(stderr, ours[delta][1]) * (delta > 0.1)
            steps[f"{name} below {best} at δ = {delta}"] = ld50 + margin < ours[delta][0]
    rivals = (f"{title} {recorded(f'algorithm-{n}')[0.5][0]:.3f}" for n, title in _RIVALS.items())
    return proof(
        steps,
        "In the recorded experiments, at five δ from 0.1 to 0.9, the linear program and LARS lie "
        "at ρ_SE, and AMP and message passing where 1000 steps of state evolution put them, within "
        f"{FINITE} and three standard errors. The six others are below AMP at every δ, and from "
        f"0.3 on by over three standard errors. At δ = 0.5 AMP has {ours[0.5][0]:.3f}, "
        f"{', '.join(rivals)}.",
    )


@claim(
    "coefficient-universality",
    statement="AMP's transition is the same for unit, uniform, Gaussian and Cauchy amplitudes.",
    place="Section III.C; appendix, Coefficient Universality; Figure 10",
    method="simulation",
    public=transition_results,
)
def coefficient_universality(transition: Curve = st.rho_se) -> Outcome:
    names = {law: f"amplitudes-{law}" for law in definitions.LAWS}
    curve = functools.partial(transition, problem="signed")
    lines = (f"{law} {_beside(name, 0.3, curve(0.3))}" for law, name in names.items())
    return Outcome(
        not any(_misses(name, curve) for name in names.values()),
        f"In the recorded experiments, at N = 2000 and δ = 0.1 and 0.3, each LD50 must lie at "
        f"ρ_SE, {_ALLOWED}. At δ = 0.3 they are: {'; '.join(lines)}.",
    )


@claim(
    "matrix-universality",
    statement="AMP's transition is about the same for uniform spherical, Gaussian, Rademacher and "
    "partial Fourier matrices.",
    place="Section III.C; appendix, Matrix Universality; Figure 11",
    method="simulation",
    reproduced=False,
    public=transition_results,
)
def matrix_universality(transition: Curve = _reached, outlier: str = "fourier") -> Outcome:
    curve = functools.partial(transition, problem="signed")
    names = ("gaussian", "rademacher", outlier)
    misses = {name: _misses(f"matrix-{name}", curve) for name in names}
    lines = (f"at δ = {d}, {_beside(f'matrix-{outlier}', d, curve(d))}" for d in misses[outlier])
    return proof(
        {f"the recorded {name} matrices": not misses[name] for name in names[:2]},
        "The recorded experiments have N = 1000 and nine values of δ from 0.1 to 0.9. At all of "
        "them, Gaussian and Rademacher matrices lie at the transition that state evolution "
        f"predicts for 1000 iterations, {_ALLOWED}.",
        f"Partial Fourier matrices fall short of it at {len(misses[outlier])} of the nine: "
        f"{'; '.join(lines)}."
        if misses[outlier]
        else "",
    )


@claim(
    "transition-width",
    statement="A fitted transition lies at −a/b, and its width is the reciprocal of its slope.",
    place="Appendix, Estimating Phase Transitions",
    method="numeric",
    formula=r"\rho = -a/b, \quad w = 1/\left|b\right|",
)
def transition_width(power: int = -1) -> Outcome:
    a, b, trials = 16, -40, 10**9
    counts = [
        (200, 100, k, trials, round(trials / (1 + math.exp(-a - b * k / 100))))
        for k in range(30, 51, 2)
    ]
    (fit,) = st.fit_transitions(counts)
    ld50, width = fit.ld50 or math.nan, fit.width or math.nan
    return proof(
        {
            "the fitted transition": math.isclose(ld50, -a / b, rel_tol=1e-6),
            "the fitted width": math.isclose(width, abs(b) ** power, rel_tol=1e-6),
        },
        f"Counts that follow logit π = {a} − {-b}ρ are fitted at {ld50:.6f} with the width "
        f"{width:.6f}. The paper writes 1/b, which is the same up to a convention of sign.",
    )
