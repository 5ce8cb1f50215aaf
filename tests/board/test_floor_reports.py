"""Holds, scrap, setups, deliveries in part, stops that are over and reports that were mistakes, on the board."""

import re

import pytest
from playwright.sync_api import expect

from harness.browser import bar, press, report, send_after_preview
from harness.making import moment, soon

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def boots(service, page):
    """Nothing starts unless it is reported."""
    steps = [{"id": "cut", "work_minutes": 100, "lines": ["L1"]}, {"id": "sew", "work_minutes": 200, "lines": ["L2"]}]
    orders = [{"id": name, "family": "boot", "quantity": 100, "release": soon(600), "steps": steps} for name in "AB"]
    lines = [{"id": "L1", "mounted": "clog"}, {"id": "L2"}]
    handle = service.new_plant(*orders, lines=lines, progress="reported", setups={"default_minutes": 30})
    page.goto(f"{service.url}/?plant={handle.name}")
    expect(page.locator(".bar")).to_have_count(4)
    return handle


def pieces(snapshot):
    return {order["id"]: order["quantity"] for order in snapshot["orders"] if order["part_of"] == "A"}


def seen(page, boots, fate):
    assert fate["status"] == "applied", fate
    expect(page.locator("#link")).to_have_text(f"Live · revision {boots.get('schedule')['revision']}")


def test_a_held_order_is_shown_as_such_and_released(page, boots):
    bar(page, "A/sew").click()
    press(page, "Put on hold")
    send_after_preview(page, boots)
    expect(page.locator(".bar")).to_have_count(2)
    page.get_by_role("tab", name="Problems").click()
    expect(page.locator("#list")).to_have_text("Orders on holdARelease the hold")
    expect(page.get_by_role("tab", name="Problems")).to_have_text("Problems1")
    press(page, "A")
    expect(page.locator("#panel .warning")).to_contain_text("On hold")
    page.locator("#panel").get_by_role("button", name="Release the hold").click()
    send_after_preview(page, boots)
    expect(page.locator(".bar")).to_have_count(4)


def test_a_start_with_its_setup_and_then_scrap_on_a_count_and_on_the_completion(page, boots):
    def do(button, fields):
        bar(page, "A/cut").click()
        press(page, button)
        for label, value in fields.items():
            control = page.locator(".asking").get_by_label(label)
            control.check() if value is True else control.fill(value)
        press(page, "Preview")
        return send_after_preview(page, boots)

    now = moment(do("Start…", {"It is the setup that begins": True})["now"])
    assert (moment(boots.assignments()["A/cut"]["end"]) - now).total_seconds() == (30 + 100) * 60
    assert pieces(do("Report pieces…", {"Good": "40", "Scrapped": "10"})) == {"A/cut": 50, "A/sew": 90}
    assert pieces(do("Complete this step…", {"Good": "85", "Scrapped": "15"})) == {"A/sew": 85}


def test_a_delivery_arrives_in_part(page, boots):
    seen(
        page,
        boots,
        boots.tell("delivery-expected", material="hide", delivery="PO", quantity=50, available_at=soon(900)),
    )
    report(page, "A material has arrived", {"Material": "hide", "Delivery": "PO", "Quantity": "20"})
    receipts = send_after_preview(page, boots)["stock"]["hide"]
    assert [(receipt["quantity"], receipt.get("delivery")) for receipt in receipts] == [(20, None), (30, "PO")]


@pytest.mark.parametrize(
    "stops", [[("plc", None)], [("erp", 500)], [("plc", None), ("erp", 500), ("lineshift/board", None)]], ids=str
)
def test_a_line_that_is_up_again_has_no_stop_under_way_whoever_reported_it(page, boots, stops):
    for source, until in stops:
        boots.service.post(
            sent := boots.event("machine-down", line="L1", until=until and soon(until)) | {"source": source}
        )
        boots.service.fate(sent)
    seen(page, boots, boots.tell("machine-down", line="L1", until=soon(3100), **{"from": (ahead := soon(3000))}))
    report(page, "A line is up again", {})
    assert [moment(stop["from"]) for stop in send_after_preview(page, boots)["downtime"]] == [moment(ahead)]


def test_a_report_is_picked_from_the_latest_and_withdrawn_and_that_is_undone(page, boots):
    def offered():
        press(page, "Report an event")
        page.get_by_label("What happened").select_option("A report was a mistake")
        return page.locator("#panel li")

    boots.tell("order-started", order="A/sew", line="L2")
    seen(page, boots, boots.tell("stock-counted", material=MARKUP, quantity=5))
    expect(offered()).to_have_text([re.compile(re.escape(MARKUP)), re.compile("A/sew started on L2.* · test")])
    page.get_by_label("Order, line or material").fill("a/SEW")
    expect(page.locator("#panel li")).to_have_count(1)
    press(page, re.compile("^Withdraw: order A.sew started"))
    plan = send_after_preview(page, boots)
    assert (pieces(plan), [e for e in plan["current"] if "remaining_minutes" in e]) == (
        {"A/cut": 100, "A/sew": 100},
        [],
    )
    expect(offered()).to_have_count(1)
    press(page, "Undo")
    send_after_preview(page, boots)
    expect(offered()).to_have_count(2)
