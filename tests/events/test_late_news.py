"""Reports that come late, twice, out of sequence or by mistake."""

from itertools import permutations

import pytest

from harness.making import at, event, order, plant
from harness.offline import Floor

LINES = [{"id": "M1", "stage": "mill"}, {"id": "M2", "stage": "mill"}, {"id": "G", "stage": "grind"}]
GEARS = order("A", 150, "gear", quantity=50, stage="mill", needs={"steel": 50})


def shafts(*stages):
    steps = [{"id": stage, "stage": stage.rstrip("2"), "work_minutes": 100} for stage in stages]
    return {"id": "A", "family": "shaft", "quantity": 50, "steps": steps}


def shop(stated=GEARS, progress="reported", *more):
    floor = Floor(plant(LINES, progress=progress, overrun_minutes=40), stated, *more)
    floor.report("stock-counted", material="steel", quantity=500)
    return floor


def said(minute, kind, **data):
    return event(kind, {"order": "A"} | data, time=at(minute), source="mes")


def started(minute, line="M1", **data):
    return said(minute, "order-started", line=line, **data)


def counted(minute, done, **data):
    return said(minute, "order-progressed", quantity_done=done, **data)


def steel(floor):
    return floor.snapshot["stock"]["steel"][0]["quantity"]


@pytest.mark.parametrize(
    ("reports", "place"),
    [
        ([started(0), counted(60, 10)], ("M1", 0, 180)),
        ([started(0), counted(30, 40), said(30, "order-paused"), started(80)], ("M1", 80, 110)),
        ([started(0), said(20, "order-paused"), started(50)], ("M1", 50, 180)),
        ([started(0), said(10, "order-paused"), counted(80, 40)], ("M1", 80, 110)),
        (
            [started(0), said(20, "order-paused"), started(50, "M2"), said(70, "production-delay", delay_minutes=9)],
            ("M2", 50, 189),
        ),
    ],
    ids=["count", "count and pause", "restart", "count after a pause", "move and delay"],
)
def test_reports_give_the_same_run_in_every_sequence(reports, place):
    for sequence in permutations(reports):
        floor = shop().at(90)
        assert all(floor.tell(sent, search=False)[0].counts for sent in sequence)
        assert (floor.places["A"], steel(floor)) == (place, 450)


def test_a_start_heard_after_a_count_keeps_an_order_whose_progress_is_assumed_in_the_plan():
    floor = shop(GEARS | {"release": at(900)}, "planned").at(200)
    floor.tell(counted(200, 30))
    floor.tell(started(10))
    assert floor.places == {"A": ("M1", 10, 260)}


def test_a_start_heard_after_the_end_takes_its_stock_before_the_count_between_them():
    floor = shop().at(200)
    floor.report("stock-counted", 30, material="steel", quantity=450)
    floor.tell(said(190, "order-completed"))
    floor.tell(started(5))
    assert steel(floor) == 450


@pytest.mark.parametrize(
    ("stated", "reports"),
    [
        (shafts("mill", "grind", "mill2"), [started(0), said(50, "order-completed", order="A/mill")]),
        (GEARS, [started(0), said(40, "order-placed", line="M2", lock=True)]),
        (GEARS, [counted(30, 10), started(31), said(60, "order-paused")]),
        (GEARS, [said(10, "order-reopened", remaining_minutes=99), started(11), counted(60, 45)]),
        (GEARS, [said(10, "order-renamed", to="B"), said(20, "order-renamed", order="B", to="C")]),
        (GEARS, [counted(70, 50)]),
        (GEARS, [event("order-created", order("N", only_new=True), time=at(5))]),
    ],
    ids=["start of a step", "start before a lock", "count", "reopening", "rename", "full count", "new order"],
)
def test_a_repeat_is_passed_over(stated, reports):
    floor = shop(stated).at(90)
    floor.tell(*reports)
    floor.tell()
    before, [outcome] = floor.snapshot, floor.tell(reports[0] | {"id": "again"})
    assert (outcome.status, "repeats" in outcome.note, floor.snapshot) == ("superseded", True, before)


def test_delays_with_one_time_add_up():
    floor = shop()
    floor.tell(started(0), *(said(0, "production-delay", delay_minutes=10) for _ in range(2)))
    assert floor.places["A"][2] == 170


def test_a_reopening_leaves_a_step_that_was_completed_before_the_cancellation():
    floor = shop(shafts("mill", "grind")).at(40)
    floor.tell(said(40, "order-completed", order="A/mill"), said(40, "order-cancelled"), said(40, "order-reopened"))
    assert list(floor.orders) == ["A/grind"]


def test_an_undo_leaves_the_minutes_that_an_overrun_had_left():
    floor = shop()
    floor.tell(started(0))
    floor.at(5).tell(event("order-unlocked", {"order": "A"}, lineshiftaction="a"))
    floor.at(223).tell(said(223, "order-paused"))
    floor.at(230).report("action-undone", action="a")
    assert floor.orders["A"]["work_minutes"] == 7


