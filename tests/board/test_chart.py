"""Closed time folded away, labels, bars that overlap, and what the machines say."""

import json

import pytest
from playwright.sync_api import expect

from harness.browser import bar, press
from harness.making import order, plant, shifts, snapshot
from harness.process import lineshift
from harness.waiting import until

LABELLED = """(bars) => bars.filter((bar) => {
  const name = bar.querySelector("b");
  return getComputedStyle(name).visibility === "visible" && name.scrollWidth <= name.clientWidth;
}).length"""


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """Two weeks of one-hour jobs on one shift, beside racks that never close."""
    folder = tmp_path_factory.mktemp("chart")
    lines = [{"id": "L1", "calendar": "day"}, {"id": "RACKS", "stage": "dry", "unlimited": True}]
    definition = plant(lines, calendars={"day": {"shifts": shifts(("07:00", "15:00"))}})
    orders = [order(f"WO-{1000 + n}") for n in range(80)] + [order(f"D{n}", 300, stage="dry") for n in range(3)]
    (folder / "plan.json").write_text(json.dumps(snapshot(definition, orders)))
    lineshift("solve", folder / "plan.json", "--iterations", 0, "--html", folder / "plan.html", check=True)
    return (folder / "plan.html").as_uri()


def test_closed_time_is_folded_away_and_bars_have_their_labels(page, solved):
    def share_of_work():
        widths = bars.evaluate_all("(bars) => bars.map((bar) => bar.getBoundingClientRect().width)")
        return sum(widths) / page.locator(".axis .track").bounding_box()["width"]

    page.goto(solved)
    bars = page.get_by_role("group", name="Line L1").locator(".bar")
    expect(bars).to_have_count(80)
    assert bars.evaluate_all(LABELLED) == 80
    assert share_of_work() > 0.9
    press(page, "Show the whole plan")
    expect(page.locator(".tick:not(.hour):not(:empty)")).to_contain_text(["Mon 1 Mar", "Fri 5 Mar", "Mon 8 Mar"])
    expect(page.locator(".axis")).not_to_contain_text("Sat")
    page.get_by_label("Show closed time").check()
    assert share_of_work() < 0.3
    expect(page.locator(".axis")).to_contain_text("Sat 6 Mar")


def test_orders_that_share_an_unlimited_line_do_not_hide_each_other(page, solved):
    page.goto(solved)
    first, second, third = sorted((bar(page, f"D{n}").bounding_box() for n in range(3)), key=lambda box: box["y"])
    assert first["x"] == second["x"] == third["x"]
    assert first["y"] + first["height"] <= second["y"] <= third["y"] - second["height"]


def test_a_line_shows_what_its_machine_last_said_and_silence_is_unknown(page, serve, database):
    shoes = serve(database=database, silence_seconds=2).ready().new_plant(order("A"))
    page.goto(shoes.service.url)
    first, second = (page.get_by_role("group", name=f"Line {line}").locator(".state") for line in ("L1", "L2"))
    expect(bar(page, "A")).to_be_visible()
    expect(first).to_have_count(0)

    def is_running():
        shoes.service.post(shoes.event("line-state", line="L1", state="running"))
        return any(text.startswith("running") for text in first.all_inner_texts())

    until(is_running, pause=0.3)
    expect(second).to_have_text("unknown")
    page.goto(f"{shoes.service.url}/work-lists?line=L1")
    expect(page.locator(".state")).to_contain_text("State: unknown. Last heard")
