"""Masked arrays and narrow floats lose nothing in silence."""

import numpy as np
import pytest

import setheory as st

MASKED = np.ma.array([0.5, 0.25, 0.9], mask=[0, 0, 1])


def test_masked_samples_are_left_out():
    ours, true = (st.StateEvolution(0.5, 0.2, amplitudes=a).psi(0.1) for a in (MASKED, [0.5, 0.25]))
    assert ours == true


@pytest.mark.parametrize(
    "call",
    [
        lambda a: st.rho_se(a),
        lambda a: st.rho_se(a, digits=20),
        lambda a: st.rho_se([a, a]),
        lambda a: st.StateEvolution(a, 0.2),
        lambda a: st.StateEvolution(0.5, 0.2).psi(a),
        lambda a: st.lasso(0.5, 0.2, penalty=a),
        lambda a: st.Discrete(a),
        lambda a: st.Spectrum(a),
        lambda a: st.Discrete([1, 2, 3], a),
        lambda a: st.Spectrum.of(np.ma.vstack([a, a])),
        lambda a: st.table("transition", delta=a),
    ],
)
def test_a_mask_that_cannot_be_left_out_is_refused(call):
    with pytest.raises(st.InputError, match="masked"):
        call(MASKED)


def test_a_mask_that_hides_nothing_does_no_harm():
    assert st.rho_se(np.ma.array([0.5])).tolist() == [st.rho_se(0.5)]


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.complex64, np.int8])
def test_the_spectrum_of_a_narrow_matrix_has_twelve_digits(kind):
    A = (10 * np.random.default_rng(0).standard_normal((30, 60))).astype(kind)
    wide = A.astype(complex)
    true = np.sqrt(np.linalg.eigvalsh(wide @ wide.conj().T))[::-1]
    assert st.Spectrum.of(A).singular_values == pytest.approx(true, rel=1e-12)
