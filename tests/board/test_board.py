"""The planner's board in a real browser."""

import json
import re
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from harness.browser import bar, press, send_after_preview
from harness.making import moment, order, plant, snapshot, soon
from harness.process import lineshift

ZONE = "America/Sao_Paulo"
LATER = f"{soon(90_000)[:10]}T08:00:00-03:00"
SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>"


def local(text):
    return f"{moment(text).astimezone(ZoneInfo(ZONE)):%Y-%m-%dT%H:%M}"


@pytest.fixture
def shoes(service, page):
    due = soon(2001 if local(soon(2000)).endswith("00:00") else 2000)  # a due date at midnight is shown as a day
    orders = [order(name, 600, release=soon(60), due=due, materials=["hide"]) for name in "ABC"]
    orders.append(order("Z", 600, "clog", release=soon(60), due=soon(300), lines=["L2"]))
    lines = [{"id": "L1", "unit": "North"}, {"id": "L2", "unit": "South"}]
    handle = service.new_plant(*orders, lines=lines, timezone=ZONE, setups={"default_minutes": 30}, freeze_minutes=30)
    page.goto(f"{service.url}/?plant={handle.name}")
    expect(page.locator(".bar")).to_have_count(4)
    return handle


def test_the_plan_updates_live_and_a_revision_shows_before_and_after(page, shoes):
    expect(page.locator(".tile").first).to_contain_text("1 of 4")
    expect(bar(page, "Z")).to_have_accessible_name("Z, clog, on L2, late")
    moved = next(name for name, entry in shoes.assignments().items() if entry["line"] == "L1")
    shoes.tell("machine-down", line="L1", until=soon(9000))
    expect(bar(page, moved)).to_have_accessible_name(re.compile("on L2.*moved"))
    expect(page.locator(".track .stop")).to_have_count(1)
    press(page, re.compile(r"L1 down until .* orders moved"))
    expect(page.locator("#panel")).to_contain_text("L1 is down until")
    press(page, "Before")
    expect(bar(page, moved)).to_have_accessible_name(re.compile("on L1"))
    press(page, "Back to the live plan")
    expect(bar(page, moved)).to_have_accessible_name(re.compile("on L2"))


def test_an_orders_panel_gives_reasons_in_the_plants_zone_and_pins_releases_and_redates(page, shoes):
    placed = shoes.assignments()["A"]
    other = {"L1": "L2", "L2": "L1"}[placed["line"]]
    bar(page, "A").click()
    expect(page.locator("dl")).to_contain_text(local(placed["start"])[-5:])
    expect(page.locator(".reasons")).to_contain_text(shoes.get("explanation", order="A")["reasons"][0]["text"])
    press(page, f"Pin to {other}")
    assert send_after_preview(page, shoes)["orders"][0]["lines"] == [other]
    bar(page, "A").click()
    press(page, "Release the pin")
    assert "lines" not in send_after_preview(page, shoes)["orders"][0]
    bar(page, "A").click()
    page.get_by_label("Due date").fill(local(due := soon(7000)))
    press(page, "Preview date")
    assert moment(send_after_preview(page, shoes)["orders"][0]["due"]) == moment(due)


@pytest.mark.parametrize(
    ("what", "fields", "holds"),
    [
        ("A line is down", {}, lambda plan: plan["downtime"][0]["line"] == "L1"),
        (
            "An order is delayed",
            {"Order": "A", "Delay, in minutes": "45"},
            lambda plan: plan["orders"][0]["work_minutes"] == 645,
        ),
        (
            "A material is late",
            {"Material": "hide", "Available at": LATER[:16]},
            lambda plan: plan["materials"] == {"hide": LATER},
        ),
        (
            "A new order",
            {"Order": "N", "Family": "pump", "Work, in minutes": "30"},
            lambda plan: plan["orders"][-1]["family"] == "pump",
        ),
    ],
    ids=["down", "delay", "material", "order"],
)
def test_each_disturbance_is_reported_after_a_preview(page, shoes, what, fields, holds):
    press(page, "Report an event")
    page.get_by_label("What happened").select_option(what)
    for label, value in fields.items():
        page.locator("#panel form").get_by_label(label).fill(value)
    press(page, "Preview")
    assert holds(send_after_preview(page, shoes))


def test_a_late_order_is_renegotiated(page, shoes):
    page.get_by_role("tab", name="Late").click()
    expect(page.locator("#list")).to_contain_text("do not fit before the due date")
    press(page, re.compile("^Accept"))
    send_after_preview(page, shoes)
    expect(page.locator("#list")).to_have_text("Every order will meet its date.")


