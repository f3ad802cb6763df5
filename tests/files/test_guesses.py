"""No reader guesses in silence: row labels, singular values in tables, and weights."""

import logging

import numpy as np
import pandas as pd
import pytest

from setheory.errors import InputError
from setheory.files.system import read_system

A = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 9)))
Y = pd.Series(np.random.default_rng(1).normal(size=6))
text_and_sheets = pytest.mark.parametrize("extension", ["csv", "xlsx"])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "setheory.files")


def save(frame, name, **options):
    (frame.to_excel if name.endswith("xlsx") else frame.to_csv)(name, **options)
    return name


def test_the_account_tells_names_from_numbers_and_rows_from_lines(caplog):
    read_system(save(A, "A.xlsx"), save(Y, "y.csv"))
    assert caplog.messages == [
        "Took A from A.xlsx (Sheet1, 6 × 9, from row 2, columns '0' to '8'), "
        "y from y.csv (column '0', 6 × 1, from line 2). "
        "Left out the unnamed first column (an index) of A.xlsx, "
        "the unnamed first column (an index) of y.csv."
    ]


@pytest.mark.parametrize(
    ("name", "options", "one"),
    [("A.csv", {}, "1.0"), ("A.csv", {"sep": ";", "decimal": ","}, "1,0"), ("A.xlsx", {}, "1.0")],
)
def test_the_remedy_for_a_column_that_counts_the_rows_works(name, options, one):
    with pytest.raises(InputError, match=f"If it is data, replace the 1 .*{one}"):
        read_system(save(A, name, header=False, **options), save(Y, "y.csv"))
    save(A.rename(index={1: one}), name, header=False, **options)
    assert read_system(name, "y.csv").A.shape == (6, 10)


SHUFFLED = [3, 0, 5, 1, 4, 2]


@text_and_sheets
@pytest.mark.parametrize("first", [0, 1])
def test_a_shuffled_index_is_no_column_of_a_matrix(extension, first):
    shuffled = A.set_axis(np.add(SHUFFLED, first))
    with pytest.raises(InputError, match="column 1 numbers the rows in a shuffled order"):
        read_system(save(shuffled, f"A.{extension}", header=False), save(Y, "y.csv", index=False))


@text_and_sheets
def test_a_shuffled_index_is_no_column_of_y(extension, caplog):
    np.save("A.npy", A)
    system = read_system("A.npy", save(Y[SHUFFLED], f"y.{extension}", header=False))
    assert system.y == pytest.approx(Y[SHUFFLED].to_numpy())
    assert "the unnamed first column (an index)" in caplog.text
