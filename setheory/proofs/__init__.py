"""Proofs of users' statements, by enclosures in ball arithmetic that cover a range."""
