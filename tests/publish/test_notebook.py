"""What a real Jupyter kernel shows."""

import os
from pathlib import Path

import nbclient
import nbformat
import pytest

CELLS = {
    "start": "import setheory as st",
    "plot": 'st.plot("transition")',
    "added": 'ax = st.plot("cobweb", width="3.4in"); ax.plot(0.05, 0.05, "k*");',
    "nothing": "x = 1",
    "table": 'st.table("transition", delta=0.5)',
    "trajectory": "path = st.StateEvolution(0.5, 0.2).trajectory(3); path",
    "trajectory plot": "path.plot();",
    "simulation": "run = st.simulate(0.5, 0.2, size=60, instances=2, iterations=2, jobs=1); run",
    "simulation plot": "run.plot();",
    "recovery": "found = st.recover([[1, 0, 0.5], [0, 1, 0.5]], [1, 0]); found",
    "recovery plot": "found.plot();",
    "lasso": "st.lasso(0.5, 0.2, penalty=0.3, noise_variance=0.04)",
    "plan": "st.plan(100, 5)",
    "ledger": 'st.verify("box-transition")',
    "digits": "st.rho_se(0.5, digits=40)",
    "derivation": 'st.derive("positive")',
    "own": "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
}


@pytest.fixture(scope="module")
def shown():
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS.values()]
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    client = nbclient.NotebookClient(nbformat.v4.new_notebook(cells=cells), allow_errors=True)
    outputs = (cell.outputs for cell in client.execute(env=environment).cells)
    return dict(zip(CELLS, outputs, strict=True))


def of_type(outputs, mime):
    assert not [output.evalue for output in outputs if output.output_type == "error"]
    return [output.data[mime] for output in outputs if mime in output.get("data", {})]


def test_each_figure_shows_once_and_each_result_as_it_should(shown):
    for name, outputs in shown.items():
        pictures = "plot" in name or name in ("added", "own")
        assert len(of_type(outputs, "image/png")) == pictures, name
    for name in ("table", "trajectory", "simulation", "recovery", "lasso", "plan", "ledger"):
        assert "<table" in "".join(of_type(shown[name], "text/html")), name
    assert "0.385689666181480919301875508735343141476" in of_type(shown["digits"], "text/plain")[0]
    assert r"\mu^{3}\phi(\mu - z)" in of_type(shown["derivation"], "text/latex")[0]
