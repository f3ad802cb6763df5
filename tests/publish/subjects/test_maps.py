import numpy as np
import pytest

import setheory as st


def band(ax, point):
    """The levels between which a map shows a point."""
    (bands,) = ax.collections
    levels = [0, *np.exp(bands.levels), np.inf]
    for i, path in enumerate(bands.get_paths()):
        if sum(type(path)(ring).contains_point(point) for ring in path.to_polygons()) % 2:
            return levels[i], levels[i + 1]
    return None


def test_the_map_of_iterations():
    ax = st.plot("iterations")
    assert band(ax, (0.5, 0.2)) == pytest.approx((50, 100))  # 54
    assert band(ax, (0.5, 0.35)) == pytest.approx((200, 500))  # 307
    assert band(ax, (0.5, 0.45)) is None


def test_the_map_of_the_final_error():
    ax = st.plot("final-error", noise_variance=0)
    assert band(ax, (0.5, 0.3)) == pytest.approx((0, 0.03))
    assert band(ax, (0.5, 0.45)) == pytest.approx((0.5, 0.7))  # √(0.103273/0.225)


def test_region_two_is_explained_where_there_is_noise():
    table = st.table("final-error", delta=0.5, rho=0.2, lam=1.5, units="sd", noise_variance=0.04)
    assert (table["region"], table["final_mse"]) == (["II"], [pytest.approx(0.0420680537)])
    assert "every point is in Region II" in table.note
    assert "With noise" not in st.table("final-error", delta=0.5, rho=0.2, noise_variance=0).note
