"""The MSE map, its fixed points and its trajectories."""

from setheory.moved import finder

__getattr__ = finder(__name__)
