"""The command says once what it took from a file, what it left out, and what it assumed."""

from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from setheory.cli.main import app
from setheory.files.amplitudes import read_amplitudes

SAMPLE = "time,amplitude,p\n0.1,0,4\n0.2,1.5,1\n0.4,2,3\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(command, text):
    Path("a.csv").write_text(text)
    done = CliRunner().invoke(app, command.split())
    assert done.exit_code == 0, done.exception
    return done


@pytest.mark.parametrize(
    "command",
    [
        "evolve --delta 0.5 --rho 0.2 --iterations 1",
        "plan --size 100 --nonzeros 5",
        "table map --problem signed,positive",
    ],
)
def test_amplitudes(command):
    done = invoke(f"{command} --amplitudes a.csv", SAMPLE)
    assert [line for line in done.stderr.splitlines() if "a.csv" in line] == [
        "Took the amplitudes from a.csv (column 'amplitude', 3 × 1, from line 2), "
        "with the weights 'p'. Left out time (3 × 1), 1 value of 0."
    ]
    assert "Took" not in done.stdout


def test_singular_values_with_decimal_commas():
    command = "plan --size 1000 --nonzeros 50 --snr 20 --error 0.2 --matrix a.csv"
    done = invoke(command, "2,5\n1,75\n1,5\n1,25\n0,75\n0,5\n")
    assert "285" in done.stdout.split()
    assert done.stderr.startswith(
        "Took 6 singular values from a.csv (6 × 1). "
        "Assumed that '2,5' is one number with a decimal comma, and not two.\n"
    )


def test_counts():
    rows = "".join(f"100,50,{k},20,{S},ok\n" for k, S in ((15, 19), (19, 11), (23, 2)))
    done = invoke("phase fit a.csv", "N,n,k,M,S,remark\n" + rows)
    assert done.stderr == (
        "Took 3 rows of counts from a.csv (from line 2). Left out column 6 ('remark').\n"
    )


def test_a_system():
    np.savez("b.npz", y=[1.0, 2.0], other=np.ones(5))
    done = invoke("solve a.csv b.npz", "name,a,b,c\nu,1,0,0.5\nv,0,1,1\n")
    assert done.stderr.count("Took") == 1
    assert "Left out column 1 ('name') of a.csv, other (5) of b.npz." in done.stderr


def test_the_library_prints_nothing_even_after_a_command(capfd):
    invoke("evolve --delta 0.5 --rho 0.2 --iterations 1 --amplitudes a.csv", SAMPLE)
    Path("b.csv").write_text(SAMPLE)
    assert read_amplitudes("b.csv", "signed").values == (1.5, 2)
    assert capfd.readouterr() == ("", "")
