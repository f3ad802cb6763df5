"""The long experiments whose results ship with the package: defined, made and read."""
