"""With an outlook, the search plans for what is likely to happen."""

import random
from statistics import fmean

import pytest
from hypothesis import given, settings
from pydantic import ValidationError

from harness.making import at, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Snapshot, solve
from scheduler.explaining.moves import Moves
from scheduler.explaining.plan import Plan
from scheduler.result import Assignment
from scheduler.rules import Rules
from scheduler.timing import timetables_of
from tests.support.effort import examples
from tests.support.strategies import linked_snapshots, snapshots, with_outlook

FREE = {"makespan_per_day": 0, "shift_per_day": 0}
UNSURE = {"drift": 0.2, "spread": 0.3}
DAY_SHIFT = {"days": {"shifts": shifts(("07:00", "15:00"))}}


@pytest.fixture(params=[[], [order("y", stage="z"), order("z", stage="z", after=["y"])]], ids=["independent", "linked"])
def document(request):
    """Makes a snapshot for each search. Orders with steps, on a line of their own, choose the linked one."""

    def make(lines, orders, queue="", outlook=None, **settings):
        definition = plant([*lines, {"id": "Z", "stage": "z"}], **{"costs": FREE} | settings)
        current = [{"order": name, "line": "L1", "start": at(60 * n)} for n, name in enumerate(queue)]
        return snapshot(definition, orders + request.param, current=current, outlook=outlook)

    return make


def queue(document, line="L1"):
    return "".join(entry["order"] for entry in solved(document)["assignments"] if entry["line"] == line)


def reasons(document):
    rules = Rules(Snapshot.model_validate(document))
    old = {e.order: Assignment(order=e.order, line=e.line, start=e.start, end=e.start) for e in rules.snapshot.current}
    return " ".join(Moves(Plan(rules, timetables_of(rules, solve(rules, iterations=300))), old).why.values())


def test_slack_has_a_value_and_the_reason_says_so(document):
    orders = [order("A", 600, due=at(9000)), order("B", 600, due=at(1210))]
    assert queue(document(["L1"], orders, "AB")) == "AB"
    assert queue(document(["L1"], orders, "AB", UNSURE)) == "BA"
    assert "have only 10 min to spare before its due date" in reasons(document(["L1"], orders, "AB", UNSURE))


def test_a_line_is_kept_fed_and_the_reason_says_so(document):
    orders, outlook = [order("A", release=at(120)), order("B")], {"lost_per_hour": {"L1": 2}}
    assert queue(document(["L1"], orders, "AB")) == "AB"
    assert queue(document(["L1"], orders, "AB", outlook)) == "BA"
    assert "keeps L1 fed" in reasons(document(["L1"], orders, "AB", outlook))


def test_a_slow_line_is_not_chosen_to_look_busy(document):
    outlook = {"lost_per_hour": {"L1": 2, "L2": 2}}
    assert queue(document([{"id": "L1", "speed": 0.3}, "L2"], [order("A")], "", outlook), "L2") == "A"


@pytest.mark.parametrize(("price", "expected"), [(5, "AB"), (0.1, "BA")])
def test_the_next_job_changes_only_for_more_than_its_price(document, price, expected):
    orders = [order("A"), order("B", due=at(60))]
    made = document(["L1"], orders, "AB", {"next_job": price, "notice_minutes": 60})
    assert queue(made) == expected
    assert solved(made)["expected_cost"]["next_job"] == (price if expected == "BA" else 0)


@pytest.mark.parametrize(("price", "expected"), [(0.3, "ABC"), (0.1, "ACB")])
def test_a_queue_is_resequenced_only_for_more_than_the_price_of_its_changes(document, price, expected):
    orders = [order("A", due=at(60)), order("B"), order("C", due=at(120))]
    made = document(["L1"], orders, "ABC", {"drift": 0}, resequence_cost=price)
    assert queue(made) == expected
    assert solved(made)["expected_cost"].get("resequence", 0) == (2 * price if expected == "ACB" else 0)


@pytest.mark.parametrize(("miss_minutes", "expected"), [(0, "ABC"), (600, "ACB")])
def test_a_price_on_a_missed_date_makes_one_order_late_in_place_of_two(document, miss_minutes, expected):
    orders = [order("A", 300, due=at(300), late_per_day=15), order("B", 200, due=at(450)), order("C", 200, due=at(650))]
    assert queue(document(["L1"], orders, "ABC", {"miss_minutes": miss_minutes})) == expected


