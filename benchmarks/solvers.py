"""AMP and VAMP against other solvers and their own products, and the phase diagram's speed."""

import logging
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
import scipy.fft
import spgl1

from benchmarks.harness import Row, best_time, best_times
from setheory.experiments.designs import pending
from setheory.experiments.instances import Instance, Suite
from setheory.experiments.phase import run_phase
from setheory.experiments.specification import PhaseExperiment
from setheory.experiments.timing import PAPER_TIMINGS, RESIDUAL, lars_seconds
from setheory.model.problems import SIGNED
from setheory.solvers.comparison.thresholding import optimal_iteration
from setheory.solvers.iterations.amp import Iteration, norm
from setheory.solvers.iterations.one_pass import OnePassIteration
from setheory.solvers.recovery.amp import amp
from setheory.solvers.recovery.vamp import vamp
from setheory.theory.transition.thresholds import optimal_lambda

ERROR = 1e-4
LARS_ENTRIES = 2**24
"""LARS takes minutes on the larger matrices, which only widen the gap."""


def _transforms(x: np.ndarray, steps: int) -> None:
    for _ in range(steps):
        scipy.fft.idct(scipy.fft.dct(x, norm="ortho"), norm="ortho", overwrite_x=True)


def _amp_and_floors(instance: Instance) -> list[float]:
    """The seconds of the public solver, of its bare transforms, and of its products."""
    A, y, x0, _ = instance
    solve = partial(amp, A, y, tol=RESIDUAL)
    result = solve()
    assert norm(y - A @ result.x) <= RESIDUAL * norm(y)

    def products() -> None:
        for _ in range(result.iterations):
            A.rmatvec(A.matvec(x0))

    return best_times(solve, partial(_transforms, x0, result.iterations), products, repeats=20)


def _spgl1(instance: Instance) -> float:
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    return best_time(lambda: spgl1.spg_bpdn(instance.A, instance.y, RESIDUAL * norm(instance.y)), 2)


def _mean_row(work: str, peer: str, times: list[tuple[float, float]], **target: float) -> Row:
    ours, theirs = (geometric_mean(side) for side in zip(*times, strict=True))
    return Row(f"{work}, geometric mean of {len(times)} sizes", peer, ours, theirs, **target)


def _partial_dct() -> Iterator[Row]:
    against_spgl1, against_lars, against_transforms, against_products = [], [], [], []
    for size, n, k in PAPER_TIMINGS:
        instance = Suite(matrix="dct").draw(size, n, k, 0, 0)
        ours, transforms, products = _amp_and_floors(instance)
        if size >= 16384:
            against_transforms.append((ours, transforms))
            against_products.append((ours, products))
        against_spgl1.append((ours, _spgl1(instance)))
        if n * size <= LARS_ENTRIES:
            against_lars.append((ours, lars_seconds(instance)))
    work = "AMP, partial DCT, residual 1e-3"
    yield _mean_row(work, "spgl1", against_spgl1, at_least=5)
    yield _mean_row(work, "scikit-learn's LARS", against_lars, at_least=20)
    work += ", N ≥ 16384"
    yield _mean_row(work, "floor: its two transforms", against_transforms, floor=True)
    yield _mean_row(work, "floor: its two products", against_products, floor=True)


def _vamp_and_floor(size: int, n: int, k: int) -> tuple[float, float]:
    """The seconds of all of `vamp` to an error in x, and of AMP's bare transforms to the same."""
    A, y, x0, _ = Suite(matrix="dct").draw(size, n, k, 0, 0)
    run, goal = optimal_iteration(A, y), ERROR * norm(x0)
    while not norm(run.x - x0) <= goal:
        assert run.steps < 10_000
        run.step()
    solves = (partial(vamp, A, y, tol=ERROR / 2**j) for j in range(12))
    solve = next(solve for solve in solves if norm(solve().x - x0) <= goal)
    assert solve().converged
    ours, floor = best_times(solve, partial(_transforms, x0, run.steps), repeats=7)
    return ours, floor


def _vamp() -> Iterator[Row]:
    work, peer = "vamp, partial DCT, error 1e-4", "the bare transforms of AMP's iterations"
    for delta, rho in ((0.5, 0.2), (0.9, 0.6)):
        for size in (16384, 32768):
            times = _vamp_and_floor(size, round(delta * size), round(delta * rho * size))
            yield Row(f"{work}, (δ, ρ) = ({delta}, {rho}), N = {size}", peer, *times, at_least=1)
    times = [_vamp_and_floor(*sizes) for sizes in PAPER_TIMINGS]
    yield _mean_row(f"{work}, the paper's sizes", peer, times)


def _dense() -> Iterator[Row]:
    A, y, x0, _ = Suite().draw(8000, 4000, 800, 0, 0)
    rule = SIGNED.rule, float(optimal_lambda(0.5, units="sd"))
    two, one = Iteration(A.dot, A.T.dot, y, 8000, *rule), OnePassIteration(A, y, *rule)
    floor, in_two, in_one = best_times(lambda: A.T @ (A @ x0), two.step, one.step, repeats=20)
    work, peer = "a step of dense AMP, 4000 × 8000", "floor: its two products"
    yield Row(work, peer, in_two, floor, at_most=1.25)
    yield Row(f"{work}, in one pass over blocks", peer, in_one, floor, at_least=1)


def _conditioning() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    A = rng.normal(size=(1000, 2000)) / np.sqrt(1000)
    y = A[:, :200] @ rng.normal(size=200)
    bare = partial(amp, A, y, condition=False)
    for work, scale in (("well scaled", 1), ("times 1e100", 1e100)):
        ours, plain = best_times(partial(amp, scale * A, scale * y), bare, repeats=7)
        yield Row(
            f"amp, Gaussian 1,000 × 2,000, {work}", "condition=False", ours, plain, at_most=1.25
        )


def _plain_loop(experiment: PhaseExperiment) -> int:
    """What a user would write: float64, and all the iterations. It counts the successes."""
    z_sd, successes = float(optimal_lambda(float(experiment.delta[0]), units="sd")), 0
    for n, k, index in pending(experiment, {}):
        A, y, x0, _ = experiment.suite.draw(experiment.size, n, k, experiment.seed, index)
        x, z = np.zeros(experiment.size), y
        for _ in range(experiment.iterations):
            u = x + A.T @ z
            x = np.sign(u) * np.maximum(np.abs(u) - z_sd * np.linalg.norm(z) / np.sqrt(n), 0)
            z = y - A @ x + z * np.count_nonzero(x) / n
        successes += np.linalg.norm(x - x0) <= experiment.tol * np.linalg.norm(x0)
    return successes


def _phase_diagram() -> Iterator[Row]:
    sample, successes = PhaseExperiment(1000, 0.5, 5), []
    ours = best_time(lambda: successes.append(sum(c.S for c in run_phase(sample).counts)), 2)
    theirs = best_time(lambda: successes.append(_plain_loop(sample)), 2)
    assert len(set(successes)) == 1, successes
    work = "phase diagram, δ = 0.5, N = 1000"
    yield Row(f"{work}, 100 instances", "a float64 NumPy loop", ours, theirs, at_least=3)
    whole = PhaseExperiment(1000, 0.5, 20)
    two, one = best_times(*(partial(run_phase, whole, jobs=jobs) for jobs in (2, 1)), repeats=2)
    yield Row(f"{work}, 400 instances, two workers", "one worker", two, one, at_least=1.7)


def run() -> Iterator[Row]:
    yield from _partial_dct()
    yield from _vamp()
    yield from _dense()
    yield from _conditioning()
    yield from _phase_diagram()
