"""Claims beyond the paper: complex signals, and signals in blocks."""
