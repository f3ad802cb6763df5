"""What pdflatex makes of our LaTeX, in a plain `article`."""

import re
import shutil
import subprocess

import pytest

import setheory as st
from setheory.claims.ledger import all_claims
from setheory.publish.catalogue import TABLES
from setheory.publish.cells import Formula
from setheory.publish.citation import BIBTEX
from setheory.publish.subjects.evolution import evolution_table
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

    def typeset(*parts, packages=""):
        body = "\n\n".join(parts)
        (tmp_path / "page.tex").write_text(
            rf"\documentclass{{article}}\usepackage{{{packages}}}\pagestyle{{empty}}"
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


def test_every_table_fits_and_has_its_caption(typeset):
    tables = [quick_table(name) for name in TABLES]
    text = typeset(*(table.render("latex") for table in tables))
    assert len(re.findall(r"Table \d+:", text)) == sum(bool(table.title) for table in tables)
    assert "rho" not in text.replace("--rho", "")


@pytest.mark.parametrize("digits", [6, 30, 100])
def test_no_row_of_a_long_table_is_lost(typeset, digits):
    table = st.table("transition", delta="0.01:0.99:99", digits=digits, jobs=1)
    text = typeset(table.render("latex"), packages="booktabs")
    assert text.count("\f") > 1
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
    assert table["rho_se"][0] in "".join(typeset(table.render("latex")).split())


def test_the_ledger_sets_its_formulas(typeset, run):
    done = run("verify", "first-derivative", "missed-detection", "--format", "latex")
    formulas = [[Formula(side) for side in c.misprint] for c in all_claims().values() if c.misprint]
    formulas += [[None, Formula(c.formula)] for c in all_claims().values() if c.formula]
    every = st.Table(["printed", "right"], formulas).render("latex")
    text = typeset(done.stdout, every)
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


def test_a_figure_as_pgf_takes_the_documents_fonts(typeset, tmp_path):
    st.plot("cobweb", tmp_path / "figure.pgf", width="3.4in")
    assert "next MSE" in typeset(r"\noindent\input{figure.pgf}", packages="pgf")


def test_bibtex_reads_the_citation(typeset, tmp_path):
    (tmp_path / "ours.bib").write_text(BIBTEX)
    source = r"See \nocite{*}\bibliographystyle{plain}\bibliography{ours}"
    typeset(source)
    log = subprocess.check_output(["bibtex", "page"], cwd=tmp_path, text=True)
    assert "Warning" not in log
    text = " ".join(typeset(source).split())
    assert f"version {st.__version__}" in text
    assert "Andrea Montanari" in text
