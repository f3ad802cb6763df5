"""Noisy measurements: the LASSO and the sensitivity to noise."""

from setheory.compatibility import finder

__getattr__ = finder(__name__)
