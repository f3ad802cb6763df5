"""Where algorithms pass from success to failure."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import setheory as st
from setheory.claims.experiments.agreement import FINITE, is_near, measured, recorded
from setheory.claims.ledger import Outcome, claim, proof
from setheory.claims.transition.curve import stability_results, transition_results

Curve = Callable[[float, Any], Any]

_STANDARD = {"problem": "signed", "matrix": "use", "amplitudes": "unit"}
_RIVALS = {
    **{"ist-tuned": "IST", "iht-tuned": "IHT", "tst": "TST", "omp": "OMP"},
    **{"cosamp": "CoSaMP", "subspace-pursuit": "subspace pursuit"},
}


def _near_theory(
    cases: Iterable[tuple[str, float, Mapping[str, Any]]], transition: Curve | None
) -> Outcome:
    holds, lines = True, []
    for label, delta, changes in cases:
        suite = {**_STANDARD, **changes}
        found, theory = measured(delta, **suite), (transition or st.rho_se)(delta, suite["problem"])
        holds &= is_near(found, theory)
        lines.append(f"{label}, δ = {delta}: {found[0]:.3f} ± {found[1]:.3f} against {theory:.3f}")
    return Outcome(
        holds,
        f"LD50 ± standard error at N = 1000, from 100 instances each. {'; '.join(lines)}. Each "
        f"may differ by {FINITE}, for finite size and time, and three standard errors.",
    )


@claim(
    "amp-transition",
    statement="Optimally tuned AMP passes from success to failure at ρ_SE, in all three problems.",
    place="Finding 2; Figure 1",
    method="simulation",
    public=transition_results,
    slow=True,
)
def amp_transition(transition: Curve | None = None) -> Outcome:
    deltas = {"signed": 0.2, "positive": 0.3, "box": 0.7}
    return _near_theory([(p, delta, {"problem": p}) for p, delta in deltas.items()], transition)


@claim(
    "fixed-threshold-transition",
    statement="With a threshold that is not optimal, AMP passes from success to failure at the "
    "transition of that threshold.",
    place="Finding 2, for a fixed λ",
    method="simulation",
    formula=r"\rho = \rho_{\mathrm{LS}}(\delta, \lambda)",
    public=stability_results,
    slow=True,
)
def fixed_threshold_transition(transition: Curve | None = None, z: float = 2.2) -> Outcome:
    holds, evidence, _ = _near_theory(
        [(f"Signed at {z} standard deviations", 0.2, {"parameter": z})],
        transition or (lambda delta, problem: st.rho_ls(delta, z, problem, units="sd")),
    )
    return Outcome(holds, f"{evidence} The optimal threshold would reach {st.rho_se(0.2):.3f}.")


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
    reached = {delta: st.rho_finite_time(delta) for delta in ours}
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
    slow=True,
)
def coefficient_universality(transition: Curve | None = None) -> Outcome:
    laws = ("unit", "uniform", "gaussian", "cauchy")
    return _near_theory([(law, 0.2, {"amplitudes": law}) for law in laws], transition)


@claim(
    "matrix-universality",
    statement="AMP's transition is about the same for uniform spherical, Gaussian, Rademacher and "
    "partial Fourier matrices.",
    place="Section III.C; appendix, Matrix Universality; Figure 11",
    method="simulation",
    reproduced=False,
    public=transition_results,
    slow=True,
)
def matrix_universality(transition: Curve | None = None, outlier: str = "fourier") -> Outcome:
    names = ("use", "gaussian", "rademacher", "fourier", "dct")
    holds, evidence, _ = _near_theory([(name, 0.2, {"matrix": name}) for name in names], transition)
    reached = {delta: st.rho_finite_time(delta) for delta in recorded("matrix-gaussian")}
    misses = {
        name: [d for d, at in recorded(f"matrix-{name}").items() if not is_near(at, reached[d])]
        for name in ("gaussian", "rademacher", outlier)
    }
    if not misses[outlier]:
        return Outcome(holds, evidence)
    found, theory = measured(0.5, **{**_STANDARD, "matrix": outlier}), st.rho_se(0.5)
    return proof(
        {evidence: holds}
        | {f"the recorded {name} matrices": not misses[name] for name in names[1:3]},
        f"{evidence} In the recorded experiments, Gaussian and Rademacher matrices stay as near to "
        f"the transition of 1000 steps at all {len(reached)} values of δ from 0.1 to 0.9.",
        f"Partial Fourier matrices do not, at δ = {', '.join(map(str, misses[outlier]))}. Run "
        f"again at δ = 0.5, they give {found[0]:.3f} ± {found[1]:.3f} against {theory:.3f}."
        if not is_near(found, theory)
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
