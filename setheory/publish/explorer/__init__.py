"""The explorer: one HTML file that computes state evolution as its reader moves a point."""
