"""The best rule for a known prior."""
