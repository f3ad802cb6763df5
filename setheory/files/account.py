"""The account of what a reader took from a file, what it left out, and what it assumed.

It goes to the logger `setheory.files` at the level INFO. The command shows that on standard error.
"""

import logging
from collections.abc import Sequence

from setheory.files.stored import Stored, listing

_LOG = logging.getLogger("setheory.files")


def give_account(took: str, left_out: Sequence[str] = (), assumed: Sequence[str] = ()) -> None:
    sentences = [f"Took {took}."]
    if left_out:
        sentences.append(f"Left out {listing(left_out)}.")
    sentences += [f"Assumed that {clause}." for clause in assumed]
    _LOG.info("%s", " ".join(sentences))


def account_for(
    took: str,
    taken: Sequence[Stored],
    offered: Sequence[Stored],
    dropped: Sequence[str] = (),
    assumed: Sequence[str] = (),
) -> None:
    """Give the account of the arrays that were taken among all that their files offered.

    `dropped` names entries of those arrays that were left out, and `assumed` has the clauses that
    the caller adds to those of the arrays.
    """
    has_several_files = len({array.path for array in taken}) > 1

    def placed(text: str, array: Stored, word: str) -> str:
        return f"{text} {word} {array.path}" if has_several_files else text

    left_out = [placed(column, array, "of") for array in taken for column in array.left_out]
    left_out += [
        placed(str(array), array, "of")
        for array in offered
        if array not in taken and array.otherwise not in taken and 0 not in array.shape
    ]
    of_arrays = [placed(clause, array, "in") for array in taken for clause in array.assumed]
    give_account(took, [*dict.fromkeys(left_out), *dropped], [*dict.fromkeys(of_arrays), *assumed])
