import csv
import io
import json
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as strategy

import setheory as st
from setheory.numerics.printing import Digits
from setheory.publish.formats.latex_text import latex_number, latex_text

HOSTILE = ["=1+1", "<script>x</script>", r"\input{secret} 5% & $x^2$ #_~", "a|b*c*", '"a",\nb']
NUMBERS = st.Table(
    ["short", "long", "tiny", "float", "empty", "whole"],
    [(Digits("0.25"), Digits("0." + "3" * 30), Digits("1.0e-400"), 0.1 + 0.2, None, 7)],
)


def test_csv_and_json_lose_no_digit():
    assert NUMBERS.render("csv").splitlines()[1] == f"0.25,0.{'3' * 30},1.0e-400,{0.1 + 0.2!r},,7"
    (row,) = json.loads(NUMBERS.render("json"))
    assert list(row.values()) == [0.25, "0." + "3" * 30, "1.0e-400", 0.1 + 0.2, None, 7]


def test_json_has_no_bare_infinity():
    table = st.Table(["a", "b"], [(float("inf"), Digits("inf"))])
    assert json.loads(table.render("json")) == [{"a": "inf", "b": "inf"}]


def test_text_shows_only_the_promised_digits_of_a_float():
    assert "0.3 " in NUMBERS.render("text")


def test_pandas_in_one_call():
    frame = st.table("transition", delta="0.1,0.5", digits=30).to_pandas()
    assert frame["rho_se"].tolist() == pytest.approx([0.18942936775967, 0.38568966618148])
    assert NUMBERS.to_pandas(exact=True)["long"][0] == "0." + "3" * 30


@given(strategy.text(strategy.characters(exclude_categories=["Cs", "Cc"]), min_size=1))
def test_text_stays_text_in_csv_json_and_html(text):
    table = st.Table(["name"], [(text,)])
    (cell,) = list(csv.reader(io.StringIO(table.render("csv"))))[1]
    assert cell in (text, "'" + text)
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert json.loads(table.render("json")) == [{"name": text}]
    parser, seen = HTMLParser(), []
    parser.handle_data = seen.append
    parser.feed(table._repr_html_())
    assert text in seen


def test_text_stays_text_in_markdown_and_latex():
    table = st.Table(["name"], [(text,) for text in HOSTILE], title="\n".join(HOSTILE))
    markdown, latex = table.render("markdown"), table.render("latex")
    assert r"| a\|b\*c\* |" in markdown
    assert r"\<script\>" in markdown
    assert r"\input" not in latex
    assert latex_text(HOSTILE[2]) == (
        r"\textbackslash{}input\{secret\} 5\% \& \$x\textasciicircum{}2\$ \#\_\textasciitilde{}"
    )
    assert latex_number("1.5e-07") == r"$1.5 \times 10^{-7}$"


def test_latex_groups_digits_for_a_width_and_else_leaves_them_whole():
    table = st.table("transition", delta=0.5, digits=22)
    assert "$0.3856896661814809193019$" in table.render("latex")
    assert r"$0.38568\,96661\,81480\,91930\,19$" in table.render("latex", width="3.1in")
