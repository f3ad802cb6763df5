"""A refusal names the right cause, and a remedy."""

import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from setheory.errors import InputError
from setheory.files.amplitudes import read_amplitudes
from setheory.files.spectrum import read_matrix
from setheory.files.system import read_system

A = np.array([[1.5, 0, -2, 0], [0, 0.1, 0, 3], [4, 0, 0, -1]])
Y = np.array([[0.5], [-1], [2]])
RANGE = np.array((1, 3, 1), [(name, float) for name in ("base", "limit", "increment")])
SPARSE = {"nr": 3, "nc": 2, "nz": 3, "cidx": [[0], [2], [3]], "ridx": [[0], [2], [1]], "data": Y}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save_as_octave(**variables):
    """As `save -hdf5` lays out a file. Each variable is given as its type and its value."""
    with h5py.File("a.h5", "w") as file:
        for name, (kind, value) in variables.items():
            group = file.create_group(name)
            group.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
            group["type"] = np.bytes_(kind)
            if isinstance(value, dict):
                group.create_group("value").update(value)
            else:
                group["value"] = value.T
    return "a.h5"


@pytest.mark.parametrize("read", [read_system, read_matrix])
def test_a_sparse_matrix_in_the_hdf5_of_octave(read):
    name = save_as_octave(S=("sparse matrix", SPARSE), y=("matrix", Y))
    with pytest.raises(InputError, match=r"S is a sparse matrix in Octave's HDF5 .* save -v7"):
        read(name)


@pytest.mark.parametrize("kind", ["range", "double_range"])
def test_a_range_in_the_hdf5_of_octave(kind):
    name, cause = save_as_octave(A=("matrix", A), r=(kind, RANGE)), "r is a range in Octave's HDF5"
    with pytest.raises(InputError, match=cause):
        read_system(name)
    with pytest.raises(InputError, match=cause):
        read_amplitudes(name, "signed")
    with pytest.raises(InputError, match=cause):
        read_matrix(f"{name}:r")


@pytest.mark.parametrize("a_name", [None, "A", "A/value"])
def test_what_octave_keeps_beside_a_system_does_no_harm(a_name):
    letters = np.array([[97, 98, 99]], np.int8)
    others = {"S": ("sparse matrix", SPARSE), "r": ("range", RANGE), "t": ("string", letters)}
    system = read_system(save_as_octave(A=("matrix", A), y=("matrix", Y), **others), a_name=a_name)
    assert np.array_equal(system.A, A) and np.array_equal(system.y, Y.ravel())


def test_a_permutation_matrix_in_the_text_of_octave():
    Path("a.txt").write_text(
        "# name: P\n# type: permutation matrix\n# size: 3\n# orient: c\n2\n3\n1\n\n"
        "# name: y\n# type: matrix\n# rows: 3\n# columns: 1\n 0.5\n -1\n 2\n\n"
        "# name: r\n# type: double_range\n# base, limit, increment\n1 3 1\n"
    )
    with pytest.raises(InputError, match=r"P is an Octave permutation matrix.* full\(\)"):
        read_system("a.txt")


def test_strict_open_xml():
    pd.DataFrame(A).to_excel("usual.xlsx")
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
    with zipfile.ZipFile("usual.xlsx") as source, zipfile.ZipFile("a.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(usual, strict))
    with pytest.raises(InputError, match=r"Strict Open XML.* save it as an ordinary"):
        read_system("a.xlsx")


@pytest.mark.parametrize("length", [2, 3, 4])
def test_a_second_matrix_is_suggested_for_y(length):
    np.savez("a.npz", A=A, B=A[:, :2], weights=np.ones(length))
    with pytest.raises(InputError, match=r"choose it with --y-name B$"):
        read_system("a.npz", several=True)
    system = read_system("a.npz", y_name="B", several=True)
    assert np.array_equal(system.A, A) and np.array_equal(system.y, A[:, :2])
