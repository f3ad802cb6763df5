"""The phase transition of state evolution, its threshold and its series."""
