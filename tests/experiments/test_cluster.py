import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import pytest
from distributed import LocalCluster

from setheory.errors import InputError
from setheory.experiments import cluster
from setheory.experiments.phase import read_store, run_phase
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
    ) as local:
        address = local.scheduler_address
        result = run_phase(replace(EXPERIMENT, algorithm=solver), scheduler=address)
    assert result.counts == run_phase(EXPERIMENT).counts
    assert (tmp_path / "killed").exists()
    pids = {int(path.stem) for path in tmp_path.glob("*.pid")}
    assert len(pids) >= 2
    assert os.getpid() not in pids


def test_a_scheduler_that_is_not_there_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", ""):
            with pytest.raises(InputError, match="scheduler"):
                run_phase(EXPERIMENT, tmp_path / "store", scheduler=address)
    assert not list(tmp_path.iterdir())


def wait_until(happened):
    deadline = time.monotonic() + 60
    while True:
        with suppress(InputError):  # The store is yet to be made.
            if happened():
                return
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_run_waits_for_its_first_worker_and_ends_when_the_scheduler_is_lost(tmp_path):
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-m", *arguments]
        started.append(subprocess.Popen(command, cwd=tmp_path, text=True, **options))
        return started[-1]

    here, card = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"), tmp_path / "card"
    try:
        scheduler = start("dask", "scheduler", *here, "--port", "0", "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        flags = ["--size", "300", "--delta", "0.5", "--instances", "1000", "--scheduler", address]
        command = start("setheory", "phase", "run", "store", *flags, stderr=subprocess.PIPE)
        assert "Waiting for the first worker" in command.stderr.readline()
        start("dask", "worker", address, *here, "--no-nanny", "--local-directory", tmp_path)
        wait_until(lambda: read_store(tmp_path / "store").counts)
        scheduler.kill()
        said = command.communicate(timeout=60)[1]
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert command.returncode == 1, said
    assert "the same command resumes from store" in said and "Traceback" not in said
