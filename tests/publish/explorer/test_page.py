"""The explorer as it is used: by pointer, by keyboard, on a phone and through its address."""

from urllib.parse import quote

import pytest

import setheory as st
from tests.publish.explorer.reading import go, numbers, settings


def place(page, delta, rho):
    """The pixels of a point, from the rectangle that the map's regions fill."""
    box = page.locator("#map .failure").bounding_box()
    return box["x"] + delta * box["width"], box["y"] + (1 - rho) * box["height"]


def point(page):
    return [float(settings(page)[name]) for name in ("delta", "rho")]


def test_a_click_and_a_drag_move_the_point(visit):
    page = visit()
    page.mouse.click(*place(page, 0.3, 0.6))
    assert point(page) == pytest.approx([0.3, 0.6], abs=0.005)
    assert "An error remains" in page.inner_text("#verdict")
    before = page.inner_html("#cobweb")
    page.mouse.down()
    page.mouse.move(*place(page, 0.8, 0.1), steps=4)
    assert "Exact recovery" in page.inner_text("#verdict")
    assert page.inner_html("#cobweb") != before
    page.mouse.move(*place(page, 1.3, -0.1))
    page.mouse.up()
    assert point(page) == [0.999, 0.001]


def test_the_keyboard_reaches_everything(visit):
    page = visit()
    for key in ("Tab", "ArrowRight", "Tab", "ArrowRight", "Shift+ArrowUp", "Tab", "ArrowLeft"):
        page.keyboard.press(key)
    assert settings(page) == {"problem": "positive", "delta": "0.509", "rho": "0.201"}
    page.keyboard.press("Tab")
    page.keyboard.type("1/6\n")
    assert numbers(page)["rho_se"] == pytest.approx(st.rho_se("1/6", "positive"), rel=1e-9)


def test_the_address_keeps_the_state(visit):
    page = visit()
    page.check("[value=complex]")
    page.fill("#noise_variance", "0.01")
    page.fill("#threshold_sd", "1.3")
    shown = numbers(page)
    assert shown["threshold_sd"] == 1.3
    page.reload()
    assert numbers(page) == shown
    page.click("text=just below")
    page.wait_for_function("document.getElementById('rho').value == '0.37'")
    page.go_back()
    page.wait_for_function("document.getElementById('rho').value == '0.2'")
    assert numbers(page) == shown


def test_a_real_case_is_placed(visit):
    page = visit()
    page.fill("#case-unknowns", "1000")
    page.fill("#case-special", "50")
    assert point(page) == [0.5, 0.1]
    needed = numbers(page)["asymptotic_measurements"]
    assert needed == pytest.approx(1000 * st.minimax_risk(0.05), rel=1e-9)
    page.fill("#case-measurements", "150")
    assert "An error remains" in page.inner_text("#verdict")


def test_a_phone_shows_it_all_and_takes_a_tap(visit):
    page = visit("N=1000&k=50&noise_variance=0.003", 360, 740, is_mobile=True, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.touchscreen.tap(*place(page, 0.7, 0.5))
    assert point(page) == pytest.approx([0.7, 0.5], abs=0.01)


def test_a_bad_value_gets_a_message_and_stays_text(visit):
    page, markup = visit(), "<img src=x onerror=alert(1)>"
    usual = numbers(page)
    states = ["delta=2", "delta=", "rho=-1", "rho=NaN", "delta=1/0", "noise_variance=1e999"]
    states += ["lam=0", "lam=1e6", "N=1.5", "N=10&k=20", "constructor=1", "delta=%", "units=feet"]
    for state in [*states, f"{quote(markup)}=1", f"problem={quote(markup)}"]:
        go(page, state)
        assert page.inner_text("#message"), state
        assert numbers(page) == usual, state
    assert markup in page.inner_text("#message")
    page.fill("#rho", markup)
    page.keyboard.press("Enter")
    assert f"rho = “{markup}”" in page.inner_text("#message")
    assert page.locator("img").count() == 0
    page.fill("#rho", "0.3")
    assert not page.is_visible("#message")


def test_the_command_writes_one_file(run, tmp_path):
    assert run("explore").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["explore.html"]
    assert "FORMULAS" in (tmp_path / "explore.html").read_text(encoding="utf-8")
    refused = run("explore", "--out", "page.pdf")
    assert (refused.returncode, ".html" in refused.stderr) == (2, True)


def test_with_noise_no_region_promises_exact_recovery(visit):
    page = visit()
    assert "exact recovery" in page.text_content("#map")
    go(page, {"noise_variance": 0.01})
    assert "exact recovery" not in page.text_content("#map")


def test_a_cycle_of_vamp_is_drawn_as_two_lines_and_named(visit):
    page = visit("delta=0.9999&rho=1")
    assert "VAMP does not settle" in page.inner_text("#verdict")
    assert page.locator("polyline.errors.vamp").count() == 2
    go(page, {"delta": 0.5, "rho": 0.45})
    assert "VAMP" not in page.inner_text("#verdict")
