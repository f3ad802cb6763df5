"""The tables and figures of each subject. `catalogue.py` says how they are found."""
