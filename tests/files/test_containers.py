"""Structs, cells, groups, Octave's text, workbooks and compressed files."""

import bz2
import gzip
import lzma
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from setheory.errors import InputError
from setheory.files import source
from setheory.files.amplitudes import read_amplitudes
from setheory.files.arrays import open_arrays
from setheory.files.counts import read_counts
from setheory.files.spectrum import read_matrix
from setheory.files.system import read_system
from setheory.files.writing import write_vector

A = np.array([[1.5, 0, -2, 0], [0, 0.1, 0, 3], [4, 0, 0, -0.25]])
Y = np.array([0.5, -1, 2.5])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("y.npy", Y)


def dense(matrix):
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix


def assert_system(*paths, matrix=A, y=Y, **names):
    system = read_system(*paths, **names)
    assert np.array_equal(dense(system.A), matrix) and np.array_equal(system.y, y)


def contents(path):
    with open_arrays(path, list) as arrays:
        return {a.name: dense(a.load()).tolist() for a in arrays if not a.unusable}


def cell(*members):
    array = np.empty(len(members), object)
    array[:] = members
    return array


@pytest.mark.parametrize("compressed", [False, True])
def test_a_suitesparse_file_is_its_problem(compressed):
    square = scipy.sparse.csc_array(A[:, :3])
    problem = {"title": "t", "id": 7, "Zeros": square * 2, "A": square, "x": 2 * Y, "b": Y}
    variables = {"sz": [40, 80], "k": 4, "Problem": problem | {"aux": {"c": 3 * Y}}}
    scipy.io.savemat("a.mat", variables, do_compression=compressed)
    assert_system("a.mat", matrix=A[:, :3])
    assert_system("a.mat", "y.npy", matrix=A[:, :3], a_name="Problem.A")
    assert_system("a.mat", matrix=2 * A[:, :3], y=3 * Y, a_name="zeros", y_name="aux.c")


def test_scalars_are_never_a_or_y():
    scipy.io.savemat("a.mat", {"sz": [40, 80], "k": 4, "about": {"title": "t"}})
    np.savez("a.npz", sz=[[40, 80]], k=4)
    for name in ("a.mat", "a.npz"):
        for names in ({}, {"y_name": "k"}, {"a_name": "k"}):
            with pytest.raises(InputError, match="must be"):
                read_system(name, **names)
    Path("one.csv").write_text("4\n")
    assert_system("a.npz", "one.csv", matrix=[[40, 80]], y=[4])


def test_variables_come_before_what_a_struct_holds():
    scipy.io.savemat("a.mat", {"options": {"weights": 2 * Y, "B": 2 * A}, "Phi": A, "b": Y})
    assert_system("a.mat")


def test_cells_and_struct_arrays_have_matlabs_names():
    runs = np.array([(1.0, "one"), (2.0, "two")], [("level", object), ("label", object)])
    scipy.io.savemat("a.mat", {"C": cell("text", {"v": 5}, 1j), "runs": runs})
    assert contents("a.mat") == {
        "C{2}.v": [[5]],
        "C{3}": [[1j]],
        "runs(1).level": [[1]],
        "runs(2).level": [[2]],
    }
    scipy.io.savemat("a.mat", {"many": cell(*range(3000)), "data": cell(A, Y)})
    assert_system("a.mat")


def leaves(name, value):
    if scipy.sparse.issparse(value) or value.dtype.kind in "biufc":
        yield name, dense(value).tolist()
    elif type(value) is np.ndarray:
        for i, element in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names or ():
                yield from leaves(f"{name}{f'({i})' * (value.size > 1)}.{field}", element[field])
            if value.dtype == object and element is not None:
                yield from leaves(f"{name}{{{i}}}", element)


def test_files_that_matlab_wrote_hold_what_scipy_finds():
    folder = Path(scipy.io.matlab.__file__).with_name("tests") / "data"
    samples = [p for p in folder.glob("test*_[5-7]*.mat") if "hdf5" not in p.name]
    if not samples:
        pytest.skip("this SciPy comes without its test data")
    for sample in samples:
        variables = scipy.io.loadmat(sample).items()
        found = [leaf for name, v in variables if name[0] != "_" for leaf in leaves(name, v)]
        assert contents(sample) == dict(found), sample


@pytest.mark.parametrize("compressed", [False, True])
def test_a_damaged_matlab_file_gives_an_error_or_an_answer_but_no_crash(compressed):
    variables = {"P": {"A": scipy.sparse.csc_array(A), "more": cell(Y)}}
    scipy.io.savemat("a.mat", variables, do_compression=compressed)
    whole, refused = Path("a.mat").read_bytes(), 0
    for place in range(128, len(whole)):
        Path("a.mat").write_bytes(whole[:place] + bytes([whole[place] ^ 85]) + whole[place + 1 :])
        try:
            system = read_system("a.mat")
            assert not compressed or np.array_equal(dense(system.A), A)
        except InputError:
            refused += 1
    assert refused > 100


