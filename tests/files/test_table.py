"""The text reader, through the matrices and vectors that it gives."""

import contextlib
import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from setheory.errors import InputError
from setheory.files.clean_table import read_table
from setheory.files.text import read_lines
from setheory.files.text_arrays import matrix_arrays, vector_arrays

CLEAN = "1.5,-2.25,0.001\n0.5,1000.5,-3\n7,3,4\n"
MATRIX = [[1.5, -2.25, 0.001], [0.5, 1000.5, -3], [7, 3, 4]]


def table(content, vector=False):
    content = content.encode() if isinstance(content, str) else content
    return read_table(read_lines(io.BytesIO(content), "f"), "f", vector=vector)


def matrix(content):
    return matrix_arrays(table(content), None)[0].load().tolist()


def vector(content, lengths=()):
    (only,) = vector_arrays(table(content, vector=True), lengths)
    assert only.length
    return only.load_vector().tolist()


def each_line(template):
    return "".join(template.format(line, i=i) + "\n" for i, line in enumerate(CLEAN.split()))


SAME_MATRIX = {
    **{
        encoding: ("Größe\n" + CLEAN).encode(encoding)
        for encoding in [
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "cp850",
        ]
    },
    "cyrillic": ("Матрица\n" + CLEAN).encode("cp1251"),
    "japanese": ("表の行列\n" + CLEAN).encode("cp932"),
    **{f"end {end!r}": CLEAN.replace("\n", end) for end in ["\r", "\r\n", "\r\r\n", "\u2028"]},
    **{
        f"separator {s!r}": CLEAN.replace(",", s) for s in [";", "\t", " ", "   ", ", ", " ; ", "|"]
    },
    **{f"decimal comma {s!r}": CLEAN.replace(",", s).replace(".", ",") for s in ";\t "},
    "quoted decimal comma": each_line('"{}"').replace(",", '","').replace(".", ","),
    "quoted words": each_line('"{}"').replace(",", '" "'),
    "fortran": CLEAN.replace("0.001", "1.0D-3"),
    "minus": CLEAN.replace("-", "−"),
    "no last end": CLEAN.strip(),
    "dos end": CLEAN + "\x1a",
    "empty rows": "\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "trailing separator": each_line("{},"),
    "one trailing separator": CLEAN.replace("4", "4,"),
    "margin": each_line(",{}"),
    "comments": "# 3 by 3\n% 1,2,3\n" + each_line("{} # row {i}") + "# end",
    "title": "Run 7 of the 2024 series, final\nSeed,12\n\n" + CLEAN,
    "title of two words": "Sensing matrix\n" + CLEAN.replace(",", " "),
    "header and units": "a,b,c\nV,V,mV\n" + CLEAN,
    "a column without a unit": "a,b,c\n,V,mV\n" + CLEAN,
    "pandas, saved twice": ",Unnamed: 0,a,b,c\n" + each_line("{i},{i},{}"),
    "pandas, by time": pd.DataFrame(MATRIX, [0.5, 1.5, 2.5], list("abc")).to_csv(),
    "dashes for units": "a,b,c\n-,-,V\n" + CLEAN,
    "full width": CLEAN.replace("-2.25", "－２．２５"),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "markdown": "```\n|a|b|c|\n|--:|--:|--:|\n" + each_line("|{}|").replace(",", "|") + "```",
    "joined files": "a,b,c\n" + CLEAN.replace("\n7", "\n\ufeffa,b,c\n7"),
    "remarks": "a,b,c,note\n" + each_line('{},"two\nlines, ""quoted"""'),
    "labels": each_line("row{i},{}"),
    "named index": "id,a,b,c\n" + each_line("1{i},{}"),
    "R": '"V1" "V2" "V3"\n' + each_line('"{i}" {}').replace(",", " "),
    "pandas": pd.DataFrame(MATRIX).to_csv(),
    "pandas, filtered": pd.DataFrame(MATRIX, index=[9, 2, 4]).to_csv(sep="\t"),
    "pandas, no index": pd.DataFrame(MATRIX).to_csv(index=False),
    "pandas, german": pd.DataFrame(MATRIX, columns=list("abc")).to_csv(sep=";", decimal=","),
    "pandas, printed": pd.DataFrame(MATRIX).to_string(),
}


@pytest.mark.parametrize("form", SAME_MATRIX)
def test_every_form_gives_the_same_matrix(form):
    assert matrix(SAME_MATRIX[form]) == MATRIX


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n-2\n0.25",
        "1.5,-2,0.25",
        "1,5 -2 0,25",
        "1,5\n-2\n0,25",
        "1,5\n-2,0\n0,25",
        'y\n"1,5"\n-2\n"0,25"',
        "Run 3, final\ny\n1,5\n-2,0\n0,25",
        "# Volts, run 3\n1,5\n-2,0\n0,25",
        "# two words\n1,5\n-2,0\n0,25",
        'Report\n""\ny\n-\n1.5\n-2\n0.25',
        "0 1.5\n1 -2\n2 0.25",
        "y,remark\n1.5,good\n-2,\n0.25,bad",
        *(pd.Series([1.5, -2, 0.25]).to_csv(index=i, header=h) for i in (0, 1) for h in (0, 1)),
    ],
)
def test_every_form_gives_the_same_vector(content):
    assert vector(content, {3}) == [1.5, -2, 0.25]


