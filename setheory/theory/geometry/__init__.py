"""The transitions of the linear program, from projected polytopes."""