def test_structs_and_cells_of_version_7_3():
    def variable(group, name, value, kind="double"):
        group[name] = value
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name].ref

    with h5py.File("a.mat", "w", userblock_size=512) as file:
        hidden, problem, runs = map(file.create_group, ("#refs#", "Problem", "runs"))
        problem.attrs["MATLAB_class"] = runs.attrs["MATLAB_class"] = np.bytes_("struct")
        variable(problem, "A", A.T)
        references = [variable(hidden, name, [[value]]) for name, value in (("a", 1), ("b", 2))]
        variable(problem, "C", np.array([[variable(hidden, "c", Y[None])]], h5py.ref_dtype), "cell")
        runs["level"] = np.array([references], h5py.ref_dtype)
    assert_system("a.mat")
    assert contents("a.mat")["runs(2).level"] == [[2]]


@pytest.mark.parametrize("block", [512, 4096, 2**16])
def test_hdf5_with_a_user_block_and_groups(block):
    with h5py.File("a.h5", "w", userblock_size=block) as file:
        file["run/A"], file["run/data/y"] = A, Y
        file["run/loop"] = h5py.SoftLink("/run")
    assert_system("a.h5")
    assert_system("a.h5", a_name="/run/A", y_name="run.data.y")


@pytest.mark.parametrize("label", ["dense", "csr", 3, ["a", "b"]])
def test_an_npz_may_call_its_arrays_data_shape_and_format(label):
    np.savez("a.npz", data=A, shape=A.shape, format=label, y=Y)
    assert_system("a.npz")


OCTAVE = """# Created by Octave 9.2.0, Mon Jan 06 10:00:00 2025 UTC <someone@somewhere>
# name: M|# type: matrix|# rows: 2|# columns: 2| 1 2| 3 4||
# name: k|# type: global scalar|4||
# name: title|# type: string|# elements: 1|# length: 5|1 2 3||
# name: Z|# type: complex matrix|# rows: 1|# columns: 2| (1,2) (0,-1)||
# name: I|# type: int32 matrix|# ndims: 2| 2 2|  1|  2|  3|  4||
# name: S|# type: sparse matrix|# nnz: 1|# rows: 2|# columns: 2|2 1 0.5||
# name: D|# type: diagonal matrix|# rows: 2|# columns: 2|5|6||
# name: r|# type: double_range|# base, limit, increment|0 0.3 0.125||
# name: s|# type: scalar struct|# ndims: 2| 1 1|# length: 1
# name: c|# type: cell|# rows: 1|# columns: 2
# name: <cell-element>|# type: bool|1||
# name: <cell-element>|# type: float scalar|2.5||
# name: runs|# type: struct|# ndims: 2| 1 2|# length: 1
# name: level|# type: cell|# rows: 1|# columns: 2
# name: <cell-element>|# type: scalar|7||
# name: <cell-element>|# type: scalar|8||
""".replace("|", "\n")


def test_octaves_text_format():
    Path("a.mat").write_text(OCTAVE)
    assert contents("a.mat") == {
        "M": [[1, 2], [3, 4]],
        "k": [[4]],
        "Z": [[1 + 2j, -1j]],
        "I": [[1, 3], [2, 4]],
        "S": [[0, 0], [0.5, 0]],
        "D": [[5, 0], [0, 6]],
        "r": [[0, 0.125, 0.25]],
        "s.c{1}": [[1]],
        "s.c{2}": [[2.5]],
        "runs(1).level": [[7]],
        "runs(2).level": [[8]],
    }


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (" 3 4\n", " 3\n", "line 2: M needs 4 numbers, but 3 follow"),
        (" 3 4\n", " 3 NA\n", "line 7: 'NA' is not a finite number"),
        ("2 1 0.5", "3 1 0.5", "S has an index that is outside"),
        ("# name: <cell-element>\n# type: scalar\n8", "", "truncated"),
    ],
)
def test_a_broken_octave_file_is_refused(right, wrong, message):
    Path("a.txt").write_text(OCTAVE.replace(right, wrong))
    with pytest.raises(InputError, match=message):
        contents("a.txt")


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("header", [False, True])
def test_a_and_y_on_two_sheets_as_pandas_writes_them(index, header):
    with pd.ExcelWriter("a.xlsx") as book:
        pd.DataFrame(["Run 7, final"]).to_excel(book, sheet_name="about", header=False, index=False)
        for name, values in (("Phi", A), ("data", Y)):
            options = {"index": index and header, "header": header}
            pd.DataFrame(values).to_excel(book, sheet_name=name, **options)
    assert_system("a.xlsx")
    assert_system("a.xlsx", a_name="Phi", y_name="data")


def save_sheet(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("a.xlsx")


def test_one_sheet_with_a_title_a_margin_and_numbers_stored_as_text():
    rows = [[None, *row, str(y).replace(".", ",")] for row, y in zip(A.tolist(), Y, strict=True)]
    save_sheet([["Run 7 of the series"], [], [None, *"abcdy"], *rows])
    assert_system("a.xlsx")
    assert_system("a.xlsx", y_name="y")


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (None, "sheet Sheet, row 3, column 4: the cell is empty"),
        ("#DIV/0!", "row 3, column 4: '#DIV/0!' is not a finite number"),
        ("=1+1", "Sheet!D3 has never been calculated"),
    ],
)
def test_a_faulty_cell_is_named(last, message):
    save_sheet([*A[:2].tolist(), [1, 2, 3, last]])
    with pytest.raises(InputError, match=message):
        read_system("a.xlsx", "y.npy")


