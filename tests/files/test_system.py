"""The array formats, the choice of A and y, and the limits."""

import io
import os
import pickle
import struct
import tracemalloc
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from setheory.errors import InputError
from setheory.files.arrays import open_arrays
from setheory.files.system import read_system
from setheory.files.writing import write_vector

A = np.array([[1.5, 0, -2, 0], [0, 0.1, 0, 3], [4, 0, 0, -1 / 3]])
Y = np.array([0.5, -1, 2 / 3])
HUGE = (10**6, 10**7)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("y.npy", Y)


def save_v73(path, **variables):
    """As MATLAB lays out version 7.3: a header, reversed axes, and sparse matrices by columns."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if scipy.sparse.issparse(value):
                value, item = value.tocsc(), file.create_group(name)
                item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
                item["data"], item["ir"] = value.data, value.indices.astype("u8")
                item["jc"] = value.indptr.astype("u8")
            else:
                value = np.ascontiguousarray(np.atleast_2d(value).T)
                if value.dtype == complex:
                    value = value.view([("real", float), ("imag", float)])
                item = file.create_dataset(name, data=value)
            item.attrs["MATLAB_class"] = np.bytes_("char" if name == "title" else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_hdf5(path, matrix):
    with h5py.File(path, "w") as file:
        file["A"] = matrix


def dense(matrix):
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix


SAVERS = {
    "a.npy": lambda path, M: np.save(path, np.asfortranarray(M)),
    "a.npz": lambda path, M: np.savez_compressed(path, M),
    "sparse.npz": lambda path, M: scipy.sparse.save_npz(path, scipy.sparse.csr_array(M)),
    "v4.mat": lambda path, M: scipy.io.savemat(path, {"M": M}, format="4"),
    "v5.mat": lambda path, M: scipy.io.savemat(path, {"M": M}, do_compression=True),
    "sparse.mat": lambda path, M: scipy.io.savemat(path, {"M": scipy.sparse.csc_array(M)}),
    "v73.mat": lambda path, M: save_v73(path, M=M),
    "sparse73.mat": lambda path, M: save_v73(path, M=scipy.sparse.csc_array(M)),
    "a.h5": save_hdf5,
    "a.mtx": lambda path, M: scipy.io.mmwrite(path, M),
    "sparse.mtx": lambda path, M: scipy.io.mmwrite(path, scipy.sparse.coo_array(M)),
    "a.txt": np.savetxt,
}
SQUARE = A[:, :3]
SHAPES = {
    "wide": A,
    "square": SQUARE,
    "complex": A + 1j * A[::-1],
    "symmetric": SQUARE + SQUARE.T,
    "skew": SQUARE - SQUARE.T,
    "hermitian": SQUARE + SQUARE.T + 1j * (SQUARE - SQUARE.T),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_each_format_gives_back_what_its_library_wrote(tmp_path, name, shape):
    SAVERS[name](tmp_path / name, SHAPES[shape])
    assert np.array_equal(dense(read_system(name, "y.npy").A), SHAPES[shape])


@pytest.mark.parametrize("name", SAVERS)
def test_y_may_be_a_column_in_each_format(tmp_path, name):
    np.save("A.npy", A)
    SAVERS[name](tmp_path / name, Y[:, None])
    assert np.array_equal(read_system("A.npy", name).y, Y)


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_cut_short_is_refused(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, A)
    whole = path.read_bytes()
    for length in range(1, len(whole) - 30, max(len(whole) // 15, 1)):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=name):
            read_system(name, "y.npy")


@pytest.mark.parametrize("name", SAVERS)
def test_nan_is_refused_with_its_place(tmp_path, name):
    SAVERS[name](tmp_path / name, np.where(A == 3, np.nan, A))
    with pytest.raises(InputError, match=rf"{name}(, line \d+|: .* nan at entry \(2, 4\))"):
        read_system(name, "y.npy")


def test_matrix_market_goes_through_the_text_reader(tmp_path):
    banner = "%%MatrixMarket matrix coordinate {} general\r% Größe\r3 2 2\r"
    (tmp_path / "a.mtx").write_text(banner.format("real") + "1 1 1,0D-3\r3 2 −2,5", "utf-16")
    assert read_system("a.mtx", "y.npy").A.toarray().tolist() == [[0.001, 0], [0, 0], [0, -2.5]]
    (tmp_path / "a.mtx").write_text(banner.format("pattern") + "1 2\r2 1")
    assert read_system("a.mtx", "y.npy").A.toarray().tolist() == [[0, 1], [1, 0], [0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("general\n3 3 1\n0 1 5", "line 3, column 1: no index"),
        ("general\n3 3 1\n1 4 5", "line 3, column 2: no index"),
        ("general\n3 3 1\n1 1 5\n2 2 5", "line 2: 1 entries are declared here, but 2 follow"),
        ("symmetric\n3 3 2\n2 1 5\n1 2 5", "line 4: .* one triangle"),
        ("odd\n3 3 0", "line 1: the banner"),
    ],
)
def test_broken_matrix_market_is_refused(tmp_path, text, message):
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate real " + text)
    with pytest.raises(InputError, match=message):
        read_system("a.mtx", "y.npy")


BUNDLES = {
    "b.npz": np.savez,
    "b.mat": lambda path, **variables: scipy.io.savemat(path, variables),
    "b73.mat": save_v73,
}


@pytest.mark.parametrize("name", BUNDLES)
def test_a_and_y_are_picked_by_shape_or_else_by_flag(tmp_path, name):
    title = np.array([65, 66, 67], "u2") if name == "b73.mat" else "ABC"
    BUNDLES[name](tmp_path / name, x0=np.ones(4), b=Y, Phi=A, k=2, title=title)
    system = read_system(name)
    assert np.array_equal(system.A, A) and np.array_equal(system.y, Y)
    BUNDLES[name](tmp_path / name, b=Y, noisy=Y + 1, Phi=A, Psi=2 * A)
    with pytest.raises(InputError, match=r"Phi \(3 × 4\), Psi .*--a-name.* noisy .*--y-name"):
        read_system(name)
    system = read_system(name, a_name="psi", y_name="noisy")
    assert np.array_equal(system.A, 2 * A) and np.array_equal(system.y, Y + 1)
    with pytest.raises(InputError, match=r"no array is named 'c'; it holds .*Phi"):
        read_system(name, a_name="c")


def test_a_table_may_name_the_column_y():
    pd.DataFrame(A, columns=list("abcd")).assign(Y=Y).to_csv("both.csv")
    system = read_system("both.csv")
    assert np.array_equal(system.A, A) and np.array_equal(system.y, Y)
    np.save("A.npy", A)
    assert np.array_equal(read_system("A.npy", "both.csv").y, Y)
    assert np.array_equal(read_system("A.npy", "both.csv", y_name="b").y, A[:, 1])


def test_shapes_that_do_not_fit_are_shown():
    np.save("A.npy", A.T)
    with pytest.raises(InputError, match=r"A.npy \(4 × 3\) and y is y.npy \(3\). Is A transposed"):
        read_system("A.npy", "y.npy")
    with pytest.raises(InputError, match="second argument"):
        read_system("A.npy")


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, ("unpickled",)

    objects = np.full(A.shape, Marker())
    np.save("a.npy", objects)
    np.savez("a.npz", A=objects)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "a.npz", "a.pkl"):
        with pytest.raises(InputError, match="pickle"):
            read_system(name, "y.npy")
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("tag", [(200, 96), (9, 2**32 - 8)])
def test_a_wrong_tag_in_a_matlab_file_is_refused(tmp_path, tag):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"A": A})
    right, wrong = (np.array(pair, "u4").tobytes() for pair in [(9, A.nbytes), tag])
    path.write_bytes(path.read_bytes().replace(right, wrong))
    with pytest.raises(InputError, match="damaged at byte 176"):
        read_system(path, "y.npy")


def test_files_that_matlab_itself_wrote_are_listed():
    samples = sorted(
        Path(scipy.io.matlab.__file__).with_name("tests").glob("data/test*_[4-7]*.mat")
    )
    if not samples:
        pytest.skip("this SciPy comes without its test data")
    for sample in samples:
        with open_arrays(sample, list) as arrays:
            assert arrays
            for array in arrays:
                assert array.unusable or array.load().shape == array.shape


def test_a_matlab_string_object_does_not_hide_the_arrays_beside_it():
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(matlab_class, *parts):
        return element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts))

    handle = matrix(13, element(5, struct.pack("<ii", 1, 1)), element(1, b""), element(6, bytes(4)))
    string = matrix(17, *(element(1, text) for text in (b"label", b"MCOS", b"string")), handle)
    matrix_given = np.arange(6.0).reshape(2, 3)
    scipy.io.savemat("a.mat", {"A": matrix_given, "y": [1.0, 2.0]})
    saved = Path("a.mat").read_bytes()
    Path("a.mat").write_bytes(saved[:128] + string + saved[128:])
    found = read_system("a.mat")
    assert (found.A.tolist(), found.y.tolist()) == (matrix_given.tolist(), [1, 2])


def test_a_logical_sparse_matrix_is_not_held_to_the_dense_limit():
    pattern = scipy.sparse.eye_array(10**5, dtype=bool, format="csc")
    scipy.io.savemat("a.mat", {"A": pattern, "y": np.ones(10**5)})
    assert read_system("a.mat").A.nnz == 10**5


def test_a_sparse_index_out_of_range_is_refused():
    np.savez("a.npz", format="csr", shape=(3, 4), data=[1.0], indices=[99], indptr=[0, 1, 1, 1])
    with pytest.raises(InputError, match="damaged"):
        read_system("a.npz", "y.npy")


def npy_header(shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return header.getvalue()


def declare_huge(path):
    if path.name == "a.npy":
        path.write_bytes(npy_header(HUGE))
    elif path.name == "a.npz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("A.npy", npy_header(HUGE))
    elif path.name == "a.mat":
        scipy.io.savemat(path, {"A": A})
        sizes = [np.array(shape, "i4").tobytes() for shape in (A.shape, HUGE)]
        path.write_bytes(path.read_bytes().replace(*sizes))
    elif path.name == "a.h5":
        with h5py.File(path, "w") as file:
            file.create_dataset("A", HUGE, float, chunks=(10, 10))
    elif path.suffix == ".mtx":
        sizes = {"dense": "1000000 10000000", "wide": "3 99999999999 0", "full": "3 4 99999999999"}
        layout = "array" if path.stem == "dense" else "coordinate"
        path.write_text(f"%%MatrixMarket matrix {layout} real general\n{sizes[path.stem]}\n")
    else:
        with path.open("wb") as file:
            file.truncate(5 * 2**30 if path.stem == "file" else 2**30 + 1)


@pytest.mark.parametrize(
    "name",
    [
        "a.npy",
        "a.npz",
        "a.mat",
        "a.h5",
        "dense.mtx",
        "wide.mtx",
        "full.mtx",
        "file.npy",
        "text.csv",
    ],
)
def test_what_is_past_a_limit_is_refused_before_it_is_allocated(tmp_path, name):
    declare_huge(tmp_path / name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"{name}.*limit"):
            read_system(name, "y.npy")
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("name", "cause"), [("none", "no such file"), (".", "is a directory")])
def test_an_unreadable_path_is_named(name, cause):
    with pytest.raises(InputError, match=f"cannot read {name}: {cause}"):
        read_system(name)


def test_a_pipe_can_be_read(tmp_path):
    np.save("A.npy", A)
    reader, writer = os.pipe()
    os.write(writer, (tmp_path / "y.npy").read_bytes())
    os.close(writer)
    assert np.array_equal(read_system("A.npy", f"/dev/fd/{reader}").y, Y)
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("x.NPY", np.load),
        ("x.npz", lambda name: np.load(name)["x"]),
        ("x.mat", lambda name: scipy.io.loadmat(name)["x"][:, 0]),
        ("x.mtx", lambda name: scipy.io.mmread(name)[:, 0]),
    ],
)
def test_x_is_written_to_the_last_digit(name, load):
    write_vector(name, Y)
    assert np.array_equal(load(name), Y)
