import pandas as pd
import pytest

from setheory.errors import InputError
from setheory.files.counts import read_counts

ROWS = [(1000, 500, 150, 20, 20), (1000, 500, 190, 20, 11), (600, 600, 230, 20, 0)]
FRAME = pd.DataFrame(ROWS, columns=list("NnkMS"))
CLEAN = FRAME.to_csv(index=False)
BODY = CLEAN.partition("\n")[2]
REVERSED = FRAME[list("SMknN")].to_csv(index=False)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "c.csv").write_text(text, encoding="utf-8")
        return read_counts(tmp_path / "c.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.upper(),
        REVERSED,
        REVERSED.lower(),
        "N,N.1,K,M,S\n" + BODY,
        "# N n k M S\n" + BODY.replace(",", " "),
        "Trials,20\nSeed,1\n\nsize,,,result,\n" + CLEAN,
        "N,n,k,M,S\nentries,rows,entries,runs,runs\n" + BODY,
        FRAME.to_csv(),
        FRAME.to_string(),
        FRAME.astype(float).to_csv(sep=";", decimal=","),
        FRAME.to_csv(float_format="%.3f").replace("1000", "1e3"),
        FRAME.assign(s=1.5, problem="signed", note=["a, b", "", "n/a"]).to_csv(index=False),
    ],
)
def test_every_form_gives_the_same_counts(read, text):
    assert read(text) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("20,11", "20,21"), "line 3: S = 21 is more than M = 20"),
        (CLEAN.replace("20,0", "0,0"), "line 4: M = 0"),
        (CLEAN.replace("N,n", "n,N"), "line 2: n = 1000 is more than N = 500"),
        (CLEAN.upper() + "1000,500,1,1,1\n5,10,1,1,1", "line 6: n = 10 is more than N = 5"),
        (CLEAN.replace("190", "1900"), "line 3: k = 1900"),
        (CLEAN.replace("11", "0.55"), "line 3, column 5: '0.55' is no count"),
        (CLEAN.replace("11", "-1"), "line 3, column 5"),
        (CLEAN.replace("11", ""), "line 3, column 5: the cell is empty"),
        (CLEAN.replace("1000", "NaN", 1), "line 2, column 1"),
        (CLEAN.replace("20,0", "1.000,0"), "line 4, column 4: '1.000' is ambiguous"),
        (CLEAN.replace("1000", '"1,000"'), "line 2, column 1: '1,000' is ambiguous"),
        (CLEAN[:-4], "line 4: the row has 4 cells"),
        (
            CLEAN.replace("S", "S,time"),
            "line 2: the row has 5 cells, but the header on line 1 has 6",
        ),
        (FRAME.drop(columns="S").to_csv(), "line 1: no column is named S"),
        (FRAME.assign(t=1).to_csv().replace("t", "S"), "several columns are named S"),
        (FRAME.assign(problem=["box", "box", "signed"]).to_csv(), "line 4: the problem changes"),
        (
            FRAME.assign(by="me").to_csv(index=False).replace("150,20,20,", ""),
            "line 2: the row has 3",
        ),
        (BODY, "line 1: no header"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, message):
    with pytest.raises(InputError, match=f"c.csv.*{message}"):
        read(text)


def test_a_header_with_its_case_inverted_is_told_apart_by_size(tmp_path):
    (tmp_path / "counts.csv").write_text("n,N,K,m,s\n1000,500,170,20,19\n")
    assert read_counts(tmp_path / "counts.csv") == [(1000, 500, 170, 20, 19)]
