"""What is a header and what is data, in text and in sheets, and what is said about it."""

import logging
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from setheory.errors import InputError
from setheory.files.amplitudes import read_amplitudes
from setheory.files.spectrum import read_matrix
from setheory.files.system import read_system

A = np.random.default_rng(0).normal(size=(6, 9))
Y = np.random.default_rng(1).normal(size=6)
SINGULAR_VALUES = [2.5, 1.75, 1.5, 1.25, 0.75, 0.5]
HEADS = {
    "pandas": range(9),
    "from 1": range(1, 10),
    "wavelengths": range(400, 490, 10),
    "falling": np.arange(4000.5, 3991.5, -1),
    "small": np.arange(9) / 4 + 0.4,
    "with units": [f"{length} nm" for length in range(400, 490, 10)],
    "words": list("abcdefghi"),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "setheory.files")
    np.save("y.npy", Y)


def save(frame, extension, **options):
    name = f"a.{extension}"
    (frame.to_csv if extension == "csv" else frame.to_excel)(name, **options)
    return name


def written(text):
    Path("a.csv").write_text(text)
    return "a.csv"


def with_units(frame):
    units = pd.DataFrame([["mV"] * frame.shape[1]], columns=frame.columns, index=[""])
    return pd.concat([units, frame.astype(object)])


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("has_units", [False, True])
@pytest.mark.parametrize("heads", HEADS)
def test_a_system_under_any_heads(heads, has_units, extension):
    matrix = pd.DataFrame(A, columns=list(HEADS[heads]))
    for frame, y_path in ((matrix.assign(y=Y), None), (matrix, "y.npy")):
        for index in (False, True):
            name = save(with_units(frame) if has_units else frame, extension, index=index)
            system = read_system(name, y_path)
            np.testing.assert_allclose(system.A, A, rtol=1e-15)
            np.testing.assert_allclose(system.y, Y, rtol=1e-15)


def test_the_length_of_y_decides_on_a_first_row_in_order(caplog):
    rising = np.vstack([np.arange(9.0) / 4, A])
    np.savetxt("a.csv", rising, delimiter=",")
    np.save("longer.npy", np.ones(7))
    assert np.array_equal(read_system("a.csv", "longer.npy").A, rising)
    assert np.array_equal(read_system("a.csv", "y.npy").A, A)
    as_data, as_header = caplog.messages
    assert "is data and not a header" in as_data and "is a header and not data" in as_header


def test_heads_that_cannot_be_told_from_data_get_a_remedy():
    name = save(pd.DataFrame(A[:, :2], columns=[0.4, 0.6]), "csv", index=False)
    with pytest.raises(InputError, match=r"If line 1 of a\.csv is a header, delete it"):
        read_system(name, "y.npy")


def test_a_first_row_with_a_broken_cell_is_no_header():
    with pytest.raises(InputError, match="line 1, column 2: 'abc'"):
        read_system(written("0.5,abc,-2\n" + "1.5,2.5,0.5\n" * 5), "y.npy")


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("index", [False, True])
def test_the_head_of_a_series_is_no_value(extension, index):
    name = save(pd.Series(SINGULAR_VALUES), extension, index=index)
    assert list(read_matrix(name).singular_values) == SINGULAR_VALUES
    name = save(pd.Series([0.5, -0.25]), extension, index=index)
    assert read_amplitudes(name, "box").values == (-0.25, 0.5)


@pytest.mark.parametrize(
    ("text", "count", "assumed"),
    [
        ("0\n3.0\n5.0\n1.0", 3, "'0', is a header and not data"),
        ("0\n3\n2\n1", 3, "'0', is a header and not data"),
        ("0\n3\n5\n1", 4, "'0', is data and not a header"),
    ],
)
def test_what_is_assumed_of_a_first_0_is_said(text, count, assumed, caplog):
    assert len(read_matrix(written(text)).singular_values) == count
    assert assumed in caplog.text


@pytest.mark.parametrize("separator", ["\n", "\r\n", ";", " "])
@pytest.mark.parametrize("above", ["", "sigma\n", "Singular values\n"])
def test_singular_values_with_decimal_commas(above, separator):
    text = above + separator.join(map(str, SINGULAR_VALUES)).replace(".", ",")
    assert list(read_matrix(written(text)).singular_values) == SINGULAR_VALUES


@pytest.mark.parametrize(
    "text", ["1,-2\n3,4\n5,6", "-1,2\n3,4\n5,6", "a,b\n1,2\n3,4\n5,6", "1, 2\n3, 4\n5, 6"]
)
def test_two_columns_that_are_no_singular_values_are_a_matrix(text):
    assert read_matrix(written(text)).shape == (3, 2)


def test_decimal_commas_take_at_most_twice_the_memory():
    def peak(name):
        tracemalloc.start()
        read_system(name, "long.npy")
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    large = np.random.default_rng(0).normal(size=(600, 1000))
    np.save("long.npy", large[:, 0])
    np.savetxt("clean.csv", large, "%.15g", ",")
    commas = written(Path("clean.csv").read_text().replace(",", ";").replace(".", ","))
    assert peak(commas) <= 2 * peak("clean.csv")
