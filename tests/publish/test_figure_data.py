"""The numbers of figures, and what users put on them."""

import math
import re

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

import setheory as st
from setheory.experiments.recorded.reading import recorded_file
from setheory.publish.catalogue import FIGURES
from setheory.publish.contours import Surface
from setheory.publish.figure_data import figure_table
from setheory.publish.style import COLORS

CHEAP = {"rules": {"denoiser": "soft"}, "global-minimax": {"problem": "signed"}}


def curve(data, name):
    return np.array([row[2:] for row in data.rows if row[1] == name]).T


@pytest.mark.parametrize("name", FIGURES)
def test_every_curve_of_every_figure_has_a_plain_name(name):
    drawn = st.plot(name, **CHEAP.get(name, {}))
    data, texts = figure_table(drawn), np.ravel(drawn)[0].figure.findobj(Text)
    assert not any(re.search("[Α-ω]", text.get_text()) for text in texts), "PGF cannot set these"
    assert data.columns[:4] == ("panel", "curve", "x", "y")
    assert all(re.fullmatch(r"(?!curve)[a-z0-9][a-z0-9.-]*", label) for label in data["curve"])
    assert np.isfinite(data["y"]).mean() > 0.9


def test_a_contour_has_its_level():
    delta, rho, level = curve(st.plot_data("noise"), "contour-2")
    assert st.noise_sensitivity(delta, rho) == pytest.approx(level, rel=1e-8)  # it is steep there
    data = st.plot_data("final-error")
    for name, tolerance in (("map", 1e-12), ("contour-0.5", 1e-5), ("contour-0.05", 1e-5)):
        delta, rho, error = curve(data, name)[:, 5::7]
        se = st.StateEvolution(delta, rho, noise_variance=1e-4)
        assert np.sqrt(se.final_mse / se.initial_mse) == pytest.approx(error, rel=tolerance)


def test_a_contour_of_iterations_is_where_the_count_passes_its_level():
    data = st.plot_data("iterations")
    for level in (20, 500):
        delta, rho, _ = curve(data, f"contour-{level}")[:, 5::7]
        step = np.array([-3e-5, 3e-5])  # a thousandth of the largest cell of the grid
        corners = st.StateEvolution(delta + step[:, None, None], rho + step[:, None])
        counts = corners.iterations(1e-4).reshape(4, -1)
        assert (counts.min(axis=0) <= level).all() and (counts.max(axis=0) > level).all()


def test_a_contour_of_a_steep_function_is_a_circle_in_two_pieces():
    def steep(x, y):
        return np.where(abs(x) < 0.1, np.nan, np.tanh(1000 * (np.hypot(x, y) - 0.7)))

    side = np.linspace(-1, 1, 13)
    surface = Surface.sampled(steep, side[:, None], side, resolution=1e-12)
    radius = np.hypot(*surface.contour(0.5))
    assert np.isnan(radius).sum() == 1
    assert radius[~np.isnan(radius)] == pytest.approx(0.7 + math.atanh(0.5) / 1000, abs=1e-11)
    assert surface.contour(2)[0].size == 0


def test_an_interpolated_curve_gives_only_what_was_computed():
    delta, rho = curve(st.plot_data("finite-time"), "100-iterations")
    assert rho == pytest.approx(st.rho_finite_time(delta, iterations=100), abs=1e-13)


def test_an_interval_gives_both_ends():
    data, fit = st.plot_data("measured", problem="box"), st.table("measured", problem="box")
    assert curve(data, "measured-n-1000-low")[1] == pytest.approx(fit["ld50_low"])


