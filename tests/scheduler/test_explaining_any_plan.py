"""On random linked plants, reasons agree with the plans that a planner sees, and each offer is a plan that exists."""

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from harness.making import at, order, plant, snapshot
from harness.referee import Referee, assert_sound
from scheduler import Refused, Snapshot, solve, words
from scheduler.cost import result_of
from scheduler.explaining.explanation import explain
from scheduler.explaining.linked_insertion import LinkedInserter
from scheduler.explaining.plan import Plan
from scheduler.explaining.promise import promise
from scheduler.explaining.shortages import shortages, tool_costs
from scheduler.rules import Rules
from tests.support.effort import examples
from tests.support.reasons import takes_working_time
from tests.support.strategies import linked_snapshots, with_outlook

PLANTS = (linked_snapshots(most_orders=9) | with_outlook(linked_snapshots(most_orders=9))).filter(
    lambda document: len(document["orders"]) > 2
)


def solved(document):
    read = Snapshot.model_validate(document)
    result = solve(read, iterations=30)
    return read, result, {entry.order: entry for entry in result.assignments}


def assert_true_of(reason, name, read, placed):
    jobs, referee = {job.id: job for job in read.orders}, Referee(read.plain())
    if reason.kind == "stop":
        assert takes_working_time(referee, reason.text)
    if reason.kind in ("step", "tool"):
        other = placed[reason.source or reason.about]
        overlaps = reason.kind == "step" and jobs[name].overlap_minutes
        assert (other.start if overlaps else other.end) <= placed[name].start and words.when(other.end) in reason.text
    if reason.kind == "step":
        assert reason.about in jobs[name].after
    if reason.kind == "tool":
        assert reason.about in jobs[name].tools and reason.about in jobs[reason.source].tools
        opens = referee.next_open(referee.lines[placed[name].line], referee.minute(other.end.isoformat()))
        assert opens == referee.minute(placed[name].start.isoformat())
    if reason.kind == "stock":
        come = [receipt.at for receipt in read.stock[reason.about] if receipt.at and receipt.at <= placed[name].start]
        assert jobs[name].needs[reason.about] and any(words.when(at) in reason.text for at in come)
    if reason.kind == "ahead":
        assert any(entry.line == placed[name].line and entry.end <= placed[name].start for entry in placed.values())
    if reason.kind == "free":
        assert placed[name].start == read.now


@settings(max_examples=examples(80))
@given(PLANTS)
@example(
    snapshot(
        plant(tools={"lasts": 0, "crew": 1}),
        [order("A", tools=["lasts"]), order("B", tools=["crew"]), order("C", tools=["crew"])],
        current=[{"order": "A", "line": "L1", "start": at(0), "remaining_minutes": 1}],
    )
)
def test_why_an_order_starts_and_why_it_is_late_are_true_of_the_plan(document):
    read, result, placed = solved(document)
    plan = Plan.published(read, result)
    for job in read.orders:
        told = explain(plan, job.id)
        assert bool(told.reasons) == (job.id in placed) != bool(told.unscheduled)
        assert bool(told.late) == bool(job.due and job.id in placed and placed[job.id].end > job.due)
        for reason in told.reasons:
            assert_true_of(reason, job.id, read, placed)
        if told.late:
            assert told.late.kind != "step"
            assert_true_of(told.late, told.late.step or job.id, read, placed)
    for name in (name for short in shortages(plan) for d in short.deliveries for name in d.orders):
        assert placed[name].start > read.now
    for cost in tool_costs(plan):
        assert all(explain(plan, name).reasons[0].about == cost.tool for name in cost.waiting)


def assert_a_plan_at_that_price(plan, insertion, search):
    def priced(tables):
        return result_of(plan.rules, tables, search)

    assert_sound(plan.rules.snapshot.plain(), priced(insertion.changed).plain())
    assert priced(insertion.changed).cost.total - priced(plan.tables).cost.total == pytest.approx(insertion.cost)


@settings(max_examples=examples(30))
@given(PLANTS, st.data())
def test_a_step_on_another_line_is_a_plan_that_exists(document, data):
    read, result, placed = solved(document | {"plant": document["plant"] | {"freeze_minutes": 0}})
    plan = Plan.published(read, result)
    assume(free := [name for name in placed if not plan.rules.running(name)])
    name = data.draw(st.sampled_from(free))
    lines = [line for line in plan.rules.lines if plan.rules.duration(name, line) is not None]
    found = LinkedInserter(plan, [name]).moved(lines)
    assert found.keys() == set(lines)
    for line, insertion in found.items():
        assert name in [slot.order for slot in insertion.changed[line]]
        assert_a_plan_at_that_price(plan, insertion, result.search)


@settings(max_examples=examples(50))
@given(PLANTS, st.data())
def test_the_earliest_promise_hurts_nobody_and_is_a_plan_that_exists(document, data):
    read, result, _ = solved(document)
    live = Plan.published(read, result).rules.snapshot.plain()
    copied = data.draw(st.lists(st.sampled_from(live["orders"]), min_size=1, max_size=3))
    kept = ("family", "work_minutes", "stage", "tools", "needs", "wait_minutes")
    steps = [{"id": f"s{n}"} | {key: job[key] for key in kept if key in job} for n, job in enumerate(copied)]
    asked = Snapshot.model_validate(live | {"orders": [*live["orders"], {"id": "N", "steps": steps}]})
    try:
        earliest = promise(asked, "N").earliest
    except Refused:
        assert Rules(asked).left_out.keys() > {entry.order for entry in result.unscheduled}
        return
    assert earliest.hurts == [] and len(earliest.steps) == len(steps)
    plan = Plan(Rules(asked), Plan.published(read, result).tables)
    for insertion in LinkedInserter(plan, plan.steps["N"]).as_new():
        assert_a_plan_at_that_price(plan, insertion, result.search)
