"""Whether the labels of the rows allow A and y to be paired by position."""

from collections import Counter
from collections.abc import Sequence
from itertools import product

from setheory.errors import InputError
from setheory.files.cells import real_value
from setheory.files.headers import is_numbering, is_numbering_in_any_order
from setheory.files.stored import Stored
from setheory.numerics.exact import shown


def _keys(labels: Sequence[str]) -> list[str]:
    """The labels in one spelling, since text has 2.0 or 2,0 where a sheet has 2."""
    return [
        label if label.isdecimal() or (value := real_value(label)) is None else f"{value:.15g}"
        for label in labels
    ]


def _identify_rows(keys: list[str]) -> bool:
    """0, 1, 2, … prove nothing, since pandas numbers the rows afresh in `reset_index`."""
    return len(set(keys)) == len(keys) and not is_numbering(keys)


def _other_order(A: Stored, y: Stored, of_A: list[str], of_y: list[str]) -> InputError:
    row = next(row for row in range(len(of_A)) if of_A[row] != of_y[row])

    def label(array: Stored, keys: list[str]) -> str:
        return f"{array.line_word} {array.lines[row]} of {array.path} has {shown(keys[row])}"

    return InputError(
        "A and y have the same row labels in different orders: "
        f"{label(A, of_A)}, where {label(y, of_y)}. Sort both by their labels, or in pandas save "
        "y.loc[A.index]. To pair the rows as they stand, delete the labels of y"
    )


def check_row_order(A: Stored, y: Stored) -> list[str]:
    """Refuse the same labels in two orders. Return what pairing by position assumes, as clauses."""
    if A.lines is y.lines:  # They are columns of one table.
        return []
    pairs = list(product(map(_keys, A.labels), map(_keys, y.labels)))
    if any(of_A == of_y and _identify_rows(of_A) for of_A, of_y in pairs):
        return []
    for of_A, of_y in pairs:
        if of_A != of_y and Counter(of_A) == Counter(of_y):
            raise _other_order(A, y, of_A, of_y)
    same_order = "the rows of A and y are in the same order"
    if pairs and not any(of_A == of_y for of_A, of_y in pairs):
        return [f"{same_order}, although their labels differ"]
    for labels in A.labels + y.labels:
        if is_numbering_in_any_order(labels) and not is_numbering(labels):
            return [f"{same_order}, although only one of them has a shuffled index"]
    return []
