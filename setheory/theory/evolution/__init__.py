"""The MSE map, its fixed points and its trajectories."""
