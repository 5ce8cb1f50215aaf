"""Overlapping steps, unlimited lines and made stock, in plans whose times can be worked out by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.making import MONDAY, at, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Refused, Snapshot, solve
from scheduler.calendars import Calendar
from scheduler.explaining.explanation import explain
from scheduler.explaining.plan import Plan
from scheduler.handover import Handover, Run
from scheduler.rules import Rules
from scheduler.worktime import Clock, Shifts
from tests.support.effort import examples

STAGES = [{"id": "C", "stage": "cut"}, {"id": "S", "stage": "sew"}]
RACK = {"id": "D", "stage": "dry", "unlimited": True}


def cut_and_sew(cut, sew, **more):
    """Of 100 pieces, which move on in tens. The later step's id sorts first."""
    return [
        order("cut", cut, stage="cut", quantity=100),
        order("a-sew", sew, stage="sew", quantity=100, transfer_quantity=10, after=["cut"]) | more,
    ]


def plan_of(document, iterations=200):
    return places(solved(Snapshot.model_validate(document).plain(), iterations))


def first_reason(document, name):
    read = Snapshot.model_validate(document)
    return explain(Plan.published(read, solve(read, iterations=0)), name).reasons[0].text


@pytest.mark.parametrize(
    ("orders", "start", "reason"),
    [
        (cut_and_sew(100, 300), 10, "The first batch leaves that step at Mon 1 Mar 07:10."),
        (cut_and_sew(100, 300, wait_minutes=30), 40, "07:10. It must then wait 30 min."),
        (cut_and_sew(300, 100), 210, "not to run out of pieces"),
        (cut_and_sew(100, 300, overlap_minutes=500), 0, "S is free"),
        (cut_and_sew(100, 300, transfer_quantity=100), 100, "ends on C at Mon 1 Mar 08:40."),
    ],
)
def test_a_later_step_starts_with_the_first_batch_unless_it_would_run_out(orders, start, reason):
    document = snapshot(plant(STAGES), orders)
    assert plan_of(document)["a-sew"][1] == start
    assert reason in first_reason(document, "a-sew")


def test_a_step_overlaps_one_that_is_running():
    current = [{"order": "cut", "line": "C", "start": at(-5), "remaining_minutes": 95}]
    assert plan_of(snapshot(plant(STAGES), cut_and_sew(100, 300), current=current))["a-sew"][1] == 5


@pytest.mark.parametrize(("planned", "is_frozen"), [(10, True), (9, False)])
def test_an_overlapping_step_is_frozen_if_its_first_batch_is_in_time(planned, is_frozen):
    current = [{"order": "cut", "line": "C", "start": at(0)}, {"order": "a-sew", "line": "S", "start": at(planned)}]
    document = snapshot(plant(STAGES, freeze_minutes=60), cut_and_sew(100, 300), current=current)
    assert Rules(Snapshot.model_validate(document)).frozen("S") == ["a-sew"] * is_frozen


def test_an_unlimited_line_runs_all_at_once_with_no_setup():
    orders = [order("A", 500, "boot", stage="dry"), order("B", 60, "clog", stage="dry", release=at(30))]
    orders += [order(name, 90, "mule", stage="dry") for name in "XY"]
    current = [{"order": name, "line": "D", "start": at(-10), "remaining_minutes": 80} for name in "XY"]
    document = snapshot(plant([RACK], setups={"default_minutes": 600}), orders, current=current)
    assert plan_of(document) == {"A": ("D", 0, 500), "B": ("D", 30, 90), "X": ("D", -10, 80), "Y": ("D", -10, 80)}


def test_work_goes_to_a_slow_subcontractor_where_the_own_line_would_be_later():
    lines = [{"id": "L1"}, {"id": "out", "unlimited": True, "speed": 0.4}]
    plan = plan_of(snapshot(plant(lines), [order(name, 100) for name in "ABCDEF"]))
    assert max(end for _, _, end in plan.values()) == 250


def test_the_thesis_methods_refuse_an_unlimited_line():
    document = snapshot(plant([{"id": "L1", "unlimited": True}]), [order("A")])
    with pytest.raises(Refused, match="cannot honour unlimited"):
        solve(Snapshot.model_validate(document), algorithm="thesis")


def test_an_order_waits_for_the_one_that_makes_its_material():
    orders = [order("shoe", needs={"sole": 10}), order("sole", 90, makes={"sole": 10})]
    assert plan_of(snapshot(plant(), orders))["shoe"][1] == 90


def test_an_order_that_needs_more_than_is_made_is_left_out_with_the_reason():
    orders = [order("shoe", needs={"sole": 10}), order("sole", makes={"sole": 4})]
    [left_out] = solve(Snapshot.model_validate(snapshot(plant(), orders)), iterations=0).unscheduled
    assert left_out.reason.endswith("leave 0, and open orders make only 4 to spare")


CLOCKS = st.sampled_from([None, shifts(("07:00", "08:00"), ("09:00", "09:30")), shifts(("07:45", "10:00"))]).map(
    lambda hours: Clock(Shifts(MONDAY, MONDAY.tzinfo, hours and Calendar(shifts=hours)), days=20)
)
SHORT = st.integers(1, 120)


@settings(max_examples=examples(150))
@given(CLOCKS, CLOCKS, SHORT, SHORT, st.integers(0, 60), st.integers(0, 150), st.integers(0, 150), st.integers(0, 3000))
def test_the_latest_end_is_the_last_that_lets_the_later_step_start(
    one, other, first, second, lag, overlap, last, start
):
    handover, later = Handover(0, lag, overlap, last), Run.earliest(other, 3000 + start, second)
    done = one.worked_by(handover.latest_end(later, one, first))

    def earliest_start(done):
        return handover.earliest_start(Run(one, one.start_at(done - first), one.end_at(done)), other, second)

    assert done < first or earliest_start(done) <= later.start < earliest_start(done + 1)
