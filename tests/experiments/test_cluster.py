import os
import signal
import socket
from dataclasses import replace

import pytest
from distributed import LocalCluster

from setheory.errors import InputError
from setheory.experiments import workers
from setheory.experiments.phase import run_phase
from setheory.experiments.specification import PhaseExperiment
from setheory.solvers.comparison.thresholding import approximate_message_passing

EXPERIMENT = PhaseExperiment(80, 0.5, 6, points=5, iterations=200)


def test_a_cluster_that_loses_a_worker_gives_the_counts_of_one_process(tmp_path):
    def solver(A, y, settings):
        (tmp_path / f"{os.getpid()}.pid").touch()
        if settings.sparsity == 16 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return approximate_message_passing(A, y, settings)

    with LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        n_workers=2,
        threads_per_worker=1,
        local_directory=str(tmp_path),
    ) as cluster:
        address = cluster.scheduler_address
        result = run_phase(replace(EXPERIMENT, algorithm=solver), scheduler=address)
    assert result.counts == run_phase(EXPERIMENT).counts
    assert (tmp_path / "killed").exists()
    pids = {int(path.stem) for path in tmp_path.glob("*.pid")}
    assert len(pids) >= 2
    assert os.getpid() not in pids


def test_a_scheduler_that_is_not_there_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", ""):
            with pytest.raises(InputError, match="scheduler"):
                run_phase(EXPERIMENT, tmp_path / "store", scheduler=address)
    assert not list(tmp_path.iterdir())
