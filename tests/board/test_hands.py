"""Moving, locking, reporting and undoing on the board."""

import re

import pytest
from playwright.sync_api import expect

from harness.browser import bar, drag, point_of, press, send_after_preview
from harness.making import moment, order, soon


@pytest.fixture
def shoes(service, page):
    """A, B and C on L1, D on L2, and L3 for clogs only."""
    known = {"release": soon(600), "due": soon(2500), "quantity": 100}
    orders = [order(name, 600, product=f"BOOT-{name}", materials=[f"hide-{name}"], **known) for name in "ABCD"]
    handle = service.new_plant(*orders, lines=["L1", "L2", {"id": "L3", "families": ["clog"]}], costs={"move": 50})
    for name, line, behind in (("A", "L1", None), ("B", "L1", "A"), ("C", "L1", "B"), ("D", "L2", None)):
        handle.tell("order-placed", order=name, line=line, behind=behind)
    page.goto(f"{service.url}/?plant={handle.name}")
    expect(page.locator(".bar")).to_have_count(4)
    return handle


def queue(shoes, line):
    return "".join(name for name, entry in shoes.assignments().items() if entry["line"] == line)


def track(page, line):
    return page.get_by_role("group", name=f"Line {line}").locator(".track")


def test_an_order_is_dragged_with_its_cost_in_view_and_that_is_undone(page, shoes):
    before = shoes.assignments()
    expect(page.locator("#undo")).to_be_disabled()
    drag(page, point_of(bar(page, "D")), point_of(track(page, "L3")))
    expect(page.locator(".drop-label")).to_contain_text("L3 does not make boot")
    expect(page.locator(".row.barred")).to_have_accessible_name("Line L3")
    page.mouse.move(*point_of(bar(page, "B"), 0.1))
    expect(page.locator(".drop-label")).to_have_text(re.compile(r"L1, behind A.*cost \+7.6 · hurts 1 order"))
    page.mouse.up()
    expect(page.locator("#panel")).to_contain_text(
        "Order D placed on L1 behind A: 1 order moved, 2 retimed, 1 now late"
    )
    send_after_preview(page, shoes)
    assert queue(shoes, "L1") == "ADBC"
    page.keyboard.press("Control+z")
    send_after_preview(page, shoes)
    assert shoes.assignments() == before
    expect(page.locator("#undo")).to_be_disabled()


def test_escape_ends_a_drag_and_a_new_revision_waits_for_it(page, shoes):
    drag(page, point_of(bar(page, "C")), point_of(bar(page, "D")))
    revision = shoes.tell("order-cancelled", order="A")["revision"]
    expect(page.locator("#link")).to_have_text(f"Live · revision {revision}")
    expect(page.locator(".bar")).to_have_count(4)
    page.keyboard.press("Escape")
    page.mouse.up()
    expect(page.locator(".bar")).to_have_count(3)
    expect(page.locator("#panel")).to_be_hidden()


def test_the_keyboard_moves_an_order_locks_it_and_unlocks_it(page, shoes):
    bar(page, "C").focus()
    for key in ("Shift+ArrowDown", "ArrowDown", "ArrowLeft"):
        page.keyboard.press(key)
        expect(page.locator(".drop-label")).to_contain_text("cost")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Lock it there").press("Enter")
    expect(page.locator("#panel")).to_contain_text("Order C locked on L2 in first place")
    assert send_after_preview(page, shoes)["locks"] == [{"order": "C", "line": "L2"}]
    expect(bar(page, "C")).to_have_accessible_name(re.compile("locked"))
    bar(page, "C").press("Enter")
    page.get_by_role("button", name="Unlock").press("Enter")
    assert "locks" not in send_after_preview(page, shoes)


def test_a_lock_to_a_time_says_when_it_can_no_longer_be_kept(page, shoes):
    bar(page, "D").click()
    press(page, "Lock to a time…")
    page.get_by_label("Starts", exact=True).fill((start := soon(1500))[:16])
    press(page, "Preview")
    send_after_preview(page, shoes)
    assert moment(shoes.assignments()["D"]["start"]) == moment(start)
    shoes.tell("machine-down", line="L2", until=soon(2000))
    page.get_by_role("tab", name="Problems").click()
    expect(page.locator("#list")).to_contain_text("L2 is not working then")