def test_a_date_is_promised_and_a_preview_can_be_cancelled(page, shoes):
    press(page, "Promise a date")
    for label, value in {"Order": "N", "Family": "boot", "Work, in minutes": "700", "Due": local(soon(100))}.items():
        page.locator("#panel").get_by_label(label).fill(value)
    press(page, "Find dates")
    expect(page.locator("#panel")).to_contain_text("cannot be met")
    page.get_by_role("button", name="Preview it").first.click()
    expect(bar(page, "N")).to_be_attached()
    press(page, "Cancel")
    expect(page.locator(".bar")).to_have_count(4)
    assert shoes.get("schedule")["revision"] == 1


def test_a_refused_preview_and_a_dead_letter_say_why(page, shoes):
    press(page, "Report an event")
    page.get_by_label("What happened").select_option("An order is delayed")
    page.locator("#panel form").get_by_label("Order").fill("ghost")
    page.get_by_label("Delay, in minutes").fill("5")
    press(page, "Preview")
    expect(page.locator("#panel .error")).to_have_text("order 'ghost' is unknown")
    page.keyboard.press("Escape")
    shoes.tell("order-changed", id="A", lines=["L3"])
    page.get_by_role("tab", name="Problems").click()
    expect(page.locator("#list")).to_contain_text("cannot be pinned to L3")
    shoes.tell("plant-changed", definition=shoes.definition | {"lines": [{"id": f"L{n}"} for n in (1, 2, 3)]})
    press(page, "Retry")
    expect(bar(page, "A")).to_have_accessible_name(re.compile("on L3"))


def test_an_order_named_script_is_only_text(page, shoes, tmp_path):
    shoes.tell("order-created", **order(SCRIPT, 600, SCRIPT, due=soon(1)))
    bar(page, SCRIPT).click()
    expect(page.locator("#panel h2")).to_have_text(f"Order {SCRIPT}")
    expect(page.locator("dl")).to_contain_text(SCRIPT)
    (tmp_path / "plan.json").write_text(
        json.dumps(snapshot(plant(), [order(SCRIPT), order("/*DATA*/", lines=["none"])]))
    )
    lineshift("solve", tmp_path / "plan.json", "--html", tmp_path / "plan.html", check=True)
    page.goto((tmp_path / "plan.html").as_uri())
    bar(page, SCRIPT).click()
    expect(page.locator("#banner")).to_contain_text(f"{SCRIPT}, boot, on L")
    expect(page.locator("#unscheduled")).to_contain_text("/*DATA*/ is unscheduled")
    expect(page.locator("img")).to_have_count(0)


def test_the_keyboard_searches_moves_opens_and_zooms(page, shoes):
    queue = [name for name, entry in shoes.assignments().items() if entry["line"] == "L1"]
    page.keyboard.press("/")
    page.keyboard.type("clog")
    expect(page.locator(".bar.dim")).to_have_count(3)
    for _ in range(4):  # past the three zoom buttons
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    expect(bar(page, queue[1])).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#panel h2")).to_have_text(f"Order {queue[1]}")
    page.keyboard.press("Escape")
    expect(bar(page, queue[1])).to_be_focused()
    width = bar(page, "Z").bounding_box()["width"]
    page.keyboard.press("+")
    assert bar(page, "Z").bounding_box()["width"] > width * 1.5


def test_a_tablet_needs_no_sideways_scrolling_and_plants_can_be_chosen(page, shoes, service):
    empty = service.new_plant()
    page.set_viewport_size({"width": 768, "height": 1024})
    bar(page, "Z").click()
    expect(page.locator("#panel h2")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 768
    page.get_by_label("Plant", exact=True).select_option(empty.name)
    expect(page.get_by_text("No orders are planned")).to_be_visible()


def test_signing_in_an_empty_service_and_reconnecting_after_a_restart(page, serve, database):
    read, write = "read-token-0123456789", "write-token-0123456789"
    service = serve(database=database, read_token=read, write_token=write).ready()
    page.goto(service.url)
    for token, text in (("wrong", "That token is not right."), (read, "Only a planner can make a plant.")):
        page.get_by_label("Token").fill(token)
        press(page, "Sign in")
        expect(page.get_by_text(text)).to_be_visible()
    shoes = service.new_plant(order("A", 600))
    bar(page, "A").click()
    press(page, re.compile(f"^Pin to {shoes.assignments()['A']['line']}"))
    press(page, "Send")
    expect(page.locator("#panel")).to_contain_text("needs the write token")
    press(page, "Cancel")
    service.stop()
    expect(page.locator("#trouble")).to_contain_text("This plan may be out of date")
    service.start().ready()
    shoes.tell("order-created", **order("B", 600))
    expect(bar(page, "B")).to_be_visible()
    expect(page.locator("#trouble")).to_be_hidden()
