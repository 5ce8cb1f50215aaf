"""Likely and safe dates, orders at risk, and promises."""

import math
import random
from datetime import timedelta
from statistics import fmean

import pytest
from hypothesis import given, settings

from config.routed_example import RoutedShoeFactory
from harness.making import MONDAY, at, moment, order, plant, snapshot
from harness.referee import assert_sound
from scheduler import Snapshot, solve
from scheduler.cost import result_of
from scheduler.explaining.plan import Plan
from scheduler.explaining.promise import promise, promised_plan
from scheduler.explaining.risks import Risks
from scheduler.learning.drift import Finish, learned_drift
from scheduler.learning.first_dates import FirstDates
from scheduler.rules import Rules
from tests.support.effort import examples
from tests.support.strategies import linked_snapshots, with_outlook

UNSURE = {"drift": 0.2, "spread": 0.3}


def planned(document):
    read = Snapshot.model_validate(document)
    return Plan.published(read, solve(read, iterations=20))


def one_order(due, minutes=1000, outlook=UNSURE, **more):
    return planned(snapshot(plant(["L1"]), [order("A", minutes, due=at(due))], outlook=outlook, **more))


def forecast(plan, first=None):
    return Risks(plan).forecast(1, (), first or {}).orders


def test_dates_and_the_chance_are_those_of_sampled_ends():
    [entry], draw = forecast(one_order(due=1400)), random.Random(1)
    ends = [MONDAY + timedelta(minutes=1200 * draw.lognormvariate(0, 0.3)) for _ in range(5000)]
    kept = [fmean(end <= date for end in ends) for date in (entry.likely, entry.safe, entry.due)]
    assert kept == pytest.approx([0.5, 0.9, entry.on_time], abs=0.02)


@pytest.mark.parametrize("due", [1100, 1400, 1600])
def test_orders_that_are_just_late_are_rescued_in_the_dates_and_the_chance_alike(due):
    [entry], draw = forecast(one_order(due, outlook=UNSURE | {"rescued": 0.5})), random.Random(1)
    unaided = (1200 * draw.lognormvariate(0, 0.3) for _ in range(5000))
    ends = sorted(moment(at(due if due < end < due * math.exp(0.15) else end)) for end in unaided)
    assert entry.on_time == pytest.approx(fmean(end <= entry.due for end in ends), abs=0.02)
    assert max(abs(entry.likely - ends[2500]), abs(entry.safe - ends[4500])) < timedelta(minutes=25)


@pytest.mark.parametrize(("reach", "least", "most"), [(0, 0, 0.15), (0.25, 0.4, 0.9)])
def test_how_many_are_rescued_is_learned(reach, least, most):
    draw, finishes = random.Random(1), []
    for _ in range(400):
        due, end = draw.randint(1000, 1800), round(1200 * draw.lognormvariate(0, 0.3))
        finishes.append(Finish(1000, due, due if due < end < due * math.exp(reach) else end))
    assert least <= learned_drift(finishes, 0, lambda _: 1).rescued <= most


def test_a_line_that_often_stops_has_a_later_safe_date():
    [steady], [shaky] = (forecast(one_order(1400, outlook=UNSURE | {"noise_minutes": {"L1": n}})) for n in (0, 200))
    assert shaky.likely == steady.likely and shaky.safe > steady.safe


def test_an_order_that_waits_for_made_stock_takes_no_doubt_from_its_makers_release():
    def doubt(release):
        orders = [order("sole", 300, release=at(release), makes={"sole": 5}), order("boot", 300, needs={"sole": 5})]
        plan = planned(snapshot(plant(), orders, stock={"sole": [{"quantity": 0}]}, outlook=UNSURE))
        maker, user = forecast(plan)
        assert maker.likely < user.likely
        return user.safe - user.planned

    assert doubt(90 * 1440) == doubt(0) > timedelta(0)


@settings(max_examples=examples(50))
@given(linked_snapshots() | with_outlook(linked_snapshots()))
def test_each_whole_order_has_dates_in_sequence_or_a_reason(document):
    plan = planned(document)
    entries = forecast(plan)
    assert [entry.order for entry in entries] == list(plan.steps)
    for entry in entries:
        assert (entry.on_time is None) == (entry.due is None)
        assert entry.likely <= entry.safe if entry.planned else entry.why.startswith("It is unscheduled")
        assert entry.why or not entry.at_risk


def test_an_order_is_at_risk_before_it_is_late_and_does_not_flap():
    listed, history = [], []
    for due in (2000, 1400, 1250, 1400, 1250, 1500, 1700, 1400):
        listed = Risks(one_order(due)).at_risk([entry.order for entry in listed])
        history.append(listed[0].newly if listed else None)
    assert history == [None, None, True, False, False, False, None, None]


def test_the_reason_for_a_risk_names_the_wait():
    orders = [order("A", 900), order("B", 100, due=at(1100))]
    current = [{"order": "A", "line": "L1", "start": at(0), "remaining_minutes": 900}]
    assert forecast(planned(snapshot(plant(["L1"]), orders, current=current, outlook=UNSURE)))[1].why == (
        "It has 1 h 40 min of working time to spare, with 16 h 40 min still to go. It waits 15 h to start on L1. "
        "Order A runs ahead of it until Mon 1 Mar 22:00."
    )


@pytest.mark.parametrize(("later_due", "finishes"), [(3000, [Finish(1000, 3000, 1500)]), (9000, [])])
def test_a_first_date_is_kept_and_teaches_unless_the_due_date_changed(later_due, finishes):
    dates, later = FirstDates(), one_order(later_due, minutes=1500)
    Risks(one_order(3000)).note(dates)
    Risks(later).note(dates)
    [entry] = forecast(later, dates.open)
    assert (entry.first_likely, entry.drift_minutes) == (moment(at(1200)), 600)
    dates.close(planned(snapshot(plant(["L1"]), [])).rules, str, lambda _: moment(at(1500)))
    assert (dates.open, dates.finishes) == ({}, finishes)


@pytest.mark.parametrize("outlook", [None, UNSURE], ids=["stated", "expected"])
@pytest.mark.parametrize("seed", range(3))
def test_an_order_gets_the_very_place_that_was_offered(seed, outlook):
    factory = RoutedShoeFactory(seed=seed).snapshot(MONDAY, 25)
    live = planned(factory.plain() | {"outlook": outlook}).rules.snapshot.plain()
    model = [job for job in live["orders"] if job["part_of"] == live["orders"][0]["part_of"]]
    steps = [{"id": f"s{n}"} | {k: job[k] for k in ("stage", "work_minutes")} for n, job in enumerate(model)]

    def with_order(**due):
        new = {"id": "N", "family": model[0]["family"], "steps": steps, **due}
        return Snapshot.model_validate(live | {"orders": [*live["orders"], new]})

    earliest = promise(with_order(), "N").earliest
    asked = with_order(due=earliest.safe)
    assert earliest.safe > earliest.end
    for created, offer in ((with_order(due=earliest.end), earliest), (asked, promise(asked, "N").asked)):
        rules = Rules(created)
        result = result_of(rules, promised_plan(rules, "N"), solve(rules, iterations=0).search)
        assert_sound(created.plain(), result.plain())
        assert {entry for entry in result.assignments if entry.order.startswith("N/")} == set(offer.steps)
    assert promised_plan(Rules(with_order(due=at(1))), "N") is None
