"""Claims that only an experiment can check. All are seeded, with tolerances fixed in the code."""
