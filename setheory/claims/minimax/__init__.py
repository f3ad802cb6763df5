"""Claims about the worst case over all sparse signals."""
