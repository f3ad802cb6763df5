import csv
import io
import json

import pytest
from typer.testing import CliRunner

from setheory.claims import ledger
from setheory.cli.main import app


def invoke(command):
    result = CliRunner().invoke(app, command.split())
    assert result.exit_code == 0, result.exception
    return result.stdout


@pytest.mark.parametrize("format", ["text", "csv", "json", "markdown", "latex"])
def test_every_format_has_the_digits(format):
    printed = invoke(f"table transition --delta 1/2 --digits 25 --format {format}")
    assert "0.3856896661814809193018755" in printed
    printed = invoke(f"evolve --delta 0.5 --rho 0.35 --steps 1 --digits 20 --format {format}")
    assert "0.17500000000000000000" in printed


def test_evolve_prints_the_start_and_each_step():
    rows = json.loads(invoke("evolve --delta 0.5 --rho 0.2 --steps 3 --problem + --format json"))
    assert [row["t"] for row in rows] == [0, 1, 2, 3]
    assert rows[0] == {"t": 0, "mse": 0.1, "msez": 0, "msenz": 1, "mdr": 1, "far": 0}


def test_the_extension_of_out_chooses_the_format(run, tmp_path):
    done = run("table", "minimax", "--eps", "0.05", "--digits", 8, "--out", "risk.tex")
    assert (done.returncode, done.stdout) == (0, "")
    assert "$0.20389986$" in (tmp_path / "risk.tex").read_text()


def test_derive():
    assert "−2δσ²Ψ″ = μ³φ(μ − z)" in invoke("derive --problem positive")
    assert r"\begin{aligned}" in invoke("derive --problem box --format latex")
    assert "not concave" in invoke("derive --denoiser hard")


def test_verify_prints_the_ledger_and_sums_it_up(run):
    done = run("verify", "concavity", "missed-detection", "--format", "csv")
    rows = [(r["id"], r["method"], r["verdict"]) for r in csv.DictReader(io.StringIO(done.stdout))]
    assert rows == [
        ("concavity", "symbolic", "holds"),
        ("missed-detection", "symbolic", "corrected"),
    ]
    assert (done.returncode, "holds: 1, corrected: 1, failed: 0" in done.stderr) == (0, True)


def test_a_failed_check_exits_with_one(monkeypatch):
    false = ledger.Claim("false", "1 = 2", "", "numeric", lambda: ledger.Outcome(False, "1 < 2"))
    monkeypatch.setattr(ledger, "all_claims", lambda: {"false": false})
    assert CliRunner().invoke(app, ["verify"]).exit_code == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("table transition --delta 1.5", "delta = 1.5 is out of range: it must be in [0, 1]"),
        ("table transition --delta 0.1:0.9", "start:stop:count"),
        ("table transition --format xml", "text, csv, json, markdown, latex"),
        ("evolve --delta 0.5 --rho 0.2 --amplitudes cauchy", "no finite second moment"),
        ("verify concave", "Did you mean concavity"),
        ("verify concavity --problem cube", "signed, positive, box"),
        ("plot transition --out figure.gif", ".png, .svg or .pdf"),
        ("evolve --rho 0.2", "--delta is missing"),
        ("evolve --delta 0.5 --rho 0.2 --denoiser open('made','w')", "garrote"),
        ("table rules --denoiser u-theta**2/u", "garrote"),
        ("table transition --problem block:x", "the size of a block"),
        ("report --digits 0", "digits = 0"),
    ],
)
def test_bad_input_exits_with_two_and_writes_nothing(run, tmp_path, command, message):
    done = run(*command.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_normal_is_another_name_for_gaussian():
    command = "evolve --delta 0.5 --rho 0.2 --format csv --amplitudes "
    assert invoke(command + "normal") == invoke(command + "gaussian") != invoke(command + "unit")