def test_a_preview_is_sent_despite_news_of_other_orders(page, shoes):
    bar(page, "A").click()
    press(page, "Cancel the order")
    expect(page.get_by_role("heading", name="Preview")).to_be_visible()
    shoes.tell("production-delay", order="B", delay_minutes=30)
    assert [entry["id"] for entry in send_after_preview(page, shoes)["orders"]] == ["B", "C", "D"]


def test_a_preview_is_made_again_once_somebody_else_has_acted_on_its_order(page, shoes):
    bar(page, "A").click()
    press(page, "Cancel the order")
    expect(page.get_by_role("heading", name="Preview")).to_be_visible()
    shoes.tell("order-started", order="A", line="L1")
    press(page, "Send")
    expect(page.locator("#panel")).to_contain_text("changed meanwhile: order A started on L1")
    assert [entry["id"] for entry in send_after_preview(page, shoes)["orders"]] == ["B", "C", "D"]


def test_an_order_is_split_started_counted_paused_completed_and_reopened(page, shoes):
    def do(button, **fields):
        bar(page, "A").click()
        press(page, button)
        for name, value in fields.items():
            page.locator(f".asking [name={name}]").fill(value)
        if button.endswith("…"):
            press(page, "Preview")
        plan = send_after_preview(page, shoes)
        running = {entry["order"] for entry in plan["current"] if "remaining_minutes" in entry}
        return {entry["id"]: (entry["quantity"], entry["id"] in running) for entry in plan["orders"]}

    assert do("Split…", quantity="30").items() >= {"A": (70, False), "A-2": (30, False)}.items()
    assert do("Start…")["A"] == (70, True)
    assert do("Report pieces…", quantity_done="50")["A"] == (20, True)
    assert do("Pause…", until=soon(3000)[:16])["A"] == (20, False)
    assert "A" not in do("Complete…")
    press(page, "Report an event")
    page.get_by_label("What happened").select_option("An order is reopened")
    page.locator("#panel form").get_by_label("Order").fill("A")
    press(page, "Preview")
    assert "A" in [entry["id"] for entry in send_after_preview(page, shoes)["orders"]]


@pytest.mark.parametrize(
    ("kind", "key", "mark"), [("Maintenance", "downtime", ".stop span"), ("Overtime", "overtime", ".overtime")]
)
def test_hours_are_drawn_on_the_chart_and_removed_there(page, shoes, kind, key, mark):
    drag(page, point_of(track(page, "L3"), 0.4), point_of(track(page, "L3"), 0.6))
    page.mouse.up()
    page.get_by_label("Add").select_option(kind)
    press(page, "Preview")
    [span] = send_after_preview(page, shoes)[key]
    assert span["line"] == "L3" and 9.5 <= (moment(span["until"]) - moment(span["from"])).seconds / 3600 <= 10.5
    track(page, "L3").locator(mark).click()
    press(page, re.compile("^Remove"))
    assert not send_after_preview(page, shoes).get(key)


def test_a_late_order_is_mended_by_a_remedy(page, shoes):
    shoes.tell("order-changed", id="D", due=soon(1000), release=soon(600))
    page.get_by_role("tab", name="Late").click()
    press(page, "Remedies")
    expect(page.locator("#panel")).to_contain_text(re.compile(r"Agree on .* · cost −"))
    press(page, re.compile("^Preview: Split off 50 pieces as D-2"))
    send_after_preview(page, shoes)
    assert "D" not in [entry["order"] for entry in shoes.get("late")]


@pytest.mark.parametrize(("query", "found"), [("boot-b", 1), ("l1", 3), ("hide-d", 1)])
def test_search_finds_products_lines_and_materials(page, shoes, query, found):
    page.get_by_role("searchbox").fill(query)
    expect(page.locator(".bar:not(.dim)")).to_have_count(found)


def test_on_a_phone_the_panel_opens_on_the_screen_and_moves_an_order(page, shoes):
    page.set_viewport_size({"width": 375, "height": 667})
    bar(page, "C").click()
    expect(page.locator("#panel")).to_be_in_viewport(ratio=0.99)
    expect(page.locator("dl")).to_contain_text("ProductBOOT-CQuantity100 to make")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    press(page, "Move…")
    page.locator(".asking [name=line]").select_option("L2")
    page.get_by_label("Behind").select_option("D")
    press(page, "Preview")
    send_after_preview(page, shoes)
    assert queue(shoes, "L2") == "DC"
