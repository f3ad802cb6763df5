"""Claims about the phase transition of state evolution."""
