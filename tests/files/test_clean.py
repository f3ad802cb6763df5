"""The fast ways through clean text give what the careful reader gives, or leave the file to it."""

import io
import random

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from setheory.errors import InputError
from setheory.files import clean_table, market
from setheory.files.table import parse_table
from setheory.files.text import read_lines
from setheory.files.text_arrays import matrix_arrays, vector_arrays

RNG = np.random.default_rng(0)
SPARSE = scipy.sparse.random_array((5, 5), density=0.4, rng=RNG) * -1e-5
FRAME = pd.DataFrame(RNG.normal(size=(9, 3)).round(2))


def written(matrix, **options):
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix, **options)
    return file.getvalue().decode()


BANNER = "%%MatrixMarket matrix coordinate {}\n3 3 2\n"
MARKET = [
    written(SPARSE, precision=2),
    written(SPARSE + SPARSE.T, precision=2, symmetry="symmetric"),
    written(SPARSE * (1 + 2j), precision=2).replace("\n", "\r\n"),
    written(SPARSE, field="pattern"),
    written(FRAME.to_numpy()).rstrip(),
    BANNER.format("unsigned-integer general") + "1 2 35\n3 3 18446744073709551615\n\n",
    BANNER.format("real skew-symmetric") + "  2   1   1.5E+00\n  3   2  -.25\n",
    BANNER.format("real general") + "1\t2\t1." + "3" * 40 + "e-2 \n2 2" + " " * 30 + "7.\n",
]
TABLES = [
    FRAME.to_csv(),
    FRAME.to_csv(index=False, header=False, sep=" "),
    FRAME[0].to_csv(),
    FRAME[0].to_csv(index=False),
    "Run 3\n" + FRAME.set_axis(list("aby"), axis=1).to_csv(index=False, sep=";"),
    "# a\tb\tc\n" + FRAME.to_csv(index=False, header=False, sep="\t"),
    (FRAME * 9).astype(int).abs().to_csv(index=False, header=False),
]


def slips(text, count, start=0):
    """The text with one or two characters put in, taken out or replaced."""
    rng = random.Random(0)
    for _ in range(count):
        changed = text
        for _ in range(rng.choice([1, 1, 2])):
            place = rng.randrange(start, len(changed) + 1)
            new = rng.choice(["", *"0159.,;-+eED% \t\r\nx"])
            changed = changed[:place] + new + changed[place + rng.randrange(2) :]
        yield changed


def outcome(read, *arguments):
    try:
        loaded = [(array, array.load()) for array in read(*arguments)]
    except InputError:
        return None
    return [
        (a.name, a.note, list(a.lines), scipy.sparse.coo_array(x).toarray().tolist())
        for a, x in loaded
    ]


def fast_market(text):
    return market.market_arrays(io.BytesIO(text.encode()), "f")


def careful_market(text):
    file = io.BytesIO(text.encode())
    return market.market_arrays(file, "f", read_lines(file, "f"))


@pytest.mark.parametrize("text", MARKET, ids=range(len(MARKET)))
def test_matrix_market(text, monkeypatch):
    for changed in slips(text, 600, text.index("\n")):
        assert outcome(fast_market, changed) == outcome(careful_market, changed), changed
    expected = outcome(careful_market, text)
    monkeypatch.delattr(market, "_read")
    assert expected and outcome(fast_market, text) == expected


@pytest.mark.parametrize("length", [63, 64, 127, 128, 200])
@pytest.mark.parametrize("tail", ["", "D-3", ",5"])
def test_a_long_run_of_digits_hides_nothing(length, tail):
    text = BANNER.format("real general") + f"1 1 1{'0' * length}{tail}\n2 2 1\n"
    assert outcome(fast_market, text) == outcome(careful_market, text)


def arrays(read, text, vector):
    table = read(text.splitlines(), "f", vector=vector)
    return vector_arrays(table, [9]) if vector else matrix_arrays(table, "y")


@pytest.mark.parametrize("text", TABLES, ids=range(len(TABLES)))
@pytest.mark.parametrize("vector", [False, True])
def test_tables(text, vector):
    assert isinstance(clean_table.read_table(text.splitlines(), "f"), clean_table._CleanTable)
    for changed in [text, *slips(text, 150)]:
        fast = outcome(arrays, clean_table.read_table, changed, vector)
        assert fast == outcome(arrays, parse_table, changed, vector), changed