@pytest.mark.parametrize(("share", "expected"), [(1, "B"), (0.1, "")])
def test_a_share_of_the_makespan_counts(document, share, expected):
    orders = [order("A", 600, lines=["L1"]), order("B", 600)]
    made = document(["L1", "L2"], orders, "AB", {"makespan_share": share, "notice_minutes": 9000}, costs={})
    result = solved(made)
    assert queue(made, "L2") == expected
    assert result["expected_cost"]["makespan"] == pytest.approx(share * result["cost"]["makespan"], abs=1e-5)


def test_a_hedge_scales_the_doubt_that_is_priced():
    def expected_late(outlook):
        return solved(snapshot(plant(["L1"]), [order("A", 600, due=at(650))], outlook=outlook))["expected_cost"]["late"]

    halved = expected_late(UNSURE | {"hedge": 0.5})
    assert halved == pytest.approx(expected_late({"drift": 0.1, "spread": 0.15})) and halved < expected_late(UNSURE)


def test_the_cost_keeps_its_meaning_and_is_alone_without_an_outlook():
    plain = snapshot(plant(["L1"]), [order("A", 600, due=at(610))])
    stated, unsure = solved(plain), solved(plain | {"outlook": UNSURE})
    assert "expected_cost" not in stated and "start_expected_cost" not in stated["search"]
    assert (unsure["cost"], places(unsure)) == (stated["cost"], places(stated))
    assert unsure["expected_cost"]["late"] > unsure["cost"]["late"] == 0


@pytest.mark.parametrize("due_day", [2, 4, 5, 7])
@pytest.mark.parametrize("share", [0.6, 0.8, 1])
def test_expected_lateness_is_the_mean_of_sampled_ends_to_within_a_knot(due_day, share):
    definition = plant([{"id": "L1", "calendar": "days"}], calendars=DAY_SHIFT, costs={"late_per_day": 1440})
    due = due_day * 1440 + 480
    rules = Rules(Snapshot.model_validate(snapshot(definition, [order("A", due=at(due))], outlook=UNSURE)))
    clock, draw = rules.clock("L1"), random.Random(1)
    worked = round(share * clock.worked_by(due))
    factors = [1.2 * draw.lognormvariate(0, 0.3) for _ in range(3000)]
    low, high = (fmean(max(clock.end_at(round(off * worked * f)) - due, 0) for f in factors) for off in (0.88, 1.12))
    assert low < rules.expected.late("A", clock.end_at(worked)) < high


def test_waiting_months_for_a_release_or_a_delivery_adds_no_doubt():
    def expected_late(release, delivery):
        waiting = order("A", 600, release=at(release), due=at(release + delivery + 900), needs={"hide": 1})
        stock = {"hide": [{"quantity": 1, "at": at(delivery)}]}
        return solved(snapshot(plant(["L1"]), [waiting], stock=stock, outlook=UNSURE))["expected_cost"]["late"]

    assert expected_late(90 * 1440, 0) == pytest.approx(expected_late(0, 0)) == expected_late(0, 90 * 1440)


@settings(max_examples=examples(60))
@given(with_outlook(snapshots() | linked_snapshots()))
def test_the_result_is_sound_and_expects_no_more_than_its_start(drawn):
    start, result = solved(drawn, 0)["expected_cost"], solved(drawn, 60)
    expected = result["expected_cost"]
    assert result["search"]["start_expected_cost"] == start
    assert expected["total"] <= start["total"] + 1e-4
    assert expected["late"] >= result["cost"]["late"] - 1e-4 and expected["lost_time"] >= 0
    if drawn["plant"].get("protect_due_dates", True):
        assert expected["late"] + expected["lost_time"] <= start["late"] + start["lost_time"] + 1e-4


@pytest.mark.parametrize(("protected", "expected"), [(True, "AB"), (False, "BA")])
def test_protected_due_dates_give_no_safety_away_for_a_setup(document, protected, expected):
    orders = [order("A", due=at(250)), order("B", family="clog")]
    more = {"setups": {"default_minutes": 60}, "costs": FREE | {"setup_per_hour": 50}, "protect_due_dates": protected}
    assert queue(document([{"id": "L1", "mounted": "clog"}], orders, "AB", UNSURE, **more)) == expected


def test_a_price_for_an_unknown_line_is_refused():
    with pytest.raises(ValidationError, match=r"outlook\.lost_per_hour: the plant has no line 'L9'"):
        Snapshot.model_validate(snapshot(plant(), [], outlook={"lost_per_hour": {"L9": 1}}))