def test_the_bayes_curve_of_a_prior_is_where_amp_stops():
    for noise in ({"snr": 30}, {"noise_variance": 1e-4}):
        delta, error = curve(st.plot_data("priors", **noise), "gaussian-bayes-rule")
        assert np.isnan(delta).sum() == 1  # the jump
        delta, error = delta[~np.isnan(delta)][::4], error[~np.isnan(delta)][::4]
        se = st.StateEvolution(delta, 0.1 / delta, amplitudes="gaussian", denoiser="bayes", **noise)
        assert se.final_mse / 0.1 == pytest.approx(error**2, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "delta,rho\n0.2,0.25\n0.5,0.375\n",
        "0.2 0.25\n0.5 0.375\n",
        "\ufeffρ;δ\r\n0,25;0,2\r\n0,375;0,5\r\n",
        ",delta,rho\n0,0.2,0.25\n1,0.5,0.375\n",
    ],
)
def test_points_have_a_colour_of_their_own(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    line = st.plot("transition", points=tmp_path / "p.csv").lines[-1]
    assert line.get_xydata().tolist() == [[0.2, 0.25], [0.5, 0.375]]
    assert to_hex(line.get_color()).upper() not in COLORS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1,0.2,0.3\n0.2,0.3,0.5\n", "two columns"),
        ("rho,x\n0.1,0.2\n", "named delta"),
        ("500 0.2\n600 0.3\n", "outside"),
    ],
)
def test_other_points_are_refused(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(st.InputError, match=message):
        st.plot("transition", points=tmp_path / "p.csv")


def test_several_files_of_points_are_all_drawn(run, tmp_path):
    (tmp_path / "mine.csv").write_text("delta,rho\n0.2,0.25\n")
    (tmp_path / "theirs.csv").write_text("delta,rho\n0.3,0.15\n")
    (tmp_path / "counts.csv").write_text("N,n,k,M,S\n100,50,16,10,9\n")
    flags = [f"--points={name}.csv" for name in ("mine", "theirs", "counts")]
    run("plot", "transition", *flags, "--out", "all.csv")
    text = (tmp_path / "all.csv").read_text()
    assert all(row in text for row in ("mine,0.2,0.25", "theirs,0.3,0.15", "counts,0.5,0.32,0.9"))
    with pytest.raises(st.InputError, match="counts in only one"):
        st.plot("transition", points=[tmp_path / "counts.csv"] * 2)


def test_counts_show_their_shares_and_their_fit(run, tmp_path):
    rows = [(100, 50, k, 10, s) for k, s in ((16, 9), (20, 5), (24, 1))]
    data = st.plot_data("transition", points=rows)
    assert curve(data, "counts").T.tolist() == [[0.5, 0.32, 0.9], [0.5, 0.4, 0.5], [0.5, 0.48, 0.1]]
    assert curve(data, "half-recovered")[1] == pytest.approx([0.4])
    sizes = "--width", "3.4in", "--font-size", "7"
    done = run("phase", "fit", recorded_file("matrix-dct"), "--out", "fit.svg", *sizes)
    assert "ld50" in done.stdout
    assert 'width="244.8pt"' in (tmp_path / "fit.svg").read_text()


def test_an_evolution_draws_its_map_and_names_its_parts():
    rule = st.Rule(lambda u, t: u**3 / (u * u + t * t), name="cubic $")
    se = st.StateEvolution(0.5, 0.1, denoiser=rule, lam=3, amplitudes="laplace")
    ax = se.plot(iterations=3)
    _, psi, path = ax.lines
    assert psi.get_ydata() == pytest.approx(se.psi(psi.get_xdata()))
    assert path.get_ydata()[1::2] == pytest.approx(se.trajectory(3).mse[1:])
    assert "laplace" in psi.get_label() and r"cubic \$" in " ".join(psi.get_label().split())
    ax.figure.draw_without_rendering()
    with pytest.raises(st.InputError, match="one evolution"):
        st.StateEvolution([0.4, 0.5], 0.1).plot()


def test_the_map_of_another_rule_touches_at_its_transition():
    axs = st.plot("map", denoiser="hard", amplitudes="gaussian")
    assert axs[0, 0].figure.get_suptitle() == "signed, hard rule, gaussian amplitudes"
    above, at, below = (line.get_ydata()[5:].max() for line in axs[0, 0].lines[1:4])
    assert above > 0 > below and math.isclose(at, 0, abs_tol=above / 50)
    shown = float(re.search(r"rho_c = ([\d.]+)", axs[0, 0].get_title())[1])
    for last_digit, points in ((-0.5e-4, 1), (0.5e-4, 3)):
        se = st.StateEvolution(0.15, shown + last_digit, denoiser="hard", amplitudes="gaussian")
        assert len(se.fixed_points()) == points


def test_what_the_caller_adds_keeps_the_font():
    ax = st.plot("transition", width="3.4in")
    before = ax.get_legend().get_texts()[0].get_fontproperties()
    assert ax.legend().get_texts()[0].get_fontproperties() == before
    assert (
        ax.set_title("mine").get_fontfamily()
        == ax.text(0, 0, "x").get_fontfamily()
        == before.get_family()
    )
