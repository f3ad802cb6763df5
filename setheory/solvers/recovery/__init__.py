"""The recovery of users' own systems."""
