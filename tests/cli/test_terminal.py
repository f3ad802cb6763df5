"""What a person at a terminal sees: widths, help and completion."""

import io
import os
import subprocess
import sys

import pytest
import sympy
from typer.testing import CliRunner

import setheory as st
from setheory.cli.main import app
from setheory.publish.catalogue import ITEMS, TABLES
from setheory.publish.formats import terminal
from setheory.publish.table import Table
from tests.publish.quick import quick_table

pty = pytest.importorskip("pty")


def on_a_terminal(command):
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "setheory", *command.split()]
    environment, chunks = os.environ | {"COLUMNS": "80"}, []
    with subprocess.Popen(arguments, stdout=theirs, stderr=subprocess.DEVNULL, env=environment):
        os.close(theirs)
        try:
            while chunk := os.read(ours, 65536):
                chunks.append(chunk)
        except OSError:  # how Linux says that the other end has closed
            pass
    os.close(ours)
    return b"".join(chunks).decode()


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("simulate --delta 0.5 --rho 0.2 --size 60 --instances 2 --iterations 2 --jobs 1", "far"),
        ("verify first-derivative", "Φ(μ − z)"),
        ("derive --denoiser firm", "φ(μ + 2z)"),
        ("table transition --digits 100", "0.38568966618148091930"),
        ("table", "transition"),
    ],
)
def test_a_command_fits_80_columns(command, shown):
    printed = on_a_terminal(command)
    assert shown in printed
    assert "\\" not in printed
    assert max(map(len, printed.splitlines())) <= 80


def test_every_table_fits_and_keeps_its_columns():
    for table in map(quick_table, TABLES):
        text = terminal.text(table, 80)
        assert max(map(len, text.splitlines())) <= 80, table.title
        assert all(name in text for name in table.columns if any(table[name]))


def test_a_panel_with_nothing_in_it_is_left_out():
    columns = ["delta", "a" * 40, "b" * 30, "note" * 3]
    for note, panels in (("", 1), ("slow", 2)):
        assert terminal.text(Table(columns, [(0.5, 1, 2, note)]), 80).count("delta") == panels


def test_a_pipe_gets_one_line_for_a_row(run):
    printed = run("table", "transition", "--digits", 60).stdout
    rows = [line.split() for line in printed.splitlines() if not line.startswith("#")]
    assert [len(row) for row in rows] == [4] * 10


@pytest.mark.parametrize("kind", ["table", "plot"])
def test_each_name_has_a_line_and_help_of_its_own(kind):
    lines = CliRunner().invoke(app, [kind]).stdout.splitlines()
    assert [line.split()[0] for line in lines] == list(ITEMS[kind])
    assert max(map(len, lines)) <= 80
    help = CliRunner().invoke(app, [kind, "lasso", "--help"]).stdout
    assert ITEMS[kind]["lasso"].summary in help
    assert ("--noise-variance" in help, "--size" in help, "--ax" in help) == (True, False, False)


def test_old_names_work_and_are_not_shown(run, tmp_path):
    for flag in ("steps", "iterations"):
        done = run("plot", f"--{flag}", 3, "cobweb", "--out", f"{flag}.svg")
        assert done.stderr == f"wrote {flag}.svg\n"
    assert (tmp_path / "steps.svg").read_bytes() == (tmp_path / "iterations.svg").read_bytes()
    for command in ("plot cobweb", "evolve"):
        assert "--steps" not in CliRunner().invoke(app, f"{command} --help").stdout


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("ta", ["table"]),
        ("table global-", ["global-minimax", "global-transition"]),
        ("table transition --cer", ["--certify"]),
        ("plot cobweb --problem p", ["positive"]),
        ("evolve --format l", ["latex"]),
    ],
)
def test_a_shell_completes_commands_names_flags_and_values(run, line, offered):
    words = {"COMP_WORDS": f"setheory {line}", "COMP_CWORD": str(len(line.split()))}
    done = run(env=os.environ | words | {"_SETHEORY_COMPLETE": "complete_bash"})
    assert done.stdout.split() == offered


@pytest.mark.parametrize(
    ("command", "said", "unsaid"),
    [
        ("plot transition --delta 0.5 --out a.png", "takes: --problem, --width", "ax"),
        ("evolve --delta 0.5 --rho 0.2 --amplitudes norml", "normal", "mean uniform"),
        ("table transition --columns delta,rho", "rho_se", "Traceback"),
    ],
)
def test_a_hint_leads_the_right_way(run, command, said, unsaid):
    done = run(*command.split())
    assert (done.returncode, said in done.stderr, unsaid in done.stderr) == (2, True, False)


@pytest.mark.parametrize(
    "command", ["", "solve", "verify", "phase", "phase run", "table", "table transition"]
)
def test_the_help_gives_a_switch_no_type(command):
    help = CliRunner().invoke(app, f"{command} --help").stdout
    assert "--help" in help and "bool" not in help.lower()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_every_table_prints_in_any_encoding(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), encoding))
    for table in map(quick_table, TABLES):
        print(table)
    output.seek(0)
    printed = output.read()
    assert "rho_SE" in printed and "\\u" not in printed


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_other_results_print_in_any_encoding(encoding, monkeypatch):
    rho = sympy.Symbol("ρ")
    results = {
        "rho = 0.2": st.StateEvolution(0.5, 0.2),
        "Psi is concave": st.derive("positive"),
        "rho in [1, 2]": st.prove(rho > 0, (rho, 1, 2)),
        "at rho = ": st.extremes(rho, (rho, 1, 2))[0],
        "0.385689": st.certify(st.rho_se, "0.5"),
        "predicted": st.simulate(0.5, 0.2, size=100, instances=2, iterations=2).mse,
    }
    for expected, result in results.items():
        monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), encoding))
        print(result)
        output.seek(0)
        assert expected in output.read()


def test_spelled_symbols_keep_the_columns_in_line():
    table = Table(["name", "value"], [("δ/ρ", 1), ("é", 2)], title="θ = λσ")
    lines = ["# theta = lambda sigma", "name       value", "delta/rho  1", "é          2"]
    assert terminal.text(table, encoding="cp1252").splitlines() == lines


@pytest.mark.parametrize("command", ["table transition", "evolve --delta 0.5 --rho 0.2"])
def test_a_caption_that_is_not_utf_8_is_refused(run, command):
    done = run(*command.split(), "--caption", os.fsdecode(b"caf\xe9"), "--out", "a.tex")
    assert done.returncode == 2
    assert done.stderr.startswith("setheory: the caption is not UTF-8: its character 4 is the byte")


@pytest.mark.parametrize("out", ["a.csv", "a.xlsx"])
def test_the_name_of_a_file_need_not_be_utf_8(run, tmp_path, out):
    name = os.fsdecode(b"caf\xe9.txt")
    (tmp_path / name).write_text("1\n2\n")
    done = run("table", "priors", "--amplitudes", name, "--out", out)
    assert done.returncode == 0 and (tmp_path / out).exists()
