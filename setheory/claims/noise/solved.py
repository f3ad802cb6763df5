"""The LASSO on random instances, solved with no appeal to state evolution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.stats import sem

import setheory as st
from setheory.claims.ledger import Outcome, proof
from setheory.experiments.instances import Suite
from setheory.experiments.recorded.definitions import SEED
from setheory.solvers.comparison.library import scikit_learn

INSTANCES = 16


@dataclass(frozen=True)
class Solved:
    """The problem min ½‖y − Ax‖² + penalty·‖x‖₁ + ½·ridge·‖x‖², with unit amplitudes."""

    penalty: float
    ridge: float = 0
    delta: float = 0.5
    rho: float = 0.2
    noise_variance: float = 0.04
    problem: Any = "signed"
    matrix: Any = "gaussian"
    size: int = 1000

    @property
    def solver(self) -> str:
        """scikit-learn is an extra, and has no blocks. `recover` proves its answer by a dual."""
        return "scikit-learn" if self.problem == "signed" and find_spec("sklearn") else "recover"

    def solve(self, A: Any, y: Any) -> Any:
        if not self.penalty:
            return A.T @ np.linalg.solve(A @ A.T + self.ridge * np.eye(len(y)), y)
        if self.solver == "scikit-learn":
            both = self.penalty + self.ridge
            model = scikit_learn().ElasticNet(
                both / len(y), l1_ratio=self.penalty / both, fit_intercept=False, max_iter=10**5
            )
            return model.set_params(tol=1e-6).fit(A, y).coef_
        if self.ridge:
            A, y = np.r_[A, self.ridge**0.5 * np.eye(self.size)], np.pad(y, (0, self.size))
        return st.recover(A, y, self.problem, penalty=self.penalty, tol=1e-6).x

    @cache  # noqa: B019  (the spoiled checks of the tests reuse the instances)
    def observed(self) -> dict[str, Any]:
        """The MSE, TPP and FDP of each instance."""
        suite, n, rows = Suite(self.problem, self.matrix), round(self.delta * self.size), []
        for index in range(INSTANCES):
            shape = self.size, n, round(self.rho * n)
            A, y, x0, special = suite.draw(*shape, SEED, index, self.noise_variance)
            x = self.solve(A, y)
            found = x != 0
            rows.append(
                [np.mean(abs(x - x0) ** 2), found[special].mean(), 1 - special[found].mean()]
            )
        return dict(zip(("mse", "tpp", "fdp"), np.transpose(rows), strict=True))

    def predicted(self, predict: Callable[..., Any] | None = None) -> Any:
        names = ("penalty", "ridge", "noise_variance", "matrix")
        options = {name: getattr(self, name) for name in names}
        return (predict or st.lasso)(self.delta, self.rho, self.problem, **options)


def matches(
    cases: Mapping[str, Solved],
    predict: Callable[..., Any] | None = None,
    observables: Sequence[str] = ("mse",),
) -> Outcome:
    """Whether each case is within three standard errors of `lasso`. They share their setting."""
    steps = {}
    for label, case in cases.items():
        fit = case.predicted(predict)
        for name in observables:
            seen, theory = case.observed()[name], getattr(fit, name)
            line = f"{name.upper()} {seen.mean():.5f} ± {sem(seen):.5f} against {theory:.5f}"
            steps[f"{label}, {line}"] = abs(seen.mean() - theory) < 3 * sem(seen)
    sizes = " or ".join(map(str, sorted({case.size for case in cases.values()})))
    return proof(
        steps,
        f"(δ, ρ) = ({case.delta:.3g}, {case.rho:.3g}), noise variance {case.noise_variance:.3g}, "
        f"N = {sizes}, {INSTANCES} instances, solved by {case.solver}: {'; '.join(steps)}. Three "
        "standard errors are allowed.",
    )
