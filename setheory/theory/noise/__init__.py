"""Noisy measurements: the LASSO and the sensitivity to noise."""

from setheory.moved import finder

__getattr__ = finder(__name__)
