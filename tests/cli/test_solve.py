import io
import os
import resource
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
from typer.testing import CliRunner

from setheory.cli import solve as command
from setheory.cli.main import app

A = np.random.default_rng(0).integers(0, 2, (60, 120))
X = np.zeros(120)
X[[3, 50, 77]] = [1.5, -2, 1 / 3]


@pytest.fixture(autouse=True)
def problem_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat(tmp_path / "p.mat", {"Phi": A, "b": A @ X, "x0": X})


def test_x_goes_to_standard_output_and_the_account_to_standard_error(run):
    done = run("solve", "p.mat", "--format", "csv")
    assert done.returncode == 0 and done.stdout.startswith("x\n")
    assert np.allclose(np.loadtxt(io.StringIO(done.stdout), skiprows=1), X, atol=1e-6)
    assert "Phi, 60 × 120" in done.stderr and "Solved basis pursuit" in done.stderr


def test_two_text_files_in_and_one_out(run, tmp_path):
    np.savetxt(tmp_path / "A.csv", A, "%d", ";")
    np.savetxt(tmp_path / "y.txt", A @ abs(X))
    done = run("solve", "A.csv", "y.txt", "--problem", "+", "--out", "x.txt")
    assert (done.returncode, done.stdout) == (0, "")
    assert np.allclose(np.loadtxt(tmp_path / "x.txt"), abs(X), atol=1e-6)


def test_a_failure_exits_with_1_and_still_writes_x(run, tmp_path):
    done = run("solve", "p.mat", "--max-iterations", 3, "--out", "x.npy")
    assert done.returncode == 1 and "Reached the limit" in done.stderr
    assert np.load(tmp_path / "x.npy").shape == X.shape


def solve(arguments):
    return CliRunner().invoke(app, ["solve", *arguments.split()])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--tol 1e-6", "Solved basis pursuit"),
        ("--penalty 0.5", "the LASSO at the penalty 0.5"),
        ("--intercept", "The intercept is"),
        ("--noise-variance 0", "Solved basis pursuit"),
        ("--method amp", "Converged after"),
        ("--method vamp", "Converged after"),
        ("--lam optimal", "Converged after"),
        ("--iterations 1000", "Converged after"),
    ],
)
def test_the_flags_choose_the_method(flags, said):
    done = solve(f"p.mat --out x.npy {flags}")
    assert done.exit_code == 0 and said in done.stderr
    assert np.allclose(np.load("x.npy"), X, atol=0.1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--penalty 1 --lam 2", "--penalty is for --method recover, but --lam is for amp"),
        ("--method recover --no-condition", "--condition is for --method amp or vamp"),
        ("--method amp --noise-variance 1", "is for --method recover or vamp"),
        ("--method lars", "--method"),
        ("--out x.docx", "is not on offer"),
    ],
)
def test_flags_that_do_not_go_together_are_refused_before_any_file_is_read(flags, message):
    assert message in str(solve(f"missing.mat {flags}").exception)


def test_noise_exits_with_0_and_a_long_solve_shows_progress(monkeypatch):
    np.save("y.npy", A @ X + 0.01 * np.random.default_rng(1).normal(size=60))
    assert "solving" not in solve("p.mat y.npy").stderr
    monkeypatch.setattr(command, "_QUIET_SECONDS", 0)
    done = solve("p.mat y.npy --out x.npy")
    assert done.exit_code == 0 and "cross-validation" in done.stderr and "100/100" in done.stderr
    assert np.allclose(np.load("x.npy"), X, atol=0.02)


def test_complex_data_and_several_columns():
    signals = np.column_stack([X * (1 + 2j), X[::-1]])
    np.save("y.npy", A @ signals)
    head, *lines = solve("p.mat y.npy --format csv").stdout.splitlines()
    assert head == "x1,x2" and np.allclose(np.loadtxt(lines, complex, delimiter=","), signals)


def test_the_account_fits_a_terminal():
    ours, theirs = pytest.importorskip("pty").openpty()
    arguments = [sys.executable, "-m", "setheory", "solve", "p.mat", "--out", "x.npy"]
    subprocess.run(arguments, stderr=theirs, env=os.environ | {"COLUMNS": "80"}, check=True)
    lines = os.read(ours, 65536).decode().splitlines()
    os.close(ours), os.close(theirs)
    assert len(lines) > 2 and max(map(len, lines)) <= 80


def test_an_input_is_never_overwritten(run, tmp_path):
    before = (tmp_path / "p.mat").read_bytes()
    done = run("solve", "p.mat", "--out", tmp_path / "p.mat")
    assert done.returncode == 2 and "is an input file" in done.stderr
    assert (tmp_path / "p.mat").read_bytes() == before


def test_a_huge_matrix_is_refused_under_a_cap_on_memory_and_time(run, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    (tmp_path / "A.mtx").write_text("%%MatrixMarket matrix array real general\n60 10000000\n")
    done = run("solve", "A.mtx", "p.mat", preexec_fn=cap)
    assert done.returncode == 2
    assert "the limit is 4 GiB" in done.stderr and "Traceback" not in done.stderr
