"""The work lists on a screen, on a phone and on paper."""

import re

import pytest
from playwright.sync_api import expect

from harness.browser import press
from harness.making import order, soon

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def shoes(service, page):
    boots = order("A", 600, product=MARKUP, quantity=1200, tools=["lasts"], release=soon(60), lines=["L1"])
    clogs = order("B", 60, "clog", release=soon(700), lines=["L1"])
    handle = service.new_plant(boots, clogs, tools={"lasts": 1}, setups={"default_minutes": 30})
    page.goto(f"{service.url}/work-lists?plant={handle.name}")
    return handle


def test_a_list_stays_live_and_marks_what_changed_until_that_is_seen(page, shoes):
    page.get_by_label("Line", exact=True).select_option("L1")
    expect(page.locator("tbody tr")).to_have_text(
        [re.compile(f"A{re.escape(MARKUP)}boot1,200lasts"), re.compile("Bclog30 min from boot")]
    )
    shoes.tell("order-changed", id="B", lines=["L2"])
    shoes.tell("production-delay", order="A", delay_minutes=90)
    expect(page.locator(".changed td:last-child")).to_have_text("ends 1 h 30 min later")
    expect(page.locator(".warning")).to_have_text("B has gone to L2")
    press(page, "Mark as seen")
    expect(page.locator(".changed, .warning")).to_have_count(0)


def test_it_fits_a_phone_and_prints_a_line_to_a_sheet_of_a4(page, shoes):
    page.set_viewport_size({"width": 360, "height": 640})
    expect(page.locator("tbody tr")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert sheets == [(b"594", b"841")] * 2


def row(page, name):
    return page.locator("tbody tr").filter(has=page.locator("b", has_text=re.compile(f"^{name}$")))


def tap(where, name):
    where.get_by_role("button", name=name, exact=True).click()


@pytest.fixture
def floor(service, page):
    """On a phone, at L1, where nothing happens unless it is reported."""
    orders = [order(name, 100, quantity=100, release=soon(600), lines=[line]) for name, line in ("A1", "B1", "C2")]
    handle = service.new_plant(*orders, lines=["1", "2"], progress="reported")
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(f"{service.url}/work-lists?plant={handle.name}&line=1")
    expect(page.locator("tbody tr")).to_have_count(2)
    return handle


def running(shoes):
    return {entry["order"]: entry["line"] for entry in shoes.get("snapshot")["current"] if "remaining_minutes" in entry}


def test_an_operator_starts_counts_stops_and_finishes_with_large_buttons(page, floor):
    tap(row(page, "A"), "Start")
    expect(row(page, "A")).to_contain_text("under way")
    assert running(floor) == {"A": "1"}
    tap(row(page, "A"), "Count")
    for key in ("4", "7", "Delete", "0"):
        tap(page.locator("dialog"), key)
    sizes = page.locator("dialog button, .floor-buttons button").evaluate_all(
        "all => all.flatMap(button => [button.offsetWidth, button.offsetHeight])"
    )
    assert min(sizes) >= 56 and page.evaluate("document.documentElement.scrollWidth") == 360
    tap(page, "Send the count")
    expect(row(page, "A").locator(".quantity")).to_have_text("6040 done")
    tap(row(page, "A"), "Stopped")
    tap(page, "The line 1 is down")
    tap(page, "The line runs again")
    expect(page.locator("#answer")).to_contain_text("1 up again")
    tap(row(page, "A"), "Done")
    expect(page.locator("#answer")).to_contain_text("order A completed")
    expect(row(page, "A")).to_have_count(0)
    tap(page, "Take back")
    expect(row(page, "A")).to_contain_text("40 done")


def test_a_report_is_taken_although_the_plan_has_the_order_elsewhere(page, floor):
    tap(page, "Another order…")
    page.get_by_label("Order", exact=True).fill("C")
    floor.tell("machine-down", line="2")
    tap(page.locator("dialog"), "Start")
    expect(row(page, "C")).to_contain_text("under way")
    assert running(floor) == {"C": "1"}


def test_a_report_made_out_of_reach_is_kept_and_sent_later(page, floor):
    page.route("**/events", lambda route: route.abort())
    tap(row(page, "B"), "Start")
    expect(page.locator("#answer")).to_contain_text("1 report is kept on this device")
    assert running(floor) == {}
    page.unroute("**/events")
    page.reload()
    expect(row(page, "B")).to_contain_text("under way")
