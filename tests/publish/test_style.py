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
