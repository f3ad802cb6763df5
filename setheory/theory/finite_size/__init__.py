"""What holds for a given N, and for a given number of iterations."""
