"""A sample of the user's own signal as the law of the amplitudes."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.files.account import account_for
from setheory.files.arrays import last_name, open_arrays, outermost
from setheory.files.headers import bare_name
from setheory.files.source import counted, file_error
from setheory.files.stored import Stored, check_all_are_read, listing
from setheory.files.table import TextTable
from setheory.files.text_arrays import vector_arrays
from setheory.limits import MAX_SAMPLE
from setheory.model.discrete_laws import Discrete, LargeDiscrete
from setheory.model.laws import AMPLITUDES
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.exact import choice, shown

_VALUE_NAMES = {"amplitude", "amplitudes", "value", "values", "x", "x0", "signal", "sample"}
_WEIGHT_NAMES = {"weight", "weights", "probability", "probabilities", "count", "counts"}
_WORDS_FOR_WEIGHTS = _WEIGHT_NAMES | {
    *("frequency", "frequencies", "freq", "freqs", "prob", "probs", "proba", "pmf", "mass"),
    *("proportion", "share", "fraction", "percent", "percentage", "multiplicity", "occurrences"),
    *("wt", "wts", "proportions", "pct"),
}
_LETTERS_FOR_WEIGHTS = {"p", "w", "n", "f", "%"}
_WORDS_FOR_DENSITIES = {"density", "pdf", "likelihood"}
"""These are weights only on an even grid, so the user must say so."""
_ROUNDED_TOTAL = 0.005
"""Probabilities that were rounded for a table add up to 1 within this."""
_FEW_VALUES = 10_000
"""Making fractions of more distinct values at once would slow a command down."""
_WITH_WEIGHTS = "put the header 'amplitude,weight' above them"


def _words(name: str) -> set[str]:
    return set(re.split(r"[\W_]+", bare_name(name)))


def _may_name_weights(name: str) -> bool:
    return bare_name(name) in _LETTERS_FOR_WEIGHTS or bool(_words(name) & _WORDS_FOR_WEIGHTS)


def _is_known_name(name: str) -> bool:
    return bare_name(name) in _VALUE_NAMES or _may_name_weights(name)


def _table_arrays(table: TextTable) -> list[Stored]:
    if table.may_be_pairs:
        # A list of values with their counts has no value twice.
        before_commas = {cell.partition(",")[0] for cell in table.column(0)}
        if len(before_commas) == len(table.rows):
            raise file_error(
                table.path,
                f"{shown(table.first_row[0])} is ambiguous: it may be one number with a decimal "
                f"comma, or an amplitude and its weight. For pairs, {_WITH_WEIGHTS}; for single "
                "numbers, the header 'amplitude'",
                table.lines[0],
            )
    return vector_arrays(table, is_wanted=_is_known_name)


def _named(arrays: list[Stored], names: set[str]) -> list[Stored]:
    return [array for array in arrays if bare_name(last_name(array)) in names]


def _no_sample(arrays: list[Stored], path: str) -> InputError:
    check_all_are_read(arrays)
    return file_error(
        path,
        "a sample must be one row or column of numbers, or be named 'amplitude' or 'x', with "
        f"perhaps as many weights named 'weight'; it holds {listing(arrays)}. If two columns are "
        f"amplitudes and their weights, {_WITH_WEIGHTS}",
    )


def _could_be_values(vectors: list[Stored]) -> list[Stored]:
    if len(vectors) == 1 and not _named(vectors, _WEIGHT_NAMES) and not vectors[0].left_out:
        return vectors
    others = [array for array in vectors if not _may_name_weights(last_name(array))]
    return _named(others, _VALUE_NAMES) or others


def _is_axis(name: str, entries: np.ndarray, stands_first: bool) -> bool:
    """Whether a column such as `n` or `frequency` says where the values are, and not how often."""
    if name == "n" and entries[0] in (0, 1) and (np.diff(entries) == 1).all():
        return True
    return stands_first and len(entries) > 2 and bool((np.diff(entries) > 0).all())


def _holds_weights(array: Stored, stands_first: bool) -> bool:
    """Whether an array beside the sample weights it. One that leaves a doubt is refused."""
    name = last_name(array)
    try:
        entries = array.load_vector()
    except InputError:
        if _may_name_weights(name):
            raise
        return False  # A fault in a column that is left out does no harm.
    if np.iscomplexobj(entries) or entries.min() < 0 or _is_axis(name, entries, stands_first):
        return False
    if _may_name_weights(name):
        return True
    adds_up = any(math.isclose(entries.sum(), total, rel_tol=_ROUNDED_TOTAL) for total in (1, 100))
    if (adds_up and entries.max() < entries.sum()) or _words(name) & _WORDS_FOR_DENSITIES:
        raise array.error("may hold the weights of the amplitudes. Name it 'weight', or delete it")
    return False


def _choose(arrays: list[Stored], path: str) -> tuple[Stored, Stored | None]:
    """The values, and their weights if the file names any."""
    vectors = [array for array in arrays if array.length]
    vectors = outermost([array for array in vectors if not array.is_scalar] or vectors)
    values = _could_be_values(vectors)
    if len(values) != 1:
        raise _no_sample(arrays, path)
    sample, place = values[0], vectors.index(values[0])
    sample.check_length(MAX_SAMPLE, "a sample of amplitudes")
    weights = _named(vectors, _WEIGHT_NAMES) or [
        array
        for index, array in enumerate(vectors)
        if index != place and array.length == sample.length and _holds_weights(array, index < place)
    ]
    if [array.length for array in weights] not in ([], [sample.length]):
        raise _no_sample(arrays, path)
    return sample, next(iter(weights), None)


def _real(array: Stored, holds: Callable[[np.ndarray], np.ndarray], rule: str) -> np.ndarray:
    values = array.load_vector()
    is_wrong = (values.imag != 0) | ~holds(values.real)
    if is_wrong.any():
        index = int(is_wrong.argmax())
        place = str(array.path)
        if array.lines:
            place += f", {array.line_word} {array.lines[min(index, len(array.lines) - 1)]}"
        raise file_error(place, f"entry {index + 1} is {values[index]}, but {rule}")
    return values.real.astype(float)


def _law(values: np.ndarray, weights: np.ndarray | None) -> Discrete:
    if weights is None:
        distinct, masses = np.unique(values, return_counts=True)
    else:
        distinct, groups = np.unique(values, return_inverse=True)
        masses = np.bincount(groups, weights)
    if len(distinct) > _FEW_VALUES:
        return LargeDiscrete(distinct, masses.astype(float))
    return Discrete(distinct.tolist(), masses.tolist())


def _leaves_out_a_column(sample: Stored, arrays: list[Stored]) -> bool:
    """Whether something as long as the sample is left out, which the user may mean as weights."""
    others = [array for array in arrays if array is not sample and array.length == sample.length]
    return bool(others or sample.left_out)


def _read_sample(path: str, problem: Problem) -> Discrete:
    low, high = map(float, problem.support)
    rule = f"an amplitude of the {problem.name} problem is real and in [{low:g}, {high:g}]"
    with open_arrays(path, _table_arrays, vector=True, max_rows=MAX_SAMPLE) as arrays:
        sample, weighting = _choose(arrays, path)
        values = _real(sample, lambda x: (low <= x) & (x <= high), rule)
        took, taken, weights = f"the amplitudes from {sample.origin}", [sample], None
        if weighting is not None:
            weights = _real(weighting, lambda w: w >= 0, "a weight is real and not negative")
            took += f", with the weights {shown(weighting.name)}"
            taken.append(weighting)
    if problem.has_threshold:
        is_ordinary, ordinary, wanted = values == 0, "0", "nonzero entry"
    else:
        is_ordinary, ordinary, wanted = abs(values) == 1, "±1", "entry inside (−1, 1)"
    is_kept = ~is_ordinary if weights is None else ~is_ordinary & (weights > 0)
    if not is_kept.any():
        raise file_error(path, f"the sample has no {wanted}")
    count = int(is_ordinary.sum())
    dropped = [f"{counted(count, 'value')} of {ordinary}"] if count else []
    assumed = []
    if weights is None and _leaves_out_a_column(sample, arrays):
        assumed.append("all entries are equally likely. To give weights, name them 'weight'")
    account_for(took, taken, arrays, dropped, assumed)
    return _law(values[is_kept], None if weights is None else weights[is_kept])


@documented
def read_amplitudes(name_or_path: str, problem: str | Problem) -> str | Discrete:
    r"""Read a law of the amplitudes from a sample in a file.

    Parameters
    ----------
    name_or_path : str or path
        A file with one row or column of real numbers, in any format that `read_system` takes.
        Or the name of a law, which wins over a file of that name: write ./gaussian for the
        file.
    problem : str or Block
        The problem. Zeros are dropped, or for "box" the entries ±1, and an entry outside its
        range is an error.

    Returns
    -------
    law or str
        What to give as `amplitudes`.

    Raises
    ------
    InputError.file

    See Also
    --------
    Discrete, read_system

    Notes
    -----
    Among several arrays or columns, the one named amplitude, value, x, x0, signal or sample is
    taken. Its entries are equally likely, unless another column has their weights:

    - A column named weight, probability or count is the weights.
    - So is one named frequency, prob, p, w, n, share or the like, unless it has a negative
      entry, rises and stands before the values, or counts the rows.
    - One named density or pdf, or any other that adds up to 1 or 100, is refused. Anything else
      is left out.

    Two columns need a header. Lines such as -1,30 could be pairs or decimals, and without a
    header they are refused if no number stands twice before the comma.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import setheory as st
    >>> path = Path(tempfile.mkdtemp(), "law.csv")
    >>> _ = path.write_text("amplitude,weight\n-1,1\n2,3\n")
    >>> law = st.read_amplitudes(path, "signed")
    >>> float(st.StateEvolution(1, 1, amplitudes=law).initial_mse)
    3.25
    """
    path = str(name_or_path)
    try:
        return choice(path, "amplitudes", (*AMPLITUDES, "normal"))
    except InputError as error:
        if path.isalpha() and len(path) < 100 and not Path(path).exists():
            raise InputError(f"{error}; or a file with a sample") from None
    return _read_sample(path, resolve_problem(problem))
