import pickle

import numpy as np
import pytest
from scipy import stats

from setheory.errors import InputError
from setheory.experiments.instances import Suite
from setheory.experiments.simulation import OBSERVABLES, simulate
from setheory.model.formula_rule import Rule
from setheory.model.laws import Discrete
from setheory.model.rules import PiecewiseLinear

HALF_JUMP = PiecewiseLinear([-1, 1], [1, 0, 1], [0.5, 0, -0.5])


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "positive", "amplitudes": "uniform", "lam": "minimax"},
        {"problem": "box", "amplitudes": "gaussian"},
        {"noise_variance": 0.04, "lam": 1.5, "units": "sd"},
        {"denoiser": "bayes", "amplitudes": "gaussian", "noise_variance": 0.01},
        {"denoiser": "bayes", "amplitudes": Discrete([-1, 3], [3, 1]), "steps": 2},
        {"denoiser": "firm", "matrix": "rademacher"},
        {"denoiser": "hard"},
        {"denoiser": HALF_JUMP, "lam": 2},
        {"amplitudes": stats.laplace(), "matrix": "gaussian", "steps": 2},
        {"algorithm": "mp"},
    ],
    ids=lambda options: "-".join(options),
)
def test_the_five_observables_follow_state_evolution(options):
    run = simulate(0.7, 0.2, **{"size": 1000, "instances": 16, "steps": 4} | options)
    assert run.mse.theory[-1] < 0.6 * run.mse.theory[0]
    for name in OBSERVABLES:
        seen = getattr(run, name)
        floor = 0.002 if name in ("mdr", "far") else 1e-12
        assert (abs(seen.mean - seen.theory) <= 0.05 * seen.theory + 3 * seen.stderr + floor).all()


def test_the_first_step_is_observed_as_the_paper_defines():
    run = simulate(0.5, 0.2, size=200, instances=3, steps=1, lam=1, units="sd", seed=7)
    A, y, x0, _ = Suite().draw(200, 100, 20, 7, 2)
    x = np.sign(A.T @ y) * np.maximum(abs(A.T @ y) - np.sqrt(np.mean(y**2)), 0)
    expected = [
        np.mean((x - x0) ** 2),
        np.mean(x[x0 == 0] ** 2),
        np.mean((x - x0)[x0 != 0] ** 2),
        np.sum((x == 0) & (x0 != 0)) / 20,
        np.sum((x != 0) & (x0 == 0)) / 180,
    ]
    assert [getattr(run, name).samples[2, 1] for name in OBSERVABLES] == pytest.approx(expected)
    assert run.mse.stderr[1] == pytest.approx(stats.sem(run.mse.samples[:, 1]))
    assert run.mse.median[1] == sorted(run.mse.samples[:, 1])[1]


def test_results_depend_on_the_seed_and_not_on_the_workers():
    one, two, other = (
        simulate(0.5, 0.2, size=100, instances=6, steps=3, **options)
        for options in ({}, {"jobs": 2}, {"seed": 1})
    )
    assert one.columns() == two.columns() != other.columns()
    assert pickle.loads(pickle.dumps(one)).columns() == one.columns()
    assert repr(one) == "<Simulation: amp, (N, n, k) = (100, 50, 10), 6 instances, 3 steps>"


@pytest.mark.parametrize("instances", [1, 3])
def test_divergence_is_infinite_and_never_nan(instances):
    with np.errstate(all="raise"):
        run = simulate(0.1, 0.2, size=200, instances=instances, steps=400, algorithm="ist", lam=0.1)
        columns = run.columns()
    assert run.diverged == instances
    assert columns["mse"][-1] == np.inf
    assert not np.isnan(list(columns.values())).any()


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"size": 10**7}, "GiB"),
        ({"size": 20_000, "algorithm": "mp", "matrix": "dct"}, "message passing"),
        ({"instances": 10**6, "steps": 10**6}, "GiB"),
        ({"delta": 1}, "delta"),
        ({"delta": 0.999, "size": 10}, "size"),
        ({"rho": 0}, "rho"),
        ({"noise_variance": -1}, "noise_variance"),
        ({"amplitudes": "cauchy"}, "second moment"),
        ({"algorithm": "lars"}, "algorithm"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_or_oversize_requests_are_refused(options, match):
    with pytest.raises(InputError, match=match):
        simulate(**{"delta": 0.5, "rho": 0.2} | options)


def test_a_simulation_shows_itself_as_a_table_and_a_figure():
    run = simulate(0.5, 0.2, size=100, instances=3, iterations=4)
    assert run._repr_html_().count("<tr") == 6
    assert run.to_table()["mdr_median"] == run.mdr.median.tolist()
    theory, measured, *_ = run.plot(observable="far").lines
    assert np.array_equal(theory.get_ydata(), run.far.theory)
    assert np.array_equal(measured.get_ydata(), run.far.mean)


def test_a_prediction_that_floats_cannot_give_is_nan():
    fading = Rule(lambda u, theta: u - u * np.exp(-((u / theta) ** 8)))
    run = simulate(0.5, 0.2, size=200, instances=2, iterations=2, denoiser=fading, lam=2)
    assert np.isnan(run.far.theory).all()
    assert np.isfinite([run.mse.theory, run.far.mean]).all()
