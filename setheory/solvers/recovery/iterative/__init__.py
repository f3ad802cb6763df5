"""How `amp` and `vamp` condition a system, run on it, and judge the outcome."""