def test_a_count_that_cannot_be_true_is_questioned_and_true_ones_go_on():
    floor = shop().at(60)
    _, spike, true = floor.tell(started(0), counted(50, 65_535), counted(60, 20))
    assert ("cannot be true" in spike.note, true.status, floor.places["A"]) == (True, "applied", ("M1", 0, 150))


def test_a_count_that_completed_an_order_can_be_corrected():
    floor = shop().at(60)
    floor.tell(started(0), counted(50, 70), counted(60, 20))
    assert floor.places["A"] == ("M1", 0, 150)


@pytest.mark.parametrize(("minute", "pieces", "remark"), [(90, 17, "begun again"), (5, 47, "corrects the 30")])
def test_a_counter_that_falls_to_0_has_begun_again_if_the_time_worked_bears_its_count_out(minute, pieces, remark):
    floor = shop().at(100)
    outcomes = floor.tell(started(0), counted(minute, 30), counted(minute + 1, 0), counted(100, 3))
    assert (remark in outcomes[2].note, floor.orders["A"]["quantity"]) == (True, pieces)


def test_an_order_whose_later_step_runs_ahead_ends_no_sooner_than_its_earlier_one_and_stays_late():
    stated = shafts("mill", "grind", "mill2") | {"due": at(250)}
    stated["steps"][0]["work_minutes"] = 400
    floor = shop(stated, "planned")
    floor.tell(started(0), started(0, "G"))
    for minute in (0, 150):
        floor.at(minute).tell()
        assert (floor.places["A/mill2"][1:], floor.result.cost.late > 0) == ((400, 500), True)


def test_a_last_step_that_has_ended_leaves_its_due_date_to_the_step_still_running():
    floor = shop(shafts("mill", "grind") | {"due": at(50)}).at(30)
    floor.tell(started(0), started(10, "G"), said(30, "order-completed", order="A/grind"))
    assert (floor.places, floor.result.cost.late > 0) == ({"A/mill": ("M1", 0, 100)}, True)


def test_a_steps_own_reports_outrank_what_a_later_steps_end_implied():
    floor = shop(shafts("mill", "grind")).at(20)
    floor.tell(started(0, "G"), said(20, "order-completed", order="A/grind"))
    assert floor.places == {}
    outcomes = floor.at(60).tell(started(30, order="A/mill"), counted(60, 10, order="A/mill"))
    assert ({o.status for o in outcomes}, floor.places) == ({"applied"}, {"A/mill": ("M1", 30, 140)})


@pytest.mark.parametrize("progress", ["planned", "reported"])
@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("order-started", {"order": "A/grind", "line": "G"}),
        ("order-completed", {"order": "A"}),
        ("order-progressed", {"order": "A/mill", "quantity_done": 40}),
        ("order-held", {"order": "A"}),
        ("machine-down", {"line": "M1"}),
        ("stock-counted", {"material": "steel", "quantity": 0}),
        ("tool-changed", {"tool": "vice", "copies": 0}),
    ],
)
def test_a_report_that_is_withdrawn_leaves_the_plan_as_it_was(kind, data, progress):
    floor = shop(shafts("mill", "grind") | {"tools": ["vice"], "needs": {"steel": 5}, "lines": ["M1"]}, progress)
    floor.tell(started(0))
    floor.at(30).tell()
    before = floor.places, floor.orders, steel(floor)
    floor.tell(event(kind, data, source="mes", id="slip", time=at(25)))
    assert (floor.places, floor.orders, steel(floor)) != before
    assert floor.report("event-withdrawn", source="mes", id="slip").note.startswith(f"withdrawn: {kind}")
    assert (floor.places, floor.orders, steel(floor)) == before
    assert floor.report("event-withdrawn", source="mes", id="slip").status == "superseded"


def test_a_withdrawal_waits_for_its_report_covers_its_repeats_and_leaves_room_for_a_correction():
    floor, slip = shop().at(30), started(10)
    withdrawal = event("event-withdrawn", {"source": "mes", "id": "again"})
    assert floor.tell(withdrawal)[0].status == "waiting"
    floor.tell(withdrawal, slip, slip | {"id": "again"})
    assert (floor.places["A"][1], steel(floor)) == (30, 500)
    floor.tell(slip | {"id": "anew"})
    assert floor.places["A"] == ("M1", 10, 160)


def test_only_reports_from_the_floor_can_be_withdrawn():
    floor = shop()
    floor.tell(event("order-changed", {"id": "A", "quantity": 60}, id="wish"))
    assert "no report from the floor" in floor.report("event-withdrawn", source="test", id="wish").note


def test_a_withdrawal_from_the_board_can_be_undone():
    floor = shop().at(30)
    floor.tell(started(10) | {"id": "true"})
    floor.tell(event("event-withdrawn", {"source": "mes", "id": "true"}, lineshiftaction="a"))
    floor.report("action-undone", action="a")
    assert floor.places["A"] == ("M1", 10, 160)


def test_late_news_names_the_later_events_that_it_leaves_without_effect():
    floor = shop().at(60)
    floor.tell(said(30, "order-split", parts=[{"id": "A2", "quantity": 5}]) | {"id": "s1"})
    [outcome] = floor.tell(said(10, "order-cancelled"))
    assert ("do not apply: order-split 's1'" in outcome.note, floor.orders) == (True, {})
