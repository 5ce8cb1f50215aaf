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
