"""A loop that takes seconds shows a bar to a person, and to nobody else."""

import pytest

import setheory as st
from setheory import progress


@pytest.mark.parametrize(("patience", "is_watched"), [(-1, True), (-1, False), (100, True)])
def test_slow_points_show_a_bar(patience, is_watched, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", patience)
    monkeypatch.setattr(progress, "_is_watched", lambda: is_watched)
    assert len(st.rho_se([0.2, 0.4, 0.6], digits=20)) == 3
    printed = capsys.readouterr()
    assert ("3/3" in printed.err) == (is_watched and patience < 0)
    assert not printed.out
