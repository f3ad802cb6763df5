"""Makes `stored.pickle.gz`: what a user of version 1.1.0 could have stored.

Run it with a checkout of that version first in PYTHONPATH. The file is never made again.
"""

import gzip
import pickle
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from scipy import stats

import setheory as st

FILE = Path(__file__).with_name("stored.pickle.gz")
U, THETA = sympy.symbols("u theta")
SAMPLES = np.random.default_rng(0).laplace(size=300)
SINGULAR_VALUES = np.geomspace(1, 0.1, 40)


def smooth(u, theta):
    return u**3 / (u**2 + theta**2)


def thresholded_correlations(A, y, settings, rule):
    chosen = np.argsort(-abs(rule(A.T @ y, 0.1)))[: settings.sparsity]
    x = np.zeros(A.shape[1])
    x[chosen] = np.linalg.lstsq(A[:, chosen], y)[0]
    return x


def evolution(**options):
    """One that was used, so that its parts hold whatever they remember."""
    se = st.StateEvolution(**{"delta": 0.5, "rho": 0.2, "lam": 1.5} | options)
    se.psi(0.1)
    return se


def used(part, name, **options):
    evolution(**{name: part}, **options)
    return part


EVOLUTIONS = {
    "optimal": {"lam": "optimal", "digits": 20, "engine": "mpmath"},
    "array": {"rho": [0.1, 0.45], "noise_variance": 0.01},
    "complex": {"problem": "complex", "amplitudes": "gaussian"},
    "james-stein": {"problem": st.Block(4), "denoiser": "james-stein"},
    "firm": {"lam": "minimax", "denoiser": "firm"},
    "garrote": {"denoiser": "garrote", "amplitudes": "laplace"},
    "function": {"denoiser": st.Rule(smooth, kinks=[1])},
    "expression": {"denoiser": st.Rule(U**3 / (U**2 + THETA**2), name="smooth")},
    "bayes": {"denoiser": "bayes", "amplitudes": stats.t(5)},
    "few samples": {"amplitudes": [0, 1, 1, -2]},
    "samples": {"amplitudes": SAMPLES},
    "atoms": {"amplitudes": st.Discrete(range(1, 100))},
    "lattice": {"amplitudes": stats.poisson(2)},
    "vamp": {"algorithm": "vamp", "matrix": "dct"},
    "spectrum": {
        "algorithm": "vamp",
        "matrix": st.Spectrum(SINGULAR_VALUES),
        "noise_variance": 0.01,
    },
}
RECORDS = {
    "trajectory": lambda: st.StateEvolution(0.5, [0.2, 0.3]).trajectory(5),
    "point": lambda: st.StateEvolution(0.5, 0.45, digits=20).fixed_points()[1],
    "lasso": lambda: st.lasso(0.5, 0.2, penalty=[0.1, 0.3], noise_variance=0.04),
    "plan": lambda: st.plan(100, 5, snr=30, error=0.1),
    "minimax": lambda: st.minimax_rule(0.05, denoiser="firm"),
}
OTHERS = {
    "certificate": lambda: st.certify(st.rho_se, "0.5", digits=20),
    "table": lambda: st.table("transition", delta="0.1,0.5", digits=20),
    "derivation": lambda: st.derive("signed", denoiser="hard"),
    "simulation": lambda: st.simulate(0.5, 0.2, size=60, instances=2, iterations=3),
    "block": lambda: st.Block(4),
}
PARTS = {
    "denoiser": [
        lambda: used(st.firm(3), "denoiser"),
        lambda: st.StateEvolution(0.5, 0.2, "complex").rule,
        lambda: evolution(denoiser="garrote").rule,
    ],
    "amplitudes": [
        lambda: used(st.Discrete([1, -3], [3, 1]), "amplitudes"),
        lambda: used(st.Discrete(range(1, 100)), "amplitudes"),
    ],
    "matrix": [lambda: used(st.Spectrum(SINGULAR_VALUES), "matrix", algorithm="vamp")],
}
EXPERIMENTS = {
    "vamp": {"algorithm": "vamp", "matrix": st.Spectrum(SINGULAR_VALUES)},
    "complex": {"problem": "complex", "matrix": "fourier", "amplitudes": "gaussian"},
    "block": {"problem": st.Block(2), "amplitudes": "laplace"},
    "zeros": {"amplitudes": [0, 1, 1, -2]},
    "samples": {"amplitudes": SAMPLES},
    "lattice": {"amplitudes": stats.poisson(2)},
    "bayes": {"denoiser": "bayes", "amplitudes": "gaussian"},
    "garrote": {"denoiser": "garrote", "lam": 2},
    "hard": {"denoiser": "hard"},
    "function": {"denoiser": st.Rule(smooth), "lam": 2.5, "units": "sd"},
    "solver with a rule": {"algorithm": partial(thresholded_correlations, rule=st.Rule(smooth))},
}


def experiment(name):
    usual = {"size": 60, "delta": 0.5, "instances": 3, "points": 4, "iterations": 100, "seed": 1}
    return st.PhaseExperiment(**usual | EXPERIMENTS[name])


def psi_with(name, part):
    options = {"algorithm": "vamp", "noise_variance": 0.01}
    if getattr(part, "block", 1) > 1:
        options["problem"] = "complex"
    return evolution(**{name: part}, **options).psi(0.1)


def _stop_half_way(done, total):
    if 2 * done >= total:
        raise KeyboardInterrupt


def _store(name, folder):
    """The half-finished store, the counts of the whole, and the experiment after its run."""
    path, used_experiment = folder / name, experiment(name)
    with suppress(KeyboardInterrupt):
        st.run_phase(used_experiment, path, progress=_stop_half_way)
    half = path.read_bytes()
    counts = st.run_phase(used_experiment, path).counts
    return half, [tuple(count) for count in counts], pickle.dumps(used_experiment)


def main():
    assert st.__version__ == "1.1.0"
    evolutions = {name: evolution(**options) for name, options in EVOLUTIONS.items()}
    parts = [(name, make()) for name, makers in PARTS.items() for make in makers]
    with tempfile.TemporaryDirectory() as folder:
        stores = {name: _store(name, Path(folder)) for name in EXPERIMENTS}
    made = {
        "evolutions": {
            name: (pickle.dumps(se), np.array(se.psi(0.1), float))
            for name, se in evolutions.items()
        },
        "records": {name: pickle.dumps(make()) for name, make in (RECORDS | OTHERS).items()},
        "parts": [(name, pickle.dumps(part), psi_with(name, part)) for name, part in parts],
        "settings": pickle.dumps(experiment("bayes").settings(5, 30)),
        "stores": stores,
    }
    FILE.write_bytes(gzip.compress(pickle.dumps(made), mtime=0))
