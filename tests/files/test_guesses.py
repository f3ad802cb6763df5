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
