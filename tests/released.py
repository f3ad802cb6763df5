"""Makes `released.pickle.gz`: result records of version 1.0.0, each pickled alone.

Run it with a checkout of that version in PYTHONPATH.
"""

import gzip
import pickle
from pathlib import Path

import numpy as np
from scipy import stats

import setheory as st

FILE = Path(__file__).with_name("released.pickle.gz")


def solved():
    A = np.random.default_rng(0).standard_normal((40, 60)) / np.sqrt(40)
    return st.amp(A, A[:, 3] - 2 * A[:, 7])


def used(se):
    se.fixed_points()
    return se


EVOLUTIONS = {
    "optimal": lambda: used(st.StateEvolution(0.5, 0.45, digits=20)),
    "paper": lambda: st.StateEvolution(0.5, 0.2, "positive", lam=1.5, amplitudes="gaussian"),
    "sd": lambda: st.StateEvolution(0.5, 0.2, lam=2, units="sd", denoiser="hard"),
    "zero": lambda: st.StateEvolution(0.9, 0.2, "positive", lam=0, noise_variance=0.1),
    "firm": lambda: st.StateEvolution(0.5, 0.2, lam="minimax", denoiser="firm"),
    "box": lambda: st.StateEvolution(0.7, 0.2, "box", amplitudes="uniform"),
    "bayes": lambda: st.StateEvolution(0.3, 0.4, denoiser="bayes", amplitudes="gaussian"),
    "cauchy": lambda: st.StateEvolution(0.5, 0.2, amplitudes="cauchy"),
    "scipy": lambda: st.StateEvolution(0.5, 0.2, amplitudes=stats.laplace(0, 2)),
    "atoms": lambda: st.StateEvolution(0.5, 0.2, amplitudes=st.Discrete(range(1, 100))),
}
RECORDS = {
    "trajectory": lambda: st.StateEvolution(0.5, 0.2).trajectory(5),
    "digits": lambda: st.StateEvolution(0.5, 0.2, digits=30).trajectory(2),
    "point": lambda: st.StateEvolution(0.5, 0.45).fixed_points()[1],
    "lasso": lambda: st.lasso(0.5, 0.2, penalty=0.3, noise_variance=0.04),
    "plan": lambda: st.plan(100, 5),
    "minimax": lambda: st.minimax_rule(0.05, denoiser="firm"),
    "certificate": lambda: st.certify(st.rho_se, "0.5", digits=20),
    "table": lambda: st.table("transition", delta="0.1,0.5", digits=20),
    "derivation": lambda: st.derive("signed", denoiser="hard"),
    "entry": lambda: st.verify("concavity")[0],
    "amp": solved,
    "rule": lambda: st.firm(3),
    "law": lambda: st.Discrete([1, -3], [3, 1]),
}

if __name__ == "__main__":
    made = {name: pickle.dumps(make()) for name, make in (EVOLUTIONS | RECORDS).items()}
    made["psi"] = {name: float(make().psi(0.1)) for name, make in EVOLUTIONS.items()}
    made["csv"] = RECORDS["table"]().render("csv")
    FILE.write_bytes(gzip.compress(pickle.dumps(made), mtime=0))
