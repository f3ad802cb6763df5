"""What pdflatex makes of our LaTeX, in an `article` of one column or of two."""

import re
import shutil
import subprocess

import pytest

import setheory as st
from setheory.claims.ledger import all_claims
from setheory.publish.catalogue import TABLES
from setheory.publish.cells import Formula
from setheory.publish.citation import BIBTEX
from setheory.publish.formats.latex_text import latex_text, unsettable
from setheory.publish.subjects.evolution import evolution_table
from tests.pages import ROOT, blocks
from tests.publish.quick import quick_table

pytestmark = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex"
)
HOSTILE = [
    "=1+1",
    "<script>x</script>",
    r"\input{secret} 5% & $x^2$ #_~",
    "a|b*c*",
    '"a",\nb',
    "[1]",
]


@pytest.fixture
def typeset(tmp_path):
    """The text of the pages, after a check that nothing sticks out of them."""

    def typeset(*parts, packages="", options=""):
        body = "\n\n".join(parts)
        (tmp_path / "page.tex").write_text(
            rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}\pagestyle{{empty}}"
            rf"\begin{{document}}{body}" + "\n\\end{document}",
            encoding="utf-8",
        )
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
        log = (tmp_path / "page.log").read_text(encoding="latin-1")
        assert done.returncode == 0, log[-1500:]
        assert not re.findall(r"Overfull.*|Missing character.*|Float too large.*", log)
        command = ["pdftotext", "-layout", "page.pdf", "-"]
        return subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")

    return typeset


@pytest.mark.parametrize(
    ("flags", "document"),
    [
        ({}, {}),
        ({"width": "3.1in"}, {"options": "twocolumn"}),
        ({"width": "78mm"}, {"options": "twocolumn,12pt", "packages": "booktabs"}),
        (
            {"width": "3.1in", "environment": "table"},
            {"options": "twocolumn", "packages": "booktabs"},
        ),
        ({"environment": "table*"}, {"options": "twocolumn", "packages": "booktabs"}),
        ({"environment": "longtable"}, {"packages": "booktabs,longtable"}),
    ],
)
def test_every_table_fits_and_has_its_caption(typeset, flags, document):
    tables = [quick_table(name) for name in TABLES]
    tables.append(st.table("transition", problem="signed,complex", digits=20))
    pages = (table.render("latex", **flags) + r"\clearpage" for table in tables)
    text = typeset(*pages, **document)
    assert re.findall(r"Table (\d+):", text)[-1] == str(len(tables) - 1)  # one has no title
    assert len(re.findall(r"Table \d+:", text)) == sum(bool(table.title) for table in tables)
    assert "rho" not in text.replace("--rho", "")


@pytest.mark.parametrize("digits", [6, 30, 100])
def test_no_row_of_a_long_table_is_lost(typeset, digits):
    table = st.table("transition", delta="0.01:0.99:99", digits=digits, jobs=1)
    text = typeset(table.render("latex"), packages="booktabs")
    assert text.count("\f") > 1
    assert text.count("ρSE") == 1  # and never again in mid-page
    assert all(value[:7] in text for value in table["rho_se"] + table["lambda_sd"])


def test_no_column_of_a_wide_table_is_lost(typeset):
    wide = [
        st.table("measured"),
        st.table("transition", problem="signed,positive,box", digits=25, certify=True),
        evolution_table(45, delta=0.5, rho=0.36),
    ]
    text = typeset(*(table.render("latex") for table in wide))
    for table in wide:
        cells = [f"{c:.6g}" if isinstance(c, float) else str(c)[:9] for c in table.rows[-2]]
        shown = [cell in text for cell in cells if re.fullmatch(r"0\.\d+", cell)]
        assert shown
        assert all(shown)


def test_a_number_longer_than_a_page_breaks(typeset):
    table = st.table("transition", delta=0.5, digits=6000, columns="delta,rho_se")
    first, *groups = typeset(table.render("latex")).partition("0.38568")[2].split()
    assert "".join(["0.38568", first, *groups]) == table["rho_se"][0]


def test_a_line_breaks_only_between_groups_of_five(typeset):
    table = st.table("transition", delta=0.5, digits=200, columns="delta,rho_se")
    text = typeset(table.render("latex", width="3.1in"), options="twocolumn")
    lines = ["".join(line.split()) for line in text.partition("0.38568")[2].splitlines()]
    assert "0.38568" + "".join(lines) == table["rho_se"][0]
    assert len([*filter(None, lines)]) > 3
    assert all(len(line) % 5 == 0 for line in lines)


def test_several_problems_have_no_empty_columns(typeset):
    table = st.table("transition", problem="signed,positive,box", digits=6)
    source = table.render("latex", environment="table")
    assert (source.count("box &"), source.count(r"\begin{tabular}")) == (1, 1)
    assert r"box \\" not in source
    assert "lambda_box" in table.columns  # programs read these


