"""The text format that Octave's `save` writes by default."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from setheory.errors import InputError
from setheory.files.cells import to_numbers
from setheory.files.source import PathLike, file_error, parsing
from setheory.files.stored import MAX_DEPTH, Stored
from setheory.limits import MAX_SIZE

_KEY = re.compile(r"[#%] *([a-z]+): *(.*?)\s*")
_NUMBERS = re.compile(
    r"(sparse )?(?:float |bool |u?int\d+ )?(complex )?(diagonal )?(?:scalar|matrix)|bool"
)
_AS_SPARSE = "convert it with sparse() or full() before you save it"
_ROUNDING_OF_STEPS = 1e-10
"""The end of 0:0.1:0.3 belongs to the range, although 0.3/0.1 is just below 3 in float64."""
_PAIR = str.maketrans("(,)", "   ")


@dataclass(frozen=True)
class _Block:
    """One variable or member: its lines `# key: value`, and the others with their numbers."""

    path: PathLike
    line: int
    keys: dict[str, str]
    body: list[tuple[int, str]]

    @property
    def kind(self) -> str:
        return self.keys["type"].removeprefix("global ")

    def error(self, cause: str) -> InputError:
        return file_error(self.path, f"{self.keys['name']} {cause}", self.line)

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return tuple(map(int, self.body[0][1].split()))
        return int(self.keys.get("rows", 1)), int(self.keys.get("columns", 1))

    def numbers(self, count: int) -> np.ndarray:
        rows = [(n, text.translate(_PAIR).split()) for n, text in self.body["ndims" in self.keys :]]
        cells = [cell for _, row in rows for cell in row]
        if len(cells) != count:
            cause = f"needs {count:,} numbers, but {len(cells):,} follow"
            raise self.error(f"{cause}; it is truncated" if len(cells) < count else cause)

        def complain(index: int, cause: str) -> InputError:
            ends = np.cumsum([len(row) for _, row in rows])
            return file_error(self.path, cause, rows[np.searchsorted(ends, index, "right")][0])

        return to_numbers(cells, complain)


def _starts(lines: list[str]) -> Iterator[int]:
    for index, (line, after) in enumerate(itertools.pairwise(lines)):
        if line[1:7] == " name:" and after[1:7] == " type:" and line[0] in "#%":
            yield index


def is_octave(lines: list[str]) -> bool:
    return lines[0].startswith("# Created by Octave") or any(True for _ in _starts(lines[:10]))


def _blocks(lines: list[str], path: PathLike) -> Iterator[_Block]:
    for start, end in itertools.pairwise([*_starts(lines), len(lines)]):
        block = _Block(path, start + 1, {}, [])
        for number, line in enumerate(lines[start:end], start + 1):
            if line.strip() and not line.startswith(("#", "%")):
                block.body.append((number, line))
            elif match := _KEY.fullmatch(line):
                key, value = match.groups()
                block.keys.setdefault(key, value)
        yield block


def _read(block: _Block, is_sparse: bool, is_complex: bool, is_diagonal: bool) -> Any:
    shape, width = block.shape, 2 * is_sparse + 1 + is_complex
    count = int(block.keys["nnz"]) if is_sparse else min(shape) if is_diagonal else math.prod(shape)
    parts = block.numbers(count * width).reshape(count, width).T
    values = parts[-2] + 1j * parts[-1] if is_complex else parts[-1]
    if not (is_sparse or is_diagonal):
        return values.reshape(shape, order="F" if "ndims" in block.keys else "C")
    places = parts[:2] - 1 if is_sparse else np.tile(np.arange(count), (2, 1))
    if ((places % 1 != 0) | (places < 0) | (shape <= places.T).T).any():
        raise block.error(f"has an index that is outside its {shape[0]} × {shape[1]} entries")
    return scipy.sparse.coo_array((values, tuple(places.astype(np.int64))), shape=shape)


def _array(block: _Block, name: str, depth: int) -> Stored:
    stored = partial(Stored, block.path, name, depth=depth)
    if block.kind in ("range", "double_range"):
        first, last, step = map(float, block.body[0][1].split()[:3])
        steps = (last - first) / step + _ROUNDING_OF_STEPS if step else -1
        count = int(min(max(steps + 1, 0), MAX_SIZE + 1))
        return stored((1, count), lambda: first + step * np.arange(count)[None])
    if block.kind == "permutation matrix":
        return stored((), list, unusable="an Octave permutation matrix", remedy=_AS_SPARSE)
    if not (match := _NUMBERS.fullmatch(block.kind)):
        return stored((), list, unusable=f"an Octave {block.kind}")
    is_sparse, is_complex, is_diagonal = map(bool, match.groups())
    entries = int(block.keys["nnz"]) if is_sparse else min(block.shape) if is_diagonal else None
    return stored(block.shape, partial(_read, block, is_sparse, is_complex, is_diagonal), entries)


def _following(block: _Block, rest: Iterator[_Block], depth: int) -> _Block:
    if depth == MAX_DEPTH:
        raise block.error(f"is nested too deeply: the limit is {MAX_DEPTH}")
    if (member := next(rest, None)) is None:
        raise block.error("lacks some of its members; it is truncated")
    return member


def _members(
    block: _Block, rest: Iterator[_Block], name: str, depth: int
) -> Iterator[tuple[_Block, str]]:
    """The members of a struct or a cell, with their names. They are the blocks that follow it."""
    following = partial(_following, block, rest, depth)
    if block.kind == "cell":
        for index in range(math.prod(block.shape)):
            yield following(), f"{name}{{{index + 1}}}"
        return
    for _ in range(int(block.keys.get("length", 0))):
        field = following()
        if block.kind != "struct":
            yield field, f"{name}.{field.keys['name']}"
            continue
        count = math.prod(field.shape)  # The field is a cell, with a member for each element.
        for index in range(count):
            element = name if count == 1 else f"{name}({index + 1})"
            yield following(), f"{element}.{field.keys['name']}"


def _walk(block: _Block, rest: Iterator[_Block], name: str, depth: int) -> Iterator[Stored]:
    if block.kind in ("cell", "scalar struct", "struct", "class", "function handle"):
        for member, member_name in _members(block, rest, name, depth):
            yield from _walk(member, rest, member_name, depth + 1)
    else:
        yield _array(block, name, depth)


def octave_arrays(lines: list[str], path: PathLike) -> list[Stored]:
    blocks = _blocks(lines, path)
    with parsing(path, "Octave"):
        return [array for block in blocks for array in _walk(block, blocks, block.keys["name"], 0)]
