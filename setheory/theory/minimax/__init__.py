"""Worst-case and minimax risks, of one rule and of all rules."""

from setheory.compatibility import finder

__getattr__ = finder(__name__)
