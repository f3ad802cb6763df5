"""The command as a process: its start, its limits, and the ways in which it is cut short."""

import os
import signal
import subprocess
import sys
import time

import pytest

resource = pytest.importorskip("resource")
COMMAND = [sys.executable, "-m", "setheory"]


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("--help", {"sympy", "matplotlib", "scipy", "numpy"}),
        ("table transition --digits 30", {"sympy", "matplotlib", "scipy.optimize", "joblib"}),
    ],
)
def test_a_short_command_loads_no_heavy_library(run, command, unwanted):
    done = run(*command.split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in loaded
    assert not loaded & unwanted


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (8, 8))


@pytest.mark.parametrize(
    ("command", "limit"),
    [
        ("table transition --digits 1000000000", "100,000"),
        ("table transition --delta 1e-999999999999", "1e-1000000"),
        ("table transition --delta 0.1:0.9:99999999999", "1,000,000"),
        ("table transition --delta 0.1:0.9:1000000 --digits 100000", "100,000,000"),
        ("table transition --delta 1e-999999:0.9:1000000", "100,000,000"),
        ("table rates --delta 0.1:0.9:10000 --rho 0.1:0.9:10000", "1,000,000"),
        ("evolve --delta 0.5 --rho 0.2 --steps 99999999999", "1,000,000"),
        ("evolve --delta 0.5 --rho 0.2 --steps 1000000 --digits 100000", "100,000,000"),
        ("simulate --delta 0.5 --rho 0.2 --size 10000000", "4 GiB"),
        ("phase run big.sqlite --size 10000000 --delta 0.5", "4 GiB"),
    ],
)
def test_a_request_past_a_limit_is_refused_under_a_cap_on_memory_and_time(run, command, limit):
    done = run(*command.split(), preexec_fn=cap)
    assert (done.returncode, limit in done.stderr) == (2, True), done.stderr


def test_a_closed_pipe_ends_quietly():
    arguments = ["table", "transition", "--delta", "0:1:300", "--digits", "200"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *arguments], **pipes) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_ctrl_c_keeps_the_old_file(tmp_path):
    (out := tmp_path / "old.csv").write_text("old")
    arguments = ["table", "transition", "--delta", "0:1:1000", "--digits", "9000", "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments, "--out", out],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        next(line for line in process.stderr if "setheory.theory.transition" in line)
        time.sleep(0.5)  # past the last imports, and into the rows
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode in (130, -signal.SIGINT)  # the same to a shell
    assert (out.read_text(), list(tmp_path.iterdir())) == ("old", [out])


@pytest.mark.parametrize(
    "command", ["table transition --out", "plot transition --out", "report --out"]
)
def test_an_unwritable_path_is_bad_input(run, tmp_path, command):
    (tmp_path / "file").write_text("kept")
    done = run(*command.split(), "file/below.pdf")
    assert (done.returncode, "file" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert (tmp_path / "file").read_text() == "kept"


def test_a_write_that_fails_halfway_keeps_the_old_file(run, tmp_path):
    (out := tmp_path / "old.csv").write_text("old")
    done = run(
        *("table", "transition", "--digits", 500, "--out", out),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert (out.read_text(), list(tmp_path.iterdir())) == ("old", [out])