def rewrite_sheet(change):
    with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))


def test_a_formula_gives_its_last_value():
    save_sheet([*A[:2].tolist(), [4, 0, 0, "=-1/4"]])
    rewrite_sheet(lambda xml: xml.replace(b"<v />", b"<v>-0.25</v>"))
    assert_system("b.xlsx", "y.npy")


def test_a_stray_cell_in_the_far_corner_is_refused():
    save_sheet([*A.tolist(), {"XFD": 1}])
    rewrite_sheet(lambda xml: xml.replace(b'4"', b'90000"'))
    with pytest.raises(InputError, match="limit"):
        read_system("b.xlsx", "y.npy")


def test_counts_amplitudes_and_spectra_come_from_workbooks_too():
    save_sheet([list("NnkMS"), [100, 50, 10, 20, 19]])
    assert read_counts("a.xlsx") == [(100, 50, 10, 20, 19)]
    write_vector("x.xlsx", np.array([0, 1 / 3, 0, 2]))
    assert list(map(float, read_amplitudes("x.xlsx", "signed").values)) == [1 / 3, 2]
    assert read_matrix("x.xlsx").singular_values.tolist() == [2, 1 / 3, 0, 0]


def test_a_spectrum_is_taken_from_the_matrix_in_a_file():
    scipy.io.savemat("a.mat", {"Problem": {"A": A, "b": Y}, "B": A[:2]})
    assert read_matrix("a.mat").singular_values == pytest.approx(np.linalg.svdvals(A))
    assert read_matrix("a.mat:B").shape == (2, 4)
    assert read_matrix("Fourier") == "fourier"
    with pytest.raises(InputError, match=r"gaussian.*or a file"):
        read_matrix("toeplitz")


def test_y_may_have_several_columns_if_it_is_named_so_or_stands_alone():
    both = np.column_stack([Y, 2 * Y])
    np.savez("a.npz", A=A, Y=both)
    np.save("A.npy", A)
    np.savetxt("bare.txt", both)
    pd.DataFrame(both).to_csv("pandas.csv")
    for paths in (["a.npz"], ["A.npy", "bare.txt"], ["A.npy", "pandas.csv"]):
        assert_system(*paths, y=both, several=True)
    with pytest.raises(InputError, match="one row or column"):
        read_system("A.npy", "bare.txt")


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
@pytest.mark.parametrize("name", ["a.npy", "a.mtx", "a.mat", "a.txt"])
def test_any_format_may_be_compressed(library, name, monkeypatch):
    monkeypatch.setattr(source, "_KEPT_AT_ONCE", 200)
    write_vector(name, A)
    packed = library.compress(Path(name).read_bytes())
    Path("packed").write_bytes(packed)
    assert_system("packed", "y.npy")
    Path("packed").write_bytes(packed[:-9])
    with pytest.raises(InputError, match=r"packed: .*truncated"):
        read_system("packed", "y.npy")


def test_a_tar_archive_is_named_as_such():
    with tarfile.open("a.tar.gz", "w:gz") as archive:
        archive.add("y.npy")
    with pytest.raises(InputError, match="tar archive"):
        read_system("a.tar.gz")


def save_bomb(name):
    if name == "a.csv.gz":
        Path(name).write_bytes(gzip.compress(b"0," * 2**23) * 65)
    elif name == "a.xlsx":
        save_sheet(A.tolist())
        with zipfile.ZipFile(name, "a") as archive:
            archive.writestr("xl/more.xml", "")
            archive.getinfo("xl/more.xml").file_size = 2**31
    else:
        scipy.io.savemat(name, {"P": {"A": A}})
        whole = Path(name).read_bytes()
        huge = whole[128:].replace(struct.pack("<ii", 3, 4), struct.pack("<ii", 30000, 40000))
        packed = zlib.compress(huge)
        Path(name).write_bytes(whole[:128] + struct.pack("<II", 15, len(packed)) + packed)


@pytest.mark.parametrize("name", ["a.csv.gz", "a.xlsx", "a.mat"])
def test_the_limits_apply_to_what_a_file_unpacks_to(name):
    save_bomb(name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"{name}.*limit"):
            read_system(name, "y.npy")
        assert tracemalloc.get_traced_memory()[1] < 2**27
    finally:
        tracemalloc.stop()


def test_a_dash_is_standard_input():
    np.savez("a.npz", A=A, y=Y)
    code = "from setheory.files.system import read_system; print(read_system('-').y.tolist())"
    packed = gzip.compress(Path("a.npz").read_bytes())
    done = subprocess.run([sys.executable, "-c", code], input=packed, capture_output=True)
    assert done.stdout.decode().strip() == str(Y.tolist())
