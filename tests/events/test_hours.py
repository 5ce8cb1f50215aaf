"""Planned stops and overtime are added, moved and called off."""

from harness.making import at, event, order, plant, shifts
from harness.offline import Floor

DAY = 1440


def span(since, until=None):
    return {"line": "L1", "from": at(since)} | ({} if until is None else {"until": at(until)})


def mornings():
    calendars = {"c": {"shifts": shifts(("07:00", "09:00"))}}
    return Floor(plant([{"id": "L1", "calendar": "c"}], calendars=calendars), order("A", 200))


def test_a_planned_stop_is_moved_and_called_off():
    floor = Floor(plant(["L1"]), order("A", 1000))
    floor.report("machine-down", 0, **span(100, 200))
    assert "stop-cancelled" in floor.at(10).report("machine-up", line="L1").note
    floor.report("machine-down", 10, **span(300, 350), replaces=at(100))
    assert floor.places["A"][2] == 1050
    floor.at(20).report("stop-cancelled", 20, **span(300))
    assert floor.report("machine-down", 15, **span(300, 900)).status == "superseded"
    assert (floor.places["A"][2], floor.snapshot["downtime"]) == (1000, [])


def test_a_second_planned_stop_says_that_the_first_stands():
    floor = Floor(plant(["L1"]), order("A", 1000))
    floor.report("machine-down", **span(100, 200))
    assert "give replaces" in floor.report("machine-down", **span(300, 400)).note
    assert at(100) in floor.report("stop-cancelled", **span(101)).note
    assert floor.places["A"][2] == 1200


def test_overtime_opens_a_line_until_it_is_called_off():
    floor = mornings()
    floor.report("overtime-added", **span(120, 300))
    assert floor.places["A"][2] == 200
    floor.at(50).report("overtime-cancelled", **span(120))
    assert (floor.places["A"][2], "overtime" in floor.snapshot) == (DAY + 80, False)


def test_overtime_that_was_called_off_too_late_takes_back_its_work():
    floor = mornings()
    floor.report("overtime-added", **span(120, 300))
    floor.at(400).report("overtime-cancelled", **span(120))
    assert floor.places == {"A": ("L1", 0, DAY + 80)}


def test_a_setup_within_a_family_is_rejected_by_name():
    definition = plant(setups={"matrix": {"print": {"print": 45}}})
    [outcome] = Floor(plant()).tell(event("plant-changed", {"definition": definition}))
    assert (outcome.status, "setups.matrix.print.print" in outcome.note) == ("rejected", True)
