import json
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from setheory.cli.phase import app
from setheory.errors import InputError
from setheory.experiments.phase import read_store, run_phase
from setheory.experiments.specification import PhaseExperiment
from setheory.theory.finite_size.finite_time import rho_finite_time

FLAGS = ["--size", "60", "--delta", "0.5,0.8", "--instances", "12", "--iterations", "100"]
EXPERIMENT = PhaseExperiment(60, "0.5,0.8", 12, iterations=100)


def invoke(*arguments):
    """The rows that a subcommand prints, without the cost of a new process."""
    words = [*map(str, arguments), "--format", "json"]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("phase") / "store"
    run_phase(EXPERIMENT, path)
    return path


def solved(path):
    with suppress(InputError):
        return sum(count.M for count in read_store(path).counts)
    return 0


@pytest.mark.parametrize("stop", ["kill", "interrupt"])
def test_a_stopped_run_leaves_no_worker_and_the_same_command_resumes(tmp_path, stop):
    flags = ["--size", "200", "--delta", "0.5", "--instances", "12", "--jobs", "2"]
    path = tmp_path / "store"
    process = subprocess.Popen(
        [sys.executable, "-m", "setheory", "phase", "run", path, *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        encoding="utf-8",
    )
    while not (before := solved(path)) and process.poll() is None:
        time.sleep(0.02)
    if stop == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    # The pipes close only when the workers have ended too.
    _, errors = process.communicate(timeout=120)
    assert 0 < before <= solved(path) < 240
    if stop == "interrupt":
        assert process.returncode == 130
        assert "resumes" in errors
        assert "Traceback" not in errors
    invoke("run", path, *flags)
    assert read_store(path) == run_phase(PhaseExperiment(200, 0.5, 12), jobs=2)


def test_a_full_disk_is_reported_and_the_run_resumes(run, tmp_path):
    def fill_at_20_kib():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20 * 1024, 20 * 1024))

    flags = ["--size", "20", "--delta", "0.2:1:5", "--instances", "20", "--design", "general"]
    flags += ["--iterations", "5", "--jobs", "1"]
    done = run("phase", "run", "store", *flags, preexec_fn=fill_at_20_kib)
    assert done.returncode == 2
    assert "cannot use the store" in done.stderr
    assert "Traceback" not in done.stderr
    assert solved(tmp_path / "store") < 1200
    invoke("run", tmp_path / "store", *flags)
    assert {count.M for count in read_store(tmp_path / "store").counts} == {20}


@pytest.mark.parametrize(
    "command",
    [
        "phase run store --size 10000000 --delta 0.5",
        "simulate --size 10000000 --delta 0.5 --rho 0.1",
    ],
)
def test_a_dense_matrix_too_large_is_refused_before_it_is_allocated(run, tmp_path, command):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    done = run(*command.split(), preexec_fn=cap)
    assert done.returncode == 2
    assert "the limit is 4 GiB" in done.stderr
    assert not list(tmp_path.iterdir())


def test_export_and_fit_of_a_store_agree_with_a_spreadsheets_copy(store, tmp_path):
    counts = invoke("export", store)
    assert [tuple(row.values()) for row in counts] == read_store(store).counts
    assert list(counts[0]) == ["N", "n", "k", "M", "S"]
    lines = ["S;M;k;n;N", *(";".join(map(str, reversed(row.values()))) for row in counts)]
    (tmp_path / "counts.csv").write_text("\r\n".join(lines), encoding="utf-16")
    fits = invoke("fit", store)
    assert [fit["rho_finite_time"] for fit in fits] == pytest.approx(
        rho_finite_time([0.5, 0.8], iterations=100)
    )
    assert invoke("fit", tmp_path / "counts.csv", "--algorithm", "amp", "--iterations", 100) == fits
    assert "rho_finite_time" not in invoke("fit", tmp_path / "counts.csv")[0]


@pytest.mark.parametrize(
    ("flags", "predicted"),
    [
        ("--algorithm lp", False),
        ("--parameter 2", False),
        ("--amplitudes cauchy", False),
        ("--amplitudes sample.txt", True),
    ],
)
def test_the_finite_time_curve_is_given_only_where_it_applies(
    tmp_path, monkeypatch, flags, predicted
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample.txt").write_text("0 0.3 -2 0\n")
    invoke(*f"run store --size 20 --delta 0.5 --instances 1 --jobs 1 {flags}".split())
    assert ("rho_finite_time" in invoke("fit", "store")[0]) == predicted


def test_a_store_is_neither_overwritten_nor_misdescribed(store):
    before = store.read_bytes()
    for words, match in [
        (["export", store, "--out", store], "overwrite"),
        (["run", "-", *FLAGS], "must be a file"),
        (["fit", store, "--problem", "box"], "--problem differs"),
        (["run", store, *FLAGS, "--seed", 1], "different experiment"),
    ]:
        with pytest.raises(InputError, match=match):
            invoke(*words)
    assert store.read_bytes() == before


def test_tune_names_its_unit_and_gives_the_minimax_row():
    flags = "--size 100 --delta 0.5 --instances 6 --points 4 --iterations 200 --jobs 1"
    rows = invoke("tune", *flags.split(), "--parameter", "1,3", "--amplitudes", "unit,uniform")
    same = invoke("tune", *flags.split(), "--lam", "1,3", "--units", "sd")
    assert same == rows[:1]
    assert invoke("tune", *flags.split(), "--lam", "1.4,4")[0]["lam"] == 1.4
    assert [(row["suite"], row["lambda_sd"]) for row in rows] == [
        ("use, unit", 1),
        ("use, uniform", 1),
        ("minimax", 1),
    ]


def test_fit_sets_counts_beside_the_exact_probability(tmp_path):
    (tmp_path / "counts.csv").write_text("N,n,k,M,S\n2,1,1,400,300\n")
    (row,) = invoke("fit", tmp_path / "counts.csv", "--exact", "--problem", "positive")
    # One ratio of two Gaussians: recovery fails if it is positive and the larger.
    assert (row["observed"], row["probability"], row["p_value"]) == pytest.approx((0.75, 0.75, 1))


def test_a_terminal_gets_80_columns_and_a_pipe_one_line_for_a_row(store, monkeypatch):
    def lines(words):
        return CliRunner().invoke(app, [*map(str, words)]).stdout.splitlines()

    piped = [line for line in lines(["fit", store]) if not line.startswith("#")]
    assert len(piped) == 3 and len(piped[0]) > 80
    monkeypatch.setattr("setheory.publish.table.terminal_width", lambda: 80)
    for words, head in [
        (["run", store, *FLAGS, "--jobs", 1], "ld50_high"),
        (["fit", store], "rho_finite_time"),
        (["fit", store, "--exact"], "p_value"),
        (["tune", *FLAGS, "--lam", "1,2", "--points", 2, "--jobs", 1], "suite"),
    ]:
        shown = lines(words)
        assert max(map(len, shown)) <= 80
        assert any(head in line.split() for line in shown if not line.startswith("#"))
