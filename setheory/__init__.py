"""State evolution for approximate message passing."""
