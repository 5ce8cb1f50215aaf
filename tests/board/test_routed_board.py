"""The board of a plant with steps, tools and stock, in a real browser."""

import json
import re

import pytest
from playwright.sync_api import expect

from harness.browser import bar, fill_in, press, report, send_after_preview
from harness.making import at, order, plant, snapshot, soon
from harness.process import lineshift

LINES = [{"id": name, "stage": {"S": "sewing", "C": "cutting"}[name[0]]} for name in ("S1", "S2", "S3", "C1")]
STEPS = [
    {"id": "cut", "stage": "cutting", "minutes_per_unit": 1, "needs": {"hide": 1}},
    {"id": "sew", "stage": "sewing", "minutes_per_unit": 6, "tools": ["last"], "lines": ["S1", "S2"]},
]
ROUTED = {"lines": LINES, "tools": {"last": 1}, "products": {"BOOT": {"family": "boot", "steps": STEPS}}}


@pytest.fixture
def boots(service, page):
    orders = [
        {"id": name, "product": "BOOT", "quantity": 60, "release": soon(60), "due": "2099-03-15"} for name in "AB"
    ]
    handle = service.new_plant(*orders, **ROUTED)
    page.goto(f"{service.url}/?plant={handle.name}")
    expect(page.locator(".bar")).to_have_count(4)
    return handle


def job(plan, name):
    return next(entry for entry in plan["orders"] if entry["id"] == name)


def test_an_orders_steps_are_shown_together_and_a_pin_is_not_its_lines(page, boots):
    expect(page.locator(".unit")).to_have_text(["cutting", "sewing"])
    expect(page.locator(".tile").first).to_contain_text("0 of 2")
    bar(page, "A/cut").click()
    expect(page.locator(".bar.linked")).to_have_count(2)
    expect(page.locator(".joins path")).to_have_attribute("d", re.compile("^M[^M]+L[^M]+$"))
    expect(page.locator("#panel h2")).to_have_text("Order A")
    expect(page.locator("#panel dl").first).to_contain_text("DueSun 15 MarFinishes")
    expect(page.get_by_label("Due date")).to_have_value("2099-03-15")
    press(page, "sew")
    expect(page.locator("#panel")).to_contain_text("May run onS1, S2")
    expect(page.locator("#panel")).to_contain_text("S3: it is not among the order's lines")
    press(page, "Pin to S2")
    assert job(send_after_preview(page, boots), "A/sew")["lines"] == ["S2"]
    expect(bar(page, "A/sew")).to_have_accessible_name(re.compile("pinned"))
    bar(page, "A/sew").click()
    press(page, "Release the pin")
    assert job(send_after_preview(page, boots), "A/sew")["lines"] == ["S1", "S2"]


def test_stock_a_delivery_a_tool_and_overtime_are_reported_and_shown(page, boots):
    report(page, "Stock was counted", {"Material": "hide", "Quantity": "70"})
    send_after_preview(page, boots)
    page.get_by_role("tab", name="Shortages").click()
    expect(page.locator("#list")).to_contain_text("50 short120 needed, 70 on hand, 0 to be deliveredLeft out:B/cut")
    arrives = soon(3000)[:16]
    report(
        page, "A delivery is expected", {"Material": "hide", "Delivery": "PO-7", "Quantity": "50", "Available": arrives}
    )
    send_after_preview(page, boots)
    expect(page.locator("#list")).to_contain_text(re.compile(r"PO-7 brings 50 on .*Waiting for it:[AB]/cut"))
    expect(page.locator("#list .split").first).to_have_text("hideorders wait for a delivery")
    report(page, "A line works overtime", {"From": soon(100)[:16], "Until": soon(400)[:16]})
    assert send_after_preview(page, boots)["overtime"][0]["line"] == "C1"
    expect(page.locator(".track .overtime")).to_have_count(1)
    report(page, "A tool is added or lost", {"Tool": "last", "Copies": "0"})
    expect(page.locator("#panel")).to_contain_text("A/sew would be unscheduled: the plant has no copy of tool 'last'")


def test_a_count_of_a_material_with_no_quantities_is_not_said_to_cover_the_orders(page, service):
    shoes = service.new_plant({"id": "A", "family": "boot", "work_minutes": 60, "materials": ["glue"]})
    shoes.tell("stock-counted", material="glue", quantity=0)
    page.goto(f"{service.url}/?plant={shoes.name}")
    page.get_by_role("tab", name=re.compile("Shortages ?1")).click()
    expect(page.locator("#list .warning")).to_contain_text("0 on hand. Orders list it with no quantity")
    expect(page.locator("#list")).not_to_contain_text("covers every order")


def test_a_number_that_exists_is_refused_and_an_accepted_promise_stores_the_date_asked_for(page, boots):
    report(page, "A new order", {"Order": "A", "Product": "BOOT", "Quantity": "5"})
    expect(page.locator("#panel .error")).to_contain_text("already")
    press(page, "Promise a date")
    fill_in(page, {"Order": "N", "Product": "BOOT", "Quantity": "5", "Due": "2099-01-29T18:00"})
    press(page, "Find dates")
    expect(page.locator("table.steps").first).to_contain_text(re.compile("cutC1.*sewS[12]"))
    press(page, "Preview it, due Thu 29 Jan 18:00")
    assert job(send_after_preview(page, boots), "N/sew")["due"] == "2099-01-29T18:00:00Z"


def test_the_rest_of_a_started_order_is_moved_off_a_stopped_line(page, service):
    shoes = service.new_plant(order("A", 600, due=soon(900), tools=["awl"]))
    shoes.tell("order-started", order="A", line="L1")
    shoes.tell("machine-down", line="L1", until=soon(10_000))
    page.goto(f"{service.url}/?plant={shoes.name}")
    page.get_by_role("tab", name="Problems").click()
    expect(page.locator("#list")).to_contain_text("tool 'awl' is not in the plant's tools")
    expect(page.locator("#list")).to_contain_text("On L2 its rest would end 6.9 days sooner. That would save")
    press(page, "Move the rest to L2")
    send_after_preview(page, shoes)
    assert shoes.assignments()["A"]["line"] == "L2"


def test_the_page_of_a_solved_file_shows_steps_and_tools_on_a_phone(page, tmp_path):
    orders = [
        {"id": name, "product": "BOOT", "quantity": 60, "lines": [line]} for name, line in (("A", "S1"), ("B", "S2"))
    ]
    definition = plant(**ROUTED)
    definition["products"] = {"BOOT": {"family": "boot", "steps": [STEPS[0], STEPS[1] | {"lines": None}]}}
    (tmp_path / "plan.json").write_text(json.dumps(snapshot(definition, [job | {"due": at(500)} for job in orders])))
    done = lineshift("solve", tmp_path / "plan.json", "--iterations", "0", "--html", tmp_path / "plan.html", check=True)
    assert "2 orders of 4 steps on 4 lines, 1 late" in done.stdout
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((tmp_path / "plan.html").as_uri())
    expect(page.locator("#shortages")).to_contain_text(
        "It makes 1 order late, at a cost of 1.9.Lines stand idle for 5 h."
    )
    page.locator("#shortages .order").first.click()
    expect(page.locator("#banner > *")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
