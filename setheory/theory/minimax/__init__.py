"""Worst-case and minimax risks, of one rule and of all rules."""
