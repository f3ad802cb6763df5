"""Noisy measurements: the LASSO and the sensitivity to noise."""
