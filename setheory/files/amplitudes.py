"""A sample of the user's own signal as the law of the amplitudes."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from setheory.errors import InputError
from setheory.files.arrays import last_name, open_arrays, outermost
from setheory.files.source import file_error
from setheory.files.stored import Stored, listing
from setheory.files.text_arrays import vector_arrays
from setheory.model.laws import AMPLITUDES, Discrete
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.exact import choice

_VALUE_NAMES = ("amplitude", "amplitudes", "value", "values", "x", "x0", "signal", "sample")
_WEIGHT_NAMES = ("weight", "weights", "probability", "probabilities", "count", "counts")


def _choose(arrays: list[Stored], path: str) -> tuple[Stored, Stored | None]:
    """The values, and their weights if the file names any."""
    vectors = [array for array in arrays if array.length]
    vectors = [array for array in vectors if not array.is_scalar] or vectors
    vectors = outermost(vectors)
    weights = [array for array in vectors if last_name(array).lower() in _WEIGHT_NAMES]
    values = [array for array in vectors if array not in weights]
    values = [array for array in values if last_name(array).lower() in _VALUE_NAMES] or values
    if len(values) != 1 or len(weights) > 1 or (weights and weights[0].length != values[0].length):
        raise file_error(
            path,
            "a sample must be one row or column of numbers, or be named 'amplitude' or 'x', with "
            f"perhaps as many weights named 'weight'; it holds {listing(arrays)}",
        )
    return values[0], weights[0] if weights else None


def _real(array: Stored, holds: Callable[[np.ndarray], np.ndarray], rule: str) -> np.ndarray:
    values = array.load_vector()
    is_wrong = (values.imag != 0) | ~holds(values.real)
    if is_wrong.any():
        index = int(is_wrong.argmax())
        line = array.lines[min(index, len(array.lines) - 1)] if array.lines else None
        raise file_error(array.path, f"entry {index + 1} is {values[index]}, but {rule}", line)
    return values.real.astype(float)


def read_amplitudes(name_or_path: str, problem: str | Problem) -> str | Discrete:
    """The name of a law, or else the law of the special entries of the sample in a file.

    The special entries are the nonzeros, or for `box` those inside (−1, 1).
    """
    path = str(name_or_path)
    try:
        return choice(path, "amplitudes", (*AMPLITUDES, "normal"))
    except InputError as error:
        if path.isalpha() and len(path) < 100 and not Path(path).exists():
            raise InputError(f"{error}; or a file with a sample") from None
    problem = resolve_problem(problem)
    low, high = map(float, problem.support)
    with open_arrays(path, vector_arrays, vector=True) as arrays:
        sample, weighting = _choose(arrays, path)
        rule = f"an amplitude of the {problem.name} problem is real and in [{low:g}, {high:g}]"
        values = _real(sample, lambda x: (low <= x) & (x <= high), rule)
        weights = np.ones(len(values))
        if weighting is not None:
            weights = _real(weighting, lambda w: w >= 0, "a weight is real and not negative")
    is_special = (weights > 0) & (values != 0 if problem.has_threshold else abs(values) < 1)
    if not is_special.any():
        wanted = "nonzero entry" if problem.has_threshold else "entry inside (−1, 1)"
        raise file_error(path, f"the sample has no {wanted}")
    distinct, groups = np.unique(values[is_special], return_inverse=True)
    return Discrete(distinct.tolist(), np.bincount(groups, weights[is_special]).tolist())
