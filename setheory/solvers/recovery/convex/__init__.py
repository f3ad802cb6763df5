"""Basis pursuit and the LASSO for a real matrix, solved until a dual vector proves the answer."""
