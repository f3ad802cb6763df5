import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.io

from setheory import Discrete, StateEvolution
from setheory.errors import InputError
from setheory.files.amplitudes import read_amplitudes

LAW = {Fraction(-1, 10): Fraction(1, 4), Fraction(1, 2): Fraction(3, 4)}
SAMPLE = [0, 0.5, -0.1, 0, 0.5, 0.5]


@pytest.fixture
def law(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def law(text, problem="signed", name="s.csv"):
        if text is not None:
            (tmp_path / name).write_text(text)
        found = read_amplitudes(name, problem)
        return dict(zip(found.values, found.weights, strict=True))

    return law


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, SAMPLE)),
        " ".join(map(str, SAMPLE)),
        "My signal\n" + "\n".join(map(str, SAMPLE)).replace(".", ","),
        "time,Amplitude\n" + "".join(f"{t / 10},{x}\n" for t, x in enumerate(SAMPLE)),
        "weight;value\n6;0,5\n2;-0,1\n9;0\n0;7",
    ],
)
def test_the_nonzeros_of_a_sample_are_the_law(law, text):
    assert law(text) == LAW


def test_binary_files(law):
    np.save("s.npy", SAMPLE)
    scipy.io.savemat("s.mat", {"x0": SAMPLE, "y": [1, 2], "A": np.ones((2, 6))})
    assert law(None, name="s.npy") == law(None, name="s.mat") == LAW


def test_for_the_box_zero_is_special_and_the_bounds_are_not(law):
    assert law("1\n-1\n0\n0.5\n1", "box") == {0: Fraction(1, 2), Fraction(1, 2): Fraction(1, 2)}


def test_a_name_is_a_law_even_beside_a_file_of_that_name(law, tmp_path):
    (tmp_path / "gaussian").write_text("1")
    assert read_amplitudes("Gaussian", "signed") == "gaussian"
    with pytest.raises(InputError, match=r"Did you mean gaussian.*or a file"):
        read_amplitudes("gausian", "signed")


@pytest.mark.parametrize(
    ("text", "problem", "message"),
    [
        ("x\n1\n-2", "positive", "line 3: entry 2 is -2.0"),
        ("0.5\n2", "box", r"line 2: .*\[-1, 1\]"),
        ("1\n2j", "signed", "line 2: .* real"),
        ("0\n0", "signed", "no nonzero entry"),
        ("1\n-1", "box", "no entry inside"),
        ("value,weight\n1,-1\n2,1", "signed", "line 2: .*a weight"),
        ("1 0.25\n2 0.75", "signed", "one row or column"),
        (",count\n2,5\n7,3", "signed", "one row or column"),
        ("1.5,2\n3,4", "signed", "one row or column"),
        ("a,b\n1.5,2\n3,4", "signed", r"it holds a \(2 × 1\), b"),
    ],
)
def test_a_sample_that_does_not_suit_is_refused(law, text, problem, message):
    with pytest.raises(InputError, match=f"s.csv.*{message}"):
        law(text, problem)


@pytest.mark.parametrize(
    "head", ["frequency", "prob", "p", "P(x)", "rel. freq.", "Counts", "n", "wt", "share (%)"]
)
def test_weights_go_by_many_names(law, head):
    assert law(f"amplitude,{head}\n-0.1,5\n0.5,15") == law(f"{head},a\n5,-0.1\n15,0.5") == LAW


def test_weights_that_rise_evenly_are_still_weights(law):
    found = law("amplitude,frequency\n" + "".join(f"{i},{i}\n" for i in range(1, 10)))
    assert found == {i: Fraction(i, 45) for i in range(1, 10)}


@pytest.mark.parametrize(
    "text",
    [
        "frequency,amplitude\n50,0.5\n60,-0.1\n75,0.5\n90,0.5",
        "x,n\n0.5,0\n-0.1,1\n0.5,2\n0.5,3",
        "x,w\n0.5,0.2\n-0.1,-0.3\n0.5,1\n0.5,2",
        "x,other\n0.5,7\n-0.1,nan\n0.5,1\n0.5,2",
    ],
)
def test_an_axis_or_another_signal_is_no_weight(law, text):
    assert law(text) == LAW


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("amplitude,Anteil\n-1,0.3\n2,0.7", "Anteil may hold the weights"),
        ("amplitude,Anteil\n-1,33.3\n2,66.6", "Anteil may hold the weights"),
        ("amplitude,density\n-1,3\n2,4", "density may hold the weights"),
        ("amplitude,p,freq\n1,0.5,1\n2,0.5,1", r"p \(2 × 1\), freq"),
        ("amplitude,p\n1,0.5\n2,n/a", "line 3, column 2"),
        ("-1,30\n2,70", "line 1: '-1,30' is ambiguous.*'amplitude,weight'"),
        ("-1, 30\n2, 70", "'amplitude,weight'"),
        ("-1;30\n2;70", "'amplitude,weight'"),
    ],
)
def test_doubtful_weights_are_refused_by_name(law, text, message):
    with pytest.raises(InputError, match=message):
        law(text)


def test_a_header_settles_what_a_comma_means(law):
    half = Fraction(1, 2)
    assert law("amplitude\n-1,30\n2,70") == {Fraction("-1.3"): half, Fraction("2.7"): half}
    assert law("amplitude,weight\n-1,30\n2,70") == {-1: Fraction("0.3"), 2: Fraction("0.7")}


def test_too_many_amplitudes_are_refused_before_they_are_read(law, tmp_path):
    with (tmp_path / "s.npy").open("wb") as file:  # Its entries are missing.
        header = {"descr": "<f8", "fortran_order": False, "shape": (11_000_000,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=r"11,000,000 entries, but the limit .* is 10,000,000"):
        law(None, name="s.npy")
    with pytest.raises(InputError, match="the limit is 10,000,000 rows"):
        law("1\n" * 11_000_000)


@pytest.fixture
def large(tmp_path):
    """The law that is read from a large sample, and the same law in fractions."""
    rng = np.random.default_rng(0)
    values, weights = np.sort(rng.normal(size=10_001)), rng.integers(1, 9, 10_001) / 10
    np.savez(tmp_path / "s.npz", x=values, weight=weights)
    return read_amplitudes(tmp_path / "s.npz", "signed"), Discrete(values, weights)


def test_a_large_sample_is_the_same_law_with_the_same_digits(large):
    found, expected = large
    assert isinstance(found, Discrete) and repr(found) == repr(expected)
    assert (found.values, found.weights) == (expected.values, expected.weights)
    assert pickle.loads(pickle.dumps(found)) == found
    ours, theirs = (StateEvolution(0.5, 0.2, amplitudes=law, digits=30) for law in large)
    assert str(ours.initial_mse) == str(theirs.initial_mse)
    assert str(ours.psi("0.1")) == str(theirs.psi("0.1"))


@pytest.mark.parametrize("denoiser", ["soft", "bayes"])
def test_a_large_sample_needs_no_fractions_in_float64(large, denoiser):
    ours, theirs = (StateEvolution(0.5, 0.2, amplitudes=law, denoiser=denoiser) for law in large)
    assert ours.trajectory(2).mse == pytest.approx(theirs.trajectory(2).mse, rel=1e-12, abs=0)
    assert "_in_fractions" not in vars(large[0])
