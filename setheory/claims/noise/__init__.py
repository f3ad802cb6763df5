"""Claims beyond the paper: noisy measurements, and the LASSO."""
