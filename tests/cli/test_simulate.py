import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from setheory.cli.main import app
from setheory.experiments.simulation import simulate
from setheory.model.laws import Discrete
from setheory.model.spectra import Spectrum


def test_rows_are_those_of_the_library_for_a_sample_of_the_users_signal(run, tmp_path):
    (tmp_path / "sample.txt").write_text("0\n2\n0\n-1\n2\n")
    flags = "--delta 1/2 --rho 0.2 --size 200 --instances 4 --iterations 3 --noise-variance 0.01"
    done = run("simulate", *flags.split(), "--amplitudes", "sample.txt", "--format", "csv")
    assert done.returncode == 0, done.stderr
    rows = list(csv.DictReader(done.stdout.splitlines()))
    law = Discrete([-1, 2], [1, 2])
    expected = simulate(
        0.5, 0.2, size=200, instances=4, steps=3, noise_variance=0.01, amplitudes=law
    ).columns()
    assert {"t", "mse", "mse_stderr", "mse_theory", "far_median"} < set(rows[0])
    assert {name: [float(row[name]) for row in rows] for name in rows[0]} == expected
    assert float(rows[0]["mse_theory"]) == pytest.approx(0.1 * 3)


def test_divergence_is_said_and_the_output_stays_json(run):
    flags = "--delta 0.1 --rho 0.2 --size 200 --instances 2 --steps 400 --algorithm ist --lam 0.1"
    done = run("simulate", *flags.split(), "--jobs", 1, "--format", "json")
    assert "2 of 2 instances diverged" in done.stderr
    assert json.loads(done.stdout, parse_constant=pytest.fail)[-1]["mse"] == "inf"


def test_a_users_matrix_gives_its_spectrum_and_the_limits_of_the_prediction_are_said(tmp_path):
    A = np.random.default_rng(0).normal(size=(20, 40)).cumsum(axis=0)
    np.save(path := tmp_path / "A.npy", A)
    flags = "--delta 0.5 --rho 0.2 --size 80 --problem complex --noise-variance 0.01 --jobs 1"
    words = ["simulate", *flags.split(), "--format", "json", "--matrix", str(path)]
    amp, vamp = (CliRunner().invoke(app, [*words, "--algorithm", a]) for a in ("amp", "vamp"))
    assert "for a Gaussian matrix" in amp.stderr and "Gaussian" not in vamp.stderr
    assert "random singular vectors" in vamp.stderr
    options = {"size": 80, "noise_variance": 0.01, "algorithm": "vamp", "matrix": Spectrum.of(A)}
    expected = simulate(0.5, 0.2, "complex", **options).mse.mean
    assert [row["mse"] for row in json.loads(vamp.stdout)] == pytest.approx(expected)
