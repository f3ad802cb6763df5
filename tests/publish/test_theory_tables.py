import time

import pytest
from scipy import stats

import setheory as st
from setheory.publish import precision


def test_the_transition_table_is_correctly_rounded_in_both_units():
    (row,) = st.table("transition", delta="1/2", digits=18, certify=True)
    assert (row["rho_se"], row["lambda_sd"]) == ("0.385689666181480919", "0.876900985552862047")
    assert float(row["lambda"]) == pytest.approx(0.876900985552862047 * 2**0.5, rel=1e-15)
    assert row["radius"] == "3.1e-19"  # the digits go on with 3018…


def test_the_box_has_no_threshold():
    assert st.table("transition", problem="box", delta=0.8, digits=3).rows == [
        ["0.8", "0.750", None, None]
    ]
    assert st.table("minimax", problem="box", eps=0.5, digits=2).rows == [["0.5", "0.75", None]]


def test_the_ends_of_the_range():
    first, last = st.table("transition", delta="0,1", digits=3)
    assert list(first.values()) == ["0", "0", "inf", "inf"]
    assert list(last.values()) == ["1", "1.00", "0", "0"]


def test_rates():
    below, above = st.table("rates", delta=0.5, rho="0.35,0.4", digits=7)
    assert (below["contraction"], below["iterations"], below["region"]) == ("0.9438911", 320, "I")
    assert (above["iterations"], above["region"]) == (None, "II")


def test_a_map_that_works_in_float64_only_gives_floats_and_refuses_digits():
    (row,) = st.table("map", sigma2=0.1, amplitudes=stats.norm())
    (exact,) = st.table("map", sigma2=0.1, amplitudes="gaussian")
    assert row["psi"] == pytest.approx(float(exact["psi"]), rel=1e-12)
    with pytest.raises(st.InputError, match="float64 only"):
        st.table("map", amplitudes=stats.norm(), digits=30)


def test_the_best_penalty_shows_only_the_digits_that_it_has():
    (best,) = (row for row in st.table("lasso", penalty=[0.1, 0.2]) if row["best"])
    assert len(best["penalty"].removeprefix("0.")) <= 7
    assert float(best["penalty"]) == pytest.approx(0.1474, abs=1e-4)


def test_workers_give_the_same_rows_in_the_same_order(monkeypatch):
    options = {"delta": "0.01:0.99:40", "digits": 30, "certify": True}
    alone = st.table("transition", jobs=1, **options)
    clock, started = iter(range(10**6)), []
    in_workers = precision._in_workers
    monkeypatch.setattr(precision, "time", type(time)("slow"))
    precision.time.perf_counter = lambda: next(clock)
    monkeypatch.setattr(precision, "_in_workers", lambda *a: started.append(1) or in_workers(*a))
    assert st.table("transition", jobs=2, **options).rows == alone.rows
    assert started


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("transitions", {}, "Did you mean transition"),
        ("transition", {"eps": 0.1}, "eps does not apply to 'transition', which takes: problem"),
        ("minimax", {"denoiser": "hard", "certify": True}, "only denoiser = 'soft'"),
        ("asymptotics", {"delta": 0.1, "eps": 0.1}, "not both"),
    ],
)
def test_bad_requests(name, options, message):
    with pytest.raises(st.InputError, match=message):
        st.table(name, **options)


def test_the_largest_number_of_digits_leaves_room_for_guard_digits():
    (row,) = st.table("transition", problem="box", delta="3/4", digits=100_000)
    assert row["rho_se"] == "0." + "6" * 99_999 + "7"
