import re

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import setheory as st


@pytest.mark.parametrize("name", ["transition", "cobweb", "geometry", "finite-time", "noise"])
def test_a_figure_draws_on_the_callers_axes_and_labels_them(name):
    ax = Figure().subplots()
    assert st.plot(name, ax=ax) is ax
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel()


@pytest.mark.parametrize(("suffix", "mark"), [("PNG", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_the_extension_chooses_the_format(tmp_path, suffix, mark):
    st.plot("lambda", tmp_path / f"figure.{suffix}")
    assert mark in (tmp_path / f"figure.{suffix}").read_bytes()[:300]
    with pytest.raises(st.InputError, match=r"\.png, \.svg or \.pdf"):
        st.plot("lambda", tmp_path / "figure.bmp")


@pytest.mark.parametrize(("width", "points"), [("3.4in", 244.8), ("86mm", 243.8), ("246pt", 245.1)])
def test_a_figure_for_a_column_has_its_width_and_its_font(tmp_path, width, points):
    ax = st.plot("transition", tmp_path / "figure.eps", width=width, font_size=7, problem="box")
    box = re.search(rb"HiResBoundingBox: (.*)", (tmp_path / "figure.eps").read_bytes())[1].split()
    assert float(box[2]) - float(box[0]) == pytest.approx(points, abs=0.1)
    assert ax.xaxis.label.get_fontsize() == 7
    assert [line.get_label() for line in ax.lines] == ["box"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"width": "3.4 furlongs"}, "in, cm, mm or pt"),
        ({"width": "nan"}, "from 1.5in to 40in"),
        ({"font_size": 0}, "font_size"),
        ({"width": 3, "ax": Figure().subplots()}, "for a new figure"),
    ],
)
def test_a_bad_size_is_refused(options, message):
    with pytest.raises(st.InputError, match=message):
        st.plot("transition", **options)


def test_the_callers_own_savefig_embeds_no_type_3_font(tmp_path):
    before = dict(matplotlib.rcParams)
    st.plot("transition").figure.savefig(tmp_path / "figure.pdf")
    content = (tmp_path / "figure.pdf").read_bytes()
    assert (b"/FontFile2" in content, b"/Type3" in content) == (True, False)
    assert dict(matplotlib.rcParams) == before


def test_the_callers_axes_keep_their_fonts_and_each_label_stands_once():
    with matplotlib.rc_context({"font.family": "monospace", "font.size": 17}):
        ax = Figure().subplots()
        for rho in (0.1, 0.2, 0.3):
            st.plot("cobweb", ax=ax, rho=rho)
    texts = ax.get_legend().get_texts()
    assert len(texts) == 4
    fonts = {(*text.get_fontfamily(), text.get_fontsize()) for text in (*texts, ax.xaxis.label)}
    assert fonts == {("monospace", 17)}


def test_the_curves_of_the_rules_have_no_corners_and_are_right_between_their_nodes():
    lines = st.plot("rules")[0, 1].lines
    for line in lines:
        points = line.get_xydata()
        assert points[-1, 0] == 1
        turns = np.diff(np.arctan2(*np.diff(points[8:], axis=0).T))
        assert abs(turns).max() < np.radians(4)
    delta, rho = lines[0].get_xydata()[8:].T
    assert rho == pytest.approx(st.rho_se(delta), abs=1e-12)
    delta, rho = lines[2].get_xydata()[[30, 200, 390]].T
    assert rho == pytest.approx(st.rho_mm(delta, denoiser="firm"), abs=2e-3)  # a line's width