@pytest.mark.parametrize("environment", [None, "table", "longtable"])
def test_a_label_and_a_caption_of_either_kind(typeset, environment):
    table, own = st.table("transition", delta=0.5), r"$\rho_{SE}$, \emph{ours} % a remark"
    flags = {"environment": environment}
    sources = [
        table.render("latex", caption="ϑ, ℝ, σ̂, x̄, Ψ″, é, 𝔼 ≥ 10⁻³ µs", **flags),
        table.render("latex", latex_caption=own, label="tab:rho", **flags),
        r"See \ref{tab:rho}.",
    ]
    assert own in sources[1]
    typeset(*sources, packages="booktabs,longtable")
    text = typeset(*sources, packages="booktabs,longtable")
    assert "See 2." in text
    assert "ϑ" in text


def test_every_character_compiles_or_is_reported(typeset):
    codes = [*range(0x20, 0x500), *range(0x1D00, 0x2300), *range(0x1D400, 0x1D800)]
    known = [chr(code) for code in codes if not unsettable(chr(code))]
    assert len(known) > 1000
    typeset(r"\raggedright", " ".join(map(latex_text, known)), packages="amsfonts")
    with pytest.warns(UserWarning, match=r"pdflatex cannot set 中 \(U\+4E2D\) in the caption"):
        assert "中" in st.Table(["a"], [(1,)], "中").render("latex")


@pytest.mark.parametrize(
    ("format", "flags", "message"),
    [
        ("csv", {"width": "3in"}, "for format = 'latex'"),
        ("latex", {"width": "3 ells"}, "in, cm, mm or pt"),
        ("latex", {"environment": "tabularx"}, "Did you mean tabular"),
        ("latex", {"environment": "tabular", "label": "a"}, "no caption and no label"),
        ("latex", {"label": "a}\\input{b"}, "only letters"),
        ("latex", {"caption": "a", "latex_caption": "b"}, "not both"),
    ],
)
def test_bad_flags(format, flags, message):
    with pytest.raises(st.InputError, match=message):
        st.Table(["a"], [(1,)]).render(format, **flags)


def test_a_flag_for_latex_chooses_that_format(run):
    done = run("table", "transition", "--environment", "tabular", "--caption", "中")
    assert (done.stdout.splitlines()[0], done.stderr) == ("% Needs booktabs.", "")
    assert "cannot set 中" in run("table", "transition", "--width", "3in", "--caption", "中").stderr
    assert (
        "the format is csv" in run("table", "transition", "--label", "a", "--out", "a.csv").stderr
    )


def test_the_ledger_sets_its_formulas(typeset, run):
    done = run("verify", "first-derivative", "missed-detection", "--width", "3.1in")
    formulas = [[Formula(side) for side in c.misprint] for c in all_claims().values() if c.misprint]
    formulas += [[None, Formula(c.formula)] for c in all_claims().values() if c.formula]
    every = st.Table(["printed", "right"], formulas).render("latex", width="3.1in")
    text = typeset(done.stdout, every, options="twocolumn")
    assert "Ψ" in text
    assert "\\" not in text


def test_text_is_printed_and_not_run(typeset):
    table = st.Table(["a_b $x$"], [(text,) for text in HOSTILE], " ".join(HOSTILE), HOSTILE[2])
    assert typeset(table.render("latex")).count("secret") == 3


def test_formulas_fit(typeset):
    uneven = st.PiecewiseLinear([-3, "-1/3", 1, 3.7], [1, "1/2", 0, "1/7", 1], [0, "1/2", 0, -1, 0])
    found = [st.derive(problem) for problem in ("signed", "positive", "box")]
    found += [st.derive(denoiser=rule) for rule in ("hard", "firm", uneven)]
    parts = [derivation.latex(display=True) for derivation in found]
    text = typeset(*parts, rf"\[{found[4].latex()}\]", packages="amsmath")
    assert text.count("Ψ/τ") == len(found) + 1
    narrow = [derivation.latex(display=True, width="3.1in") for derivation in found]
    assert typeset(*narrow, packages="amsmath", options="twocolumn").count("Ψ/τ") == len(found)


def test_a_figure_as_pgf_takes_the_documents_fonts(typeset, tmp_path):
    st.plot("cobweb", tmp_path / "figure.pgf", width="3.4in")
    assert "next MSE" in typeset(r"\noindent\input{figure.pgf}", packages="pgf")


def test_pgfplots_reads_the_numbers_of_a_figure_as_the_manual_says(typeset, tmp_path):
    (listing,) = (text for kind, text in blocks(ROOT / "docs/publishing.md") if kind == "latex")
    st.plot("transition", tmp_path / "transition.csv")
    st.plot("noise", tmp_path / "noise.csv")
    contour = listing.replace("transition.csv", "noise.csv").replace("signed", "contour-0.5")
    ticks = [typeset(source, packages="pgfplots").split() for source in (listing, contour)]
    assert "0.8" in ticks[0]
    assert "0.16" in ticks[1]  # the top of that contour alone


def test_bibtex_reads_the_citation(typeset, tmp_path):
    (tmp_path / "ours.bib").write_text(BIBTEX)
    source = r"See \nocite{*}\bibliographystyle{plain}\bibliography{ours}"
    typeset(source)
    log = subprocess.check_output(["bibtex", "page"], cwd=tmp_path, text=True)
    assert "Warning" not in log
    text = " ".join(typeset(source).split())
    assert f"version {st.__version__}" in text
    assert "Andrea Montanari" in text
