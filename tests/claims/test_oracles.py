"""The formulas that the claims hold the package to, against quadratures made elsewhere."""

import numpy as np
import pytest

import setheory as st
from setheory.claims.blocks.oracle import BlockOracle
from setheory.claims.noise.oracle import elastic_net, squares
from setheory.claims.oracle import Oracle

NOISY = Oracle("signed", "0.5", "0.2", noise="0.04", amplitude=1)


@pytest.mark.parametrize(
    ("problem", "psi"), [("complex", 0.0601792471546733), (st.Block(4), 0.0488452170218318)]
)
def test_the_map_of_blocks(problem, psi):
    found = BlockOracle(problem, "0.5", "0.3", 1, amplitude=1).psi("0.1")
    assert float(found) == pytest.approx(psi, rel=1e-14)


@pytest.mark.parametrize(
    ("ridge", "expected"),
    [
        (0, [0.04174024771743, 0.9123033731882, 0.5730031225677]),
        (0.1, [0.04509160399731, 0.9150203588962, 0.6139963267669]),
    ],
)
def test_the_elastic_net(ridge, expected):
    fit = elastic_net(NOISY, 0.3, ridge)
    np.testing.assert_allclose(
        [float(fit[name]) for name in ("mse", "tpp", "fdp")], expected, 1e-12
    )


def test_the_lasso_on_orthogonal_rows():
    fit = elastic_net(NOISY, 0.3, 0, squares(NOISY.delta, [1]))
    assert float(fit["mse"]) == pytest.approx(0.0289020357, abs=1e-10)
