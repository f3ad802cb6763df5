import time

import setheory as st
from setheory.publish import precision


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


def test_the_largest_number_of_digits_leaves_room_for_guard_digits():
    (row,) = st.table("transition", problem="box", delta="3/4", digits=100_000)
    assert row["rho_se"] == "0." + "6" * 99_999 + "7"
