"""`recover` against other solvers of the same problems, to the same duality gap."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import celer
import numpy as np
import skglm
import spgl1
from sklearn.linear_model import Lasso

from benchmarks.harness import Row, best_time, best_times
from setheory.experiments.instances import Suite
from setheory.solvers.comparison.library import linear_program
from setheory.solvers.comparison.settings import Settings
from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.recover import recover

LASSO_PEERS = {"scikit-learn": Lasso, "celer": celer.Lasso, "skglm": skglm.Lasso}
LASSO_GAP = 1e-8
OPERATOR_GAP = 1e-6


def _pursuit() -> Iterator[Row]:
    for k, side in ((150, "below"), (185, "just below"), (230, "above")):
        A, y, _, _ = Suite(matrix="gaussian").draw(1000, 500, k, 0, 0)
        start = time.perf_counter()
        optimum = abs(linear_program(A, y, Settings())).sum()
        theirs = time.perf_counter() - start
        result = recover(A, y, penalty=0)
        assert result.converged and abs(abs(result.x).sum() / optimum - 1) < 1e-7
        work = f"basis pursuit, 500 × 1000, k = {k}, {side} the transition"
        yield Row(work, "HiGHS", best_time(partial(recover, A, y, penalty=0)), theirs, at_least=20)


def _lasso_gap(A: np.ndarray, y: np.ndarray, penalty: float, x: np.ndarray) -> float:
    residual = y - A @ x
    w = residual * min(1, penalty / abs(A.T @ residual).max())
    return float(1 - w @ (y - w / 2) / (residual @ residual / 2 + penalty * abs(x).sum()))


def _loosest(peer: type, A: np.ndarray, y: np.ndarray, penalty: float) -> Callable[[], object]:
    """A peer's fit, at the loosest of its tolerances that reaches the gap."""
    for digits in range(7, 15):
        model = peer(penalty / len(y), fit_intercept=False, tol=10.0**-digits, max_iter=10**4)
        if _lasso_gap(A, y, penalty, model.fit(A, y).coef_) <= LASSO_GAP:
            return partial(model.fit, A, y)
    raise AssertionError(f"{peer} does not reach the gap")


def _lasso() -> Iterator[Row]:
    A, y, _, _ = Suite(matrix="gaussian").draw(4000, 2000, 400, 0, 0, 0.01)
    A = np.asfortranarray(A)  # The peers would spend time on a copy in this order.
    for share in (0.2, 0.05, 0.02):
        penalty = share * abs(A.T @ y).max()
        solve = partial(recover, A, y, penalty=penalty, tol=LASSO_GAP)
        assert _lasso_gap(A, y, penalty, solve().x) <= LASSO_GAP
        peers = [_loosest(peer, A, y, penalty) for peer in LASSO_PEERS.values()]
        ours, *others = best_times(solve, *peers)
        theirs, name = min(zip(others, LASSO_PEERS, strict=True))
        work = f"LASSO, Gaussian, 2000 × 4000, penalty {share:g}‖Aᵀy‖∞"
        yield Row(work, f"{name}, the fastest of three", ours, theirs, at_least=1.5)


def _operators() -> Iterator[Row]:
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    for problem, matrix, title in (("signed", "dct", "DCT"), ("complex", "fourier", "Fourier")):
        for size, n, k in ((16384, 8192, 1638), (65536, 16384, 2500)):
            A, y, _, _ = Suite(problem, matrix, "gaussian").draw(size, n, k, 0, 0)
            solve = partial(recover, A, y, penalty=0, tol=OPERATOR_GAP)
            result = solve()
            assert result.converged
            # spgl1 proves nothing, so it gets credit for an x that is as good as the gap asks.
            for digits in range(5, 11):
                tols = dict.fromkeys(("opt_tol", "bp_tol"), 10.0**-digits)
                peer = partial(spgl1.spg_bp, A, y, iter_lim=5000, **tols)
                x = peer()[0]
                excess = abs(abs(x).sum() / abs(result.x).sum() - 1)
                if max(excess, norm(y - A @ x) / norm(y)) <= OPERATOR_GAP:
                    break
            work = f"basis pursuit, {problem} partial {title}, {n} × {size}, k = {k}"
            yield Row(work, "spgl1", *best_times(solve, peer, repeats=2), at_least=5)


def run() -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"):
        yield from _pursuit()
        yield from _lasso()
        yield from _operators()
