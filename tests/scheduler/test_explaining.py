"""Reasons, alternatives and promises are computed from the plan."""

import pytest
from hypothesis import given, settings

from harness.making import at, moment, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Refused, Snapshot, solve
from scheduler.explaining.explanation import explain
from scheduler.explaining.plan import Plan
from scheduler.explaining.promise import promise
from scheduler.rules import Rules
from scheduler.timing import settled
from tests.support.effort import examples
from tests.support.strategies import snapshots

LINES = [{"id": "L1", "unit": "U1", "mounted": "boot"}, {"id": "L2", "unit": "U2"}, {"id": "L3", "families": ["pump"]}]
PLANT = plant(LINES, setups={"default_minutes": 30}, transfers={"default": {"minutes": 200, "cost": 6}})
LATE_SHIFT = plant([{"id": "L1", "calendar": "c"}], calendars={"c": {"shifts": shifts(("09:00", "17:00"))}})


def explained(orders, definition=PLANT, **more):
    rules = Rules(Snapshot.model_validate(snapshot(definition, orders, **more)))
    return explain(Plan(rules, settled(rules, [(entry["id"], "L1") for entry in orders])), orders[-1]["id"])


@pytest.mark.parametrize(
    ("orders", "more", "kinds", "text"),
    [
        ([order("A")], {}, ["free"], "nothing holds"),
        ([order("B"), order("A")], {}, ["ahead"], "Order B runs ahead of it until Mon 1 Mar 08:00"),
        ([order("B"), order("A", family="clog")], {}, ["ahead", "setup"], "from boot to clog takes 30 min"),
        (
            [order("B"), order("A", materials=["hide"])],
            {"materials": {"hide": at(90)}},
            ["material"],
            "hide arrives Mon 1 Mar 08:30",
        ),
        ([order("B"), order("A", materials=["hide"])], {"materials": {"hide": at(20)}}, ["ahead"], "Order B"),
        ([order("A", unit="U2")], {}, ["transfer"], "from U2 to U1 takes 3 h 20 min"),
        ([order("A", release=at(5))], {}, ["release"], "07:05"),
        (
            [order("A")],
            {"downtime": [{"line": "L1", "from": at(-5), "until": at(60)}]},
            ["stop"],
            "L1 is down until Mon 1 Mar 08:00",
        ),
        ([order("A")], {"definition": LATE_SHIFT}, ["closed"], "closed until Mon 1 Mar 09:00"),
        (
            [order("A")],
            {"definition": PLANT | {"freeze_minutes": 9}, "current": [{"order": "A", "line": "L1", "start": at(0)}]},
            ["free", "freeze"],
            "freeze",
        ),
    ],
)
def test_why_an_order_starts_when_it_does(orders, more, kinds, text):
    reasons = explained(orders, **more).reasons
    assert [reason.kind for reason in reasons] == kinds
    assert text in " ".join(reason.text for reason in reasons)


@pytest.mark.parametrize(
    ("orders", "more", "kind"),
    [
        ([order("A", due=at(30))], {}, "work"),
        ([order("B"), order("A", due=at(90))], {}, "ahead"),
        ([order("A", due=at(90), materials=["hide"])], {"materials": {"hide": at(50)}}, "material"),
        (
            [order("B"), order("A", due=at(130))],
            {"downtime": [{"line": "L1", "from": at(10), "until": at(40)}]},
            "stop",
        ),
    ],
)
def test_why_an_order_is_late(orders, more, kind):
    assert explained(orders, **more).late.kind == kind


def test_what_each_other_line_would_cost():
    moved, barred = explained([order("B", 1440), order("A", 720, unit="U1")]).alternatives
    assert (moved.line, moved.end, moved.cost) == ("L2", moment(at(920)), 6 - 5)
    assert (barred.line, barred.why_not) == ("L3", "it does not make boot")


@settings(max_examples=examples(60))
@given(snapshots(most_orders=8))
def test_every_order_of_any_plan_has_a_reason(document):
    read = Snapshot.model_validate(document)
    plan = Plan.published(read, solve(read, iterations=20))
    for entry in read.orders:
        explanation = explain(plan, entry.id)
        assert explanation.reasons or explanation.unscheduled


def queue_with(new):
    orders = [order("A", 100, due=at(110)), order("B", 100, due=at(50)), order("C", 100, due=at(900)), new]
    current = [{"order": name, "line": "L1", "start": at(100 * n)} for n, name in enumerate("ABC")]
    return snapshot(plant(["L1"]), orders, current=current)


def test_the_earliest_date_makes_no_order_later_past_its_due_date_and_the_planner_then_keeps_it():
    earliest = promise(Snapshot.model_validate(queue_with(order("N"))), "N").earliest
    assert (earliest.end, earliest.hurts) == (moment(at(260)), [])
    assert places(solved(queue_with(order("N", due=at(260))), 0))["N"] == ("L1", 200, 260)


def test_a_date_asked_for_has_a_price_and_names_the_orders_that_it_hurts():
    answer = promise(Snapshot.model_validate(queue_with(order("N", 72, due=at(180)))), "N")
    assert answer.can_meet
    assert [(hurt.order, hurt.end, hurt.cost) for hurt in answer.asked.hurts] == [("B", moment(at(272)), 0.5)]
    assert answer.asked.price == 0.5 + 0.5 + 0.01  # lateness, makespan, and two orders shifted


def test_an_impossible_date_gets_the_nearest_and_an_impossible_order_is_refused():
    answer = promise(Snapshot.model_validate(queue_with(order("N", due=at(10)))), "N")
    assert (answer.can_meet, answer.asked.end) == (False, moment(at(60)))
    with pytest.raises(Refused, match="pinned"):
        promise(Snapshot.model_validate(queue_with(order("N", lines=["L9"]))), "N")
