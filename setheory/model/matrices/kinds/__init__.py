"""The named ensembles. Each file has the name that users give, and defines `ENSEMBLE`."""
