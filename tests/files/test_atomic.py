import os
import subprocess
import sys

import pytest

from setheory.errors import InputError
from setheory.files.atomic import atomic_write, check_writable


def write(path, content=b"new"):
    with atomic_write(path) as file:
        file.write(content)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("old", [None, b"old"])
def test_a_failure_leaves_the_folder_as_it_was(tmp_path, failure, old):
    path = tmp_path / "x"
    if old:
        path.write_bytes(old)
    with pytest.raises(failure), atomic_write(path) as file:
        file.write(b"half")
        file.flush()
        raise failure
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == ([old] if old else [])


def test_permissions_and_links_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    write(link)
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o640)


def test_a_new_file_has_the_usual_permissions_and_any_legal_name(tmp_path):
    (tmp_path / "plain").touch()
    write(tmp_path / ("x" * 255))
    assert len({entry.stat().st_mode for entry in tmp_path.iterdir()}) == 1


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    check_writable(pipe)
    write(pipe)
    assert os.read(reader, 10) == b"new"
    os.close(reader)
    assert pipe.is_fifo()


def test_standard_output_is_appended_to(tmp_path):
    log = tmp_path / "log"
    log.write_bytes(b"before ")
    program = (
        "from setheory.files.atomic import atomic_write\n"
        "with atomic_write('/dev/stdout') as file: file.write(b'after')"
    )
    with log.open("ab") as stream:
        subprocess.run([sys.executable, "-c", program], stdout=stream, check=True)
    assert log.read_bytes() == b"before after"


@pytest.mark.parametrize("act", [write, check_writable])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "it is a folder"),
        ("missing/x", "does not exist"),
        ("file/x", "not a directory"),
        ("loop", "symbolic links"),
        ("x" * 300, "too long"),
    ],
)
def test_an_unwritable_path_is_named_with_the_cause(tmp_path, act, name, cause):
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=f"cannot write .*{cause}"):
        act(tmp_path / name)


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "x")
    assert not list(tmp_path.iterdir())
