import io
import resource

import numpy as np
import pytest
import scipy.io

A = np.random.default_rng(0).integers(0, 2, (60, 120))
X = np.zeros(120)
X[[3, 50, 77]] = [1.5, -2, 1 / 3]


@pytest.fixture(autouse=True)
def problem_file(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"Phi": A, "b": A @ X, "x0": X})


def test_x_goes_to_standard_output_and_the_account_to_standard_error(run):
    done = run("solve", "p.mat", "--format", "csv")
    assert done.returncode == 0 and done.stdout.startswith("x\n")
    assert np.allclose(np.loadtxt(io.StringIO(done.stdout), skiprows=1), X, atol=1e-6)
    assert "Phi, 60 × 120" in done.stderr and "orthonormalised" in done.stderr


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
