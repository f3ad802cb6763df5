"""The algorithms that a phase experiment compares."""
