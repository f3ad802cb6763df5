"""The measurement matrices."""
