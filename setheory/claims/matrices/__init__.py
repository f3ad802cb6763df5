"""Claims beyond the paper: VAMP, and matrices of any spectrum."""
