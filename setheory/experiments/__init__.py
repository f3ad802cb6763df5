"""Random instances, trajectories and phase diagrams, with their store and fit."""
