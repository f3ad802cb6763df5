"""The report: the whole paper recomputed, as one page."""
