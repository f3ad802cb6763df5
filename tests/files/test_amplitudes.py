from fractions import Fraction

import numpy as np
import pytest
import scipy.io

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
