"""No reader guesses in silence: row labels, singular values in tables, and weights."""

import logging

import numpy as np
import pandas as pd
import pytest

from setheory.errors import InputError
from setheory.files.amplitudes import read_amplitudes
from setheory.files.spectrum import read_matrix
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


@text_and_sheets
@pytest.mark.parametrize("y_extension", ["csv", "xlsx"])
@pytest.mark.parametrize("labels", [range(6), list("uvwxyz"), np.arange(6) / 2])
def test_the_same_labels_in_another_order_are_refused(extension, y_extension, labels):
    a = A.set_axis(labels).add_prefix("c")
    y = Y.set_axis(labels).rename("y").iloc[SHUFFLED]
    a_name, y_name = save(a, f"A.{extension}"), save(y, f"y.{y_extension}")
    with pytest.raises(InputError, match=r"different orders: \w+ 2 of A.*y\.loc\[A\.index\]"):
        read_system(a_name, y_name)
    assert read_system(a_name, save(y.loc[a.index], y_name)).y == pytest.approx(Y.to_numpy())


@pytest.mark.parametrize(
    "y", [Y[SHUFFLED], Y[SHUFFLED].rename("y").reset_index(), A.loc[SHUFFLED, :1]]
)
def test_every_form_of_a_shuffled_y_is_refused(y):
    with pytest.raises(InputError, match="different orders"):
        read_system(save(A, "A.csv"), save(y, "y.csv"), several=True)


def test_labels_are_compared_between_the_sheets_of_a_workbook():
    with pd.ExcelWriter("a.xlsx") as book:
        A.to_excel(book, sheet_name="A")
        Y[SHUFFLED].to_excel(book, sheet_name="y")
    with pytest.raises(InputError, match="different orders"):
        read_system("a.xlsx")


def test_rows_that_were_shuffled_alike_are_accepted(caplog):
    a, y = A.loc[SHUFFLED].reset_index(), Y[SHUFFLED].rename("y").reset_index()
    assert read_system(save(a, "A.csv"), save(y, "y.csv")).A.shape == (6, 9)
    assert "same order" not in caplog.text


def test_labels_that_cannot_be_compared_are_mentioned(caplog):
    read_system(save(A, "A.csv"), save(Y.set_axis(list("uvwxyz")), "y.csv"))
    assert "same order, although their labels differ" in caplog.text
    read_system(save(A, "A.csv", index=False), save(Y[SHUFFLED], "y.csv"))
    assert "only one of them has a shuffled index" in caplog.text


SIGMA = [3.5, 2.5, 2.25, 1.5, 0.75, 0.5]


@text_and_sheets
@pytest.mark.parametrize("head", ["sigma", "s", "SV", "Singular values", "σ (mV)", "Singulärwert"])
@pytest.mark.parametrize("other", [range(1, 7), np.arange(1.0, 7), np.square(SIGMA)])
def test_a_column_that_is_named_as_singular_values_is_taken(extension, head, other, caplog):
    name = save(pd.DataFrame({"Nr": other, head: SIGMA}), f"s.{extension}", index=False)
    assert list(read_matrix(name).singular_values) == SIGMA
    assert "Took 6 singular values" in caplog.text
    assert "Left out column 1 ('Nr')" in caplog.text


def test_two_such_columns_are_refused_and_a_name_chooses():
    name = save(pd.DataFrame({"sv": Y.abs(), "sigma": SIGMA, "other": SIGMA}), "s.csv")
    with pytest.raises(InputError, match=r"Choose with s\.csv:NAME"):
        read_matrix(name)
    assert list(read_matrix("s.csv:sigma").singular_values) == SIGMA
    assert list(read_matrix("s.csv:other").singular_values) == SIGMA


def test_the_letter_s_in_a_wide_matrix_names_no_singular_values(caplog):
    assert read_matrix(save(A.set_axis(list("opqrstuvw"), axis=1), "A.csv")).shape == (6, 9)
    assert "this is a matrix" not in caplog.text


@pytest.mark.parametrize("width", [2, 3])
def test_a_narrow_matrix_is_said_to_be_an_assumption(width, caplog):
    assert read_matrix(save(A.iloc[:, :width].add_prefix("c"), "A.csv")).shape == (6, width)
    assert f"Assumed that this is a matrix, which has only {width} singular values" in caplog.text


@text_and_sheets
@pytest.mark.parametrize(
    ("other", "is_said"),
    [
        ({"Anzahl": [10, 3]}, True),
        ({"note": ["a", "b"]}, True),
        ({"count": [10, 3]}, False),
        ({}, False),
    ],
)
def test_equal_weights_are_mentioned_if_a_column_is_left_out(extension, other, is_said, caplog):
    frame = pd.DataFrame({"Amplitude": [1.5, -4.25], **other})
    read_amplitudes(save(frame, f"a.{extension}", index=False), "signed")
    assert ("Assumed that all entries are equally likely" in caplog.text) == is_said


def test_the_name_of_a_sheet_wins_over_that_of_a_column():
    name = save(A.set_axis(list("abcdefghi"), axis=1), "book.xlsx", sheet_name="A")
    assert read_matrix(f"{name}:A").shape == (6, 9)
