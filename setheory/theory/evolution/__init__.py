"""The MSE map, its fixed points and its trajectories."""

from setheory.compatibility import finder

__getattr__ = finder(__name__)