def test_integers_beside_an_index_are_no_decimals_and_a_first_zero_is_no_header():
    assert vector(pd.Series([5, 3, 7]).to_csv()) == [5, 3, 7]
    assert vector("0\n1.5\n2.5", {3}) == [0, 1.5, 2.5]
    columns = vector_arrays(table("# t,y\n2,5\n7,3", vector=True))
    assert {c.name: c.load_vector().tolist() for c in columns} == {"t": [2, 7], "y": [5, 3]}
    assert matrix("1,5\n3,7") == [[1, 5], [3, 7]]


def test_complex_numbers_of_numpy_matlab_and_julia():
    assert vector("(1.0e+00+2.0e+00j)\n3-4i\n5 + 6im\n7\n(1+-1j)") == [
        1 + 2j,
        3 - 4j,
        5 + 6j,
        7,
        1 - 1j,
    ]


@pytest.mark.parametrize("place", [(0, 0), (0, 2), (1, 1), (2, 0), (2, 2)])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "fault",
    ["", "NaN", "-inf", "n/a", "#N/A", "#DIV/0!", "abc", "ca 1.5", "(2)", "2-", "1_0", "1e999"],
)
def test_a_broken_cell_is_reported_with_its_place(place, separator, fault):
    rows = [line.split(",") for line in CLEAN.split()]
    rows[place[0]][place[1]] = fault
    with pytest.raises(InputError, match=f"f, line {place[0] + 1}, column {place[1] + 1}: "):
        matrix("\n".join(map(separator.join, rows)))


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (matrix, "", "f: the file is empty"),
        (matrix, "a,b\n", "no row holds numbers"),
        (matrix, CLEAN + "1,2", "line 4: the row has 2 cells, but line 1 has 3"),
        (matrix, "3,3\n" + CLEAN, "line 1: the row has 2 cells"),
        (matrix, CLEAN + "1,2,3,4", "line 4: the row has 4 cells"),
        (matrix, "a,b,c\n1,2,\n3,4,", "line 2, column 3: the cell is empty"),
        (matrix, "1,,2\n3,,4", "line 1, column 2: the cell is empty"),
        (matrix, "n/a,1\nn/a,2", "line 1, column 1"),
        (matrix, CLEAN + '"1,2,3\n4,5,6', "line 4: a quote is never closed"),
        (matrix, "1,5;2\n3.5;4", "line 2, column 1: .* mix points and commas"),
        (matrix, "1,234;2\n3;4", "line 1, column 1: '1,234' is ambiguous"),
        (matrix, '1.5,"1,234.5"\n3,4', "without thousands separators"),
        (matrix, "1,5,0,05\n2,5,3,5", "line 1: '0,05' looks like one number"),
        (matrix, each_line("{i},{}"), "column 1 counts the rows"),
        (matrix, CLEAN.encode("utf-16")[:-1], "truncated"),
        (matrix, CLEAN + "\0\0", "line 4: not text"),
        (matrix, b"\x80\x04\x95", "pickle"),
        (matrix, b"\x1f\x8b\x08", "compressed twice"),
        (vector, "0,5\n1,3\n2,7", "line 1: '0,5' is ambiguous"),
        (vector, "y\n-\n1\n-\n2", "line 4, column 1"),
        (vector, "NaN\n1\n2", "line 1, column 1"),
        (vector, "about 1.5\n1\n2", "line 1, column 1"),
        (vector, "1\n#N/A\n2", "line 2, column 1"),
        (
            vector,
            pd.Series([1, None, 2]).to_csv(index=False),
            "line 3, column 1: the cell is empty",
        ),
    ],
)
def test_what_is_broken_or_ambiguous_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


FINITE = st.floats(allow_nan=False, allow_infinity=False)
MATRICES = arrays(float, st.tuples(st.integers(2, 5), st.integers(2, 5)), elements=FINITE)


@settings(max_examples=150)
@given(
    MATRICES,
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "\r", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(".,"),
    st.sampled_from(["", "Größen", "# 1 2 3"]),
    st.booleans(),
)
def test_what_the_csv_module_writes_is_read_back(
    A, separator, end, encoding, quoting, mark, title, index
):
    rows = [[f"{value:.17e}".replace(".", mark) for value in row] for row in A]
    if index:
        rows = [["", *"abcde"[: A.shape[1]]], *([i, *row] for i, row in enumerate(rows))]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    assert matrix((title + end + text.getvalue()).encode(encoding)) == A.tolist()


@settings(max_examples=100)
@given(MATRICES.filter(lambda A: len(A) > 2), st.sampled_from(",;\t "), st.data())
def test_a_lost_cell_never_goes_unnoticed(A, separator, data):
    rows = [[repr(value) for value in row] for row in A.tolist()]
    del data.draw(st.sampled_from(rows))[data.draw(st.integers(0, A.shape[1] - 1))]
    with pytest.raises(InputError, match="line"):
        matrix("\n".join(map(separator.join, rows)))


PIECES = st.sampled_from([*'012,,;\t .\n\n\r"-#ej(', "nan", "y", "0,1,2", "1.5", "٣", "²", "\xa0"])


@settings(max_examples=400)
@given(st.lists(PIECES, max_size=25).map("".join) | st.binary(max_size=20), st.booleans())
def test_any_file_gives_finite_numbers_or_an_input_error(content, as_vector):
    with contextlib.suppress(InputError):
        parsed = table(content, as_vector)
        for array in vector_arrays(parsed, {2}) if as_vector else matrix_arrays(parsed, "y"):
            assert np.isfinite(array.load()).all()
            assert array.load().shape == array.shape
