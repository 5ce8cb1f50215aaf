"""Which news is worth a changed plan, and a longer search."""

from datetime import timedelta

import pytest

from connector.service.searching import after_events, goes_on_idle, while_idle
from events.contract.envelope import parse
from events.fold import Arrival, fold
from harness.making import MONDAY, at, event, order, plant
from scheduler import solve


def search(rules, share, thrifty):
    return solve(rules, iterations=round(200 * share), thrifty=thrifty)


def told(state, *news):
    return fold(state, [Arrival(parse(event(*each, time=at(0))), MONDAY) for each in news], MONDAY)


def queued(orders, **settings):
    """A plant that has these orders on L1, in this sequence."""
    book = {"orders": orders, "queues": {"L1": [entry["id"] for entry in orders]}}
    folded = told(None, ("plant-changed", {"definition": plant(["L1"], **settings)}), ("orders-imported", book))
    folded.state.adopt(solve(folded.rules, iterations=0))
    return folded.state


@pytest.mark.parametrize(
    ("is_estimate", "due", "queue"), [(False, 90_000, "BAC"), (True, 90_000, "ABC"), (True, 100, "BAC")]
)
def test_an_estimate_changes_the_plan_only_for_a_large_gain_or_for_lateness(is_estimate, due, queue):
    orders = [order("A", release=at(90)), order("B", due=at(due)), order("C", 60_000)]
    folded = told(queued(orders), ("machine-down", {"line": "L1", "until": at(20)}))
    folded.is_estimate = is_estimate
    assert "".join(after_events(folded, search).queues()["L1"]) == queue


@pytest.mark.parametrize(
    ("news", "goes_on"),
    [
        (("order-started", {"order": "A", "line": "L1"}), None),
        (("order-changed", {"id": "C", "due": at(60)}), True),
        (("order-created", order("N")), True),
    ],
)
def test_a_routine_report_starts_no_idle_search(news, goes_on):
    folded = told(queued([order(name) for name in "ABC"], progress="reported"), news)
    assert folded.needs_search and goes_on_idle(folded, after_events(folded, search)) is goes_on


@pytest.mark.parametrize(
    ("news", "matters"),
    [
        ([], False),
        ([("stock-counted", {"material": "hide", "quantity": 6})], False),
        ([("stock-counted", {"material": "hide", "quantity": 5})], True),
        ([("machine-down", {"line": "spare"})], False),
        ([("machine-down", {"line": "L1", "until": at(600)})], True),
        ([("order-changed", {"id": "B", "due": at(60)})], True),
    ],
)
def test_where_resequencing_has_a_price_only_news_that_holds_work_up_is_searched_for(news, matters):
    orders = [order(name, needs={"hide": 3}, lines=["L1"]) for name in "AB"]
    definition = plant(["L1", "spare"], progress="reported", resequence_cost=0.4)
    count = {"material": "hide", "quantity": 10}
    folded = told(
        None,
        ("plant-changed", {"definition": definition}),
        ("orders-imported", {"orders": orders}),
        ("stock-counted", count),
    )
    folded.state.adopt(solve(folded.rules, iterations=0))
    later = MONDAY + timedelta(hours=1)
    folded = fold(folded.state, [Arrival(parse(event(*each)), later) for each in news], later)
    assert folded.disturbed and folded.needs_search is matters


@pytest.mark.parametrize(("plan_for", "is_published"), [("stated", False), ("expected", True)])
def test_an_expected_cost_needs_less_gain_to_be_published(plan_for, is_published):
    orders = [order("A"), order("B", family="clog"), order("C"), order("late", due=at(-15_000), release=at(9000))]
    state = queued(orders, plan_for=plan_for, setups={"default_minutes": 60}, costs={"setup_per_hour": 2.5})
    assert bool(while_idle(told(state).rules, 0.02, search)) is is_published
