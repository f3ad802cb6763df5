"""A table as text for a terminal, as LaTeX and as HTML."""
