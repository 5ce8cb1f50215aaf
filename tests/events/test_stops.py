"""A line's stops last from their own times to their own times, for each source apart."""

import pytest

from harness.making import at, event, order, plant
from harness.offline import Floor


def running(progress="planned"):
    """A runs on L1 from 0 to 500, and it is minute 200."""
    floor = Floor(plant(["L1"], progress=progress), order("A", 500, quantity=500))
    floor.report("order-started", order="A", line="L1")
    return floor.at(200)


def down(minute, source="plc", **span):
    edges = {edge.rstrip("_"): at(value) for edge, value in span.items()}
    return event("machine-down", {"line": "L1"} | edges, time=at(minute), source=source)


def up(minute, source="plc"):
    return event("machine-up", {"line": "L1"}, time=at(minute), source=source)


def lost(floor):
    return floor.places["A"][2] - 500


@pytest.mark.parametrize("step", [1, -1], ids=["in sequence", "backwards"])
def test_alarms_that_are_sent_afterwards_cost_what_they_lasted(step):
    floor = running()
    for sent in [down(20), up(27), down(90), up(92), down(150), up(153)][::step]:
        floor.tell(sent)
    assert (lost(floor), floor.snapshot["downtime"]) == (12, [])


def test_the_seconds_of_short_stops_add_up():
    floor = running()
    floor.tell(*(down(200, from_=n * 5.1, until=n * 5.1 + 0.25) for n in range(1, 25)))
    assert lost(floor) == 6


def test_a_stop_of_seconds_leaves_the_line_free_in_the_same_minute():
    floor = running().at(200.5)
    floor.tell(down(200.1), up(200.15))
    assert (lost(floor), floor.snapshot["downtime"]) == (0, [])


@pytest.mark.parametrize(
    "inside",
    [
        [down(200, "cmms", from_=170, until=210)],
        [down(170), up(175), down(180), up(181)],
        [down(170, "cmms"), up(175, "cmms")],
    ],
    ids=["a shorter stop", "another source's jog", "its own jog"],
)
def test_a_stop_inside_maintenance_does_not_end_it(inside):
    floor = running()
    floor.tell(down(100, "cmms", from_=150, until=400), *inside)
    assert lost(floor) == 250


def test_an_up_that_leaves_another_sources_stop_says_what_ends_that():
    floor = running()
    assert "stop-cancelled ends it" in floor.tell(down(100, "cmms", from_=150, until=400), up(200))[1].note
    floor.report("stop-cancelled", line="L1", **{"from": at(150)})
    assert lost(floor) == 50


def test_anyone_can_end_a_stop_that_has_no_stated_end():
    floor = running()
    floor.tell(down(150), up(190, "board"))
    assert lost(floor) == 40


def test_a_past_stop_counts_though_the_line_has_come_up_since():
    floor = running()
    floor.tell(down(150), up(160))
    assert floor.tell(down(40, from_=40, until=70))[0].status == "applied"
    assert lost(floor) == 40


@pytest.mark.parametrize(
    ("kind", "data", "end"),
    [("order-started", {"line": "L1"}, 600), ("order-progressed", {"quantity_done": 190}, 510)],
)
def test_work_that_is_reported_ends_a_stop_with_no_stated_end(kind, data, end):
    floor = running("reported")
    floor.tell(down(100))
    floor.report(kind, 200, order="A", **data)
    assert (floor.places["A"][2], floor.snapshot["downtime"]) == (end, [])


def test_a_count_of_what_was_made_before_the_stop_does_not_end_it():
    floor = running("reported")
    floor.tell(down(100))
    floor.report("order-progressed", 200, order="A", quantity_done=105)
    assert len(floor.snapshot["downtime"]) == 1


def test_signals_from_a_clock_that_has_jumped_back_go_by_their_arrival():
    floor = running()
    floor.tell(down(200))
    assert "jumped back" in floor.at(210).tell(up(210 - 180))[0].note
    floor.at(240).tell(down(240 - 180))
    floor.at(245).tell(up(245 - 180))
    assert (lost(floor), floor.snapshot["downtime"]) == (15, [])


@pytest.mark.parametrize("span", [{}, {"from_": 300}])
def test_a_breakdown_from_a_clock_that_is_ahead_is_no_planned_stop(span):
    floor = running()
    assert "counts from its arrival" in floor.tell(down(300, **span))[0].note
    assert lost(floor) == 5


def test_an_up_from_a_clock_that_is_ahead_hides_no_later_breakdown():
    floor = running()
    floor.tell(down(190), up(400))
    floor.at(220).tell(down(220, until=250))
    assert lost(floor) == 40


@pytest.mark.parametrize("sent", [down(-9_000_000), down(200, from_=-9_000_000)], ids=["time", "from"])
def test_a_stop_from_a_clock_that_was_never_set_takes_no_work_back(sent):
    floor = running()
    assert "from its arrival" in floor.tell(sent)[0].note
    assert floor.snapshot["current"][0]["remaining_minutes"] == 300


def test_work_done_keeps_the_speed_that_its_line_had_then():
    floor = running()
    floor.report("plant-changed", definition=plant([{"id": "L1", "speed": 2}]))
    floor.at(210).tell(down(50, until=60))
    assert floor.places["A"][2] == 200 + (300 + 10) / 2


def test_a_breakdown_that_is_heard_after_its_repair_is_told_with_its_true_end():
    floor = running()
    floor.tell(up(130))
    assert floor.tell(down(100))[0].note == "L1 down until Mon 1 Mar 09:10"
