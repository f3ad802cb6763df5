"""The iterations that the theory is about."""
