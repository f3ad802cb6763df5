"""Sizes past which a request is refused before any work. docs/limits.md lists them."""

from setheory.errors import InputError

MAX_DIGITS = 100_000
MAX_EXPONENT = 1_000_000
"""Largest decimal exponent of an input, of either sign."""
MAX_GRID = 1_000_000
MAX_POINTS = 100_000_000
"""Most entries of an array of results."""
MAX_EVOLUTIONS = 10_000_000
"""Most points of an array of evolutions, or of LASSO predictions."""
MAX_TOTAL_DIGITS = 100_000_000
"""Largest product of a number of values and their digits, or their exponents."""
MAX_STEPS = 1_000_000
MAX_SIZE = 2**26
"""Largest signal length N."""
MAX_BLOCK = 10_000
MAX_EDGES = 10_000
"""Most edges of a quantiser."""
MAX_SAMPLE = 10_000_000
"""Most values in a sample of amplitudes."""
MAX_ORDER = 500
"""Highest derivative of a function along the transition curve."""
MAX_SYMBOLS = 4
"""Most symbols in a statement to prove."""
MAX_BOXES = 10_000_000
MAX_EXTREME_DIGITS = 100
"""Most digits of a least or a greatest value."""
MAX_FILE_BYTES = 4 * 2**30
MAX_DENSE_BYTES = 4 * 2**30


def check_dense(rows: int, columns: int, what: str, itemsize: int = 8) -> None:
    """Refuse a dense array that would take more than `MAX_DENSE_BYTES`."""
    needed = rows * columns * itemsize
    if needed > MAX_DENSE_BYTES:
        raise InputError(
            f"{what} of {rows} × {columns} would take {needed / 2**30:,.1f} GiB; "
            f"the limit is {MAX_DENSE_BYTES // 2**30} GiB"
        )


def check_total_digits(count: int, digits: int) -> None:
    """Refuse a request for more than `MAX_TOTAL_DIGITS` digits in all."""
    if count * digits > MAX_TOTAL_DIGITS:
        raise InputError(
            f"{count:,} values of {digits:,} digits are too many: "
            f"their product must be at most {MAX_TOTAL_DIGITS:,}"
        )
