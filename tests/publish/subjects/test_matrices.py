import numpy as np
import pytest

import setheory as st


def test_vamp_stands_beside_amp():
    below, above = st.table("vamp", delta=0.5, rho="0.2,0.6", digits=8)
    assert (below["contraction_amp"], below["contraction_vamp"]) == ("0.70807113", "0.50910700")
    assert (below["iterations_amp"], above["iterations_amp"]) == (54, None)
    assert 25 <= below["iterations_vamp"] <= 28


def test_the_figure_shows_vamps_errors():
    *_, line = st.plot("vamp", noise_variance=0, iterations=3).lines
    assert line.get_ydata() == pytest.approx([0.1, 0.0351381523, 0.0177609704, 0.0090413151])


def test_the_best_lasso_is_no_worse_than_a_known_one_and_suffers_from_the_condition():
    flat, steep = (float(mse) for mse in st.table("spectra", condition="1,100")["mse"])
    assert flat < 0.0289020357 < steep < 0.0866778865


@pytest.fixture
def matrix(tmp_path):
    np.save(
        tmp_path / "A.npy", 7 * np.linalg.qr(np.random.default_rng(0).normal(size=(40, 10)))[0].T
    )
    return tmp_path / "A.npy"


def test_a_file_gives_its_spectrum_and_its_delta(matrix):
    ours = st.table("discoveries", matrix=matrix, penalty=0.3)
    named = st.table("discoveries", matrix="fourier", delta=0.25, penalty=0.3)
    assert ours["mse"] == pytest.approx(named["mse"], rel=1e-9)
    assert "singular vectors are random" in ours.note
    assert "singular vectors" not in named.note
    with pytest.raises(st.InputError, match="10 × 40"):
        st.table("lasso", matrix=matrix, delta=0.5)


@pytest.mark.parametrize(
    "command",
    [
        "evolve --rho 0.2 --algorithm vamp --iterations 2",
        "table lasso --format csv",
        "plot vamp --out a.svg",
        "plan --size 40 --nonzeros 1 --snr 30 --error 0.1",
    ],
)
def test_each_command_says_once_what_it_assumes_of_a_file(run, matrix, command):
    done = run(*command.split(), "--matrix", matrix)
    assert done.returncode == 0, done.stderr
    said = " ".join((done.stdout + done.stderr).replace("#", "").split())
    assert said.count("singular vectors are random") == 1
