"""Makes `released.pickle.gz`: half-finished stores and result records of version 1.0.0.

Run it with a checkout of that version in PYTHONPATH.
"""

import gzip
import pickle
import sqlite3
import tempfile
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import setheory as st

FILE = Path(__file__).with_name("released.pickle.gz")
SIMULATION = {"delta": 0.5, "rho": 0.2, "size": 60, "instances": 3, "steps": 4, "seed": 5}
SEARCH = {"size": 40, "delta": 0.5, "instances": 2, "points": 3, "iterations": 50}
TIED = SEARCH | {"size": 400, "delta": 0.1, "points": None, "rho": 0.05, "matrix": "rademacher"}


def largest_correlations(A, y, settings, spare=1):
    chosen = np.argsort(-abs(A.T @ y))[: spare * settings.sparsity]
    x = np.zeros(A.shape[1])
    x[chosen] = np.linalg.lstsq(A[:, chosen], y)[0]
    return x


CASES = {
    **{name: {"matrix": name} for name in ("use", "gaussian", "rademacher", "fourier", "dct")},
    **{f"{name} law": {"amplitudes": name} for name in ("uniform", "gaussian", "cauchy")},
    **{name: {"algorithm": name} for name in ("mp", "lp", "omp", "cosamp", "iht-tuned")},
    "lars": {"algorithm": "lars"},
    "positive": {"problem": "+", "amplitudes": "gaussian"},
    "box": {"problem": "box", "delta": 0.8},
    "discrete": {"amplitudes": st.Discrete([1, -3], [0.75, 0.25])},
    "continuous": {"amplitudes": stats.laplace(0, 2)},
    "lattice": {"amplitudes": stats.binom(3, 0.5, 1)},
    "long lattice": {"amplitudes": stats.randint(1, 3000)},
    "lattice with zero weights": {"amplitudes": stats.binom(2000, 0.5, 1)},
    "listed": {"amplitudes": stats.rv_discrete(values=([-1, 2], [0.3, 0.7]))()},
    "normal": {"amplitudes": stats.norm(1, 2)},
    "threshold": {"parameter": 1.2},
    "adaptive": {"design": "adaptive", "instances": 5},
    "function": {"algorithm": largest_correlations, "design": "general", "points": 10},
    "partial": {"algorithm": partial(largest_correlations, spare=3), "design": "general"},
}


def experiment(name):
    usual = {"size": 60, "delta": 0.5, "instances": 3, "points": 4, "iterations": 200, "seed": 1}
    return st.PhaseExperiment(**usual | CASES[name])


def errors(store):
    with closing(sqlite3.connect(store)) as database:
        return database.execute("SELECT error FROM outcome ORDER BY n, k, instance").fetchall()


def _stop_half_way(done, total):
    if 2 * done >= total:
        raise KeyboardInterrupt


def _store(name, folder):
    path = folder / name
    with suppress(KeyboardInterrupt):
        st.run_phase(experiment(name), path, progress=_stop_half_way)
    half = path.read_bytes()
    counts = st.run_phase(experiment(name), path).counts
    return half, [tuple(count) for count in counts], errors(path)


if __name__ == "__main__":
    assert st.__version__ == "1.0.0"
    with tempfile.TemporaryDirectory() as temporary:
        stores = {name: _store(name, Path(temporary)) for name in CASES}
        tied = Path(temporary, "tied")
        st.run_phase(st.PhaseExperiment(**TIED, algorithm="lars"), tied)
        tied_store = tied.read_bytes()
        search = Path(temporary, "search")
        tuned = st.tune(st.PhaseExperiment(**SEARCH), [0.5, 1], stores=search)
        searched = {path.name: path.read_bytes() for path in search.iterdir()}
    simulation, result = st.simulate(**SIMULATION), st.run_phase(experiment("use"))
    records = {
        "simulation": simulation,
        "result": result,
        "fit": result.fit(),
        "tuned": tuned,
        "experiments": {name: experiment(name) for name in ("use", "discrete", "threshold")},
    }
    made = {name: pickle.dumps(record) for name, record in records.items()}
    made |= {
        "stores": stores,
        "searched": searched,
        "tied": tied_store,
        "columns": simulation.columns(),
    }
    FILE.write_bytes(gzip.compress(pickle.dumps(made), mtime=0))
