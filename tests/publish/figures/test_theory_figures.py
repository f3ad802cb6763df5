import numpy as np
import pytest
from matplotlib.figure import Figure

import setheory as st


@pytest.mark.parametrize("name", ["transition", "cobweb", "geometry", "finite-time", "noise"])
def test_a_figure_draws_on_the_callers_axes_and_labels_them(name):
    ax = Figure().subplots()
    assert st.plot(name, ax=ax) is ax
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel()


def test_the_transition_figure_shows_the_three_curves():
    curves = [line.get_xydata().T for line in st.plot("transition").lines]
    heights = sorted(np.interp(0.876624, *curve) for curve in curves)
    # Signed and positive are from Jared Tanner's polytope.mat (2010).
    assert heights == pytest.approx([0.649038, 2 - 1 / 0.876624, 0.880642], abs=1e-4)


def test_figure_two_has_six_panels():
    axs = Figure().subplots(2, 3)
    assert np.size(st.plot("map", axs=axs)) == 6
    assert all(len(ax.lines) >= 3 for ax in axs.flat)
    with pytest.raises(st.InputError, match="6 axes, not 3"):
        st.plot("map", axs=axs[0])


@pytest.mark.parametrize(("suffix", "mark"), [("PNG", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_the_extension_chooses_the_format(tmp_path, suffix, mark):
    st.plot("lambda", tmp_path / f"figure.{suffix}")
    assert mark in (tmp_path / f"figure.{suffix}").read_bytes()[:300]
    with pytest.raises(st.InputError, match=r"\.png, \.svg or \.pdf"):
        st.plot("lambda", tmp_path / "figure.bmp")
