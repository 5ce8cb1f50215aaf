"""How long the service searches: after an event, and while no event waits."""

from collections.abc import Callable
from datetime import datetime

from connector.service.revising import Proposal
from events.fold import Folded, fold
from events.state import PlantState
from scheduler import Result
from scheduler.cost import expected_price, price, result_of
from scheduler.explaining.promise import promised_plan
from scheduler.result import Search as Stats
from scheduler.rules import Rules

# `solve`, given a share of the time that the settings allow, and whether to be thrifty with it.
Search = Callable[[Rules, float, bool], Result]

# The idle search first tries this share of its time, and goes on only if that gains this share of its threshold.
TRIAL = 0.1


def after_events(folded: Folded, search: Search) -> Result:
    """A lone new order takes the harmless place that a promise offers for it. The idle search goes on from there."""
    rules = folded.rules
    if folded.new_order and folded.needs_search and (tables := promised_plan(rules, folded.new_order)):
        starts = {"start_cost": price(rules, tables), "start_expected_cost": expected_price(rules, tables)}
        return result_of(rules, tables, Stats(algorithm="tabu", seconds=0, iterations=0).model_copy(update=starts))
    return search(rules, 1 if folded.needs_search else 0, True)


def goes_on_idle(folded: Folded) -> bool | None:
    """Whether to search on once the revision is out; None where that stays as it was."""
    if folded.by_hand or (folded.snapshot and any(lock.once for lock in folded.snapshot.locks)):
        return False  # the idle search would take back what the planner has just done
    return True if folded.needs_search else None


def improvement(state: PlantState, now: datetime, threshold: float, search: Search) -> Proposal | None:
    folded = fold(state, [], now)
    if folded.lapses or (result := while_idle(folded.rules, threshold, search)) is None:
        return None
    cost = "expected cost" if result.expected_cost else "cost"
    return Proposal(state, folded.rules, result, [f"A longer search cut the {cost} by {gain(result):.0%}"])


def while_idle(rules: Rules, threshold: float, search: Search) -> Result | None:
    """A plan that gains enough to be worth its changes on the floor."""
    best = search(rules, TRIAL, False)
    if gain(best) >= TRIAL * threshold:
        best = max(best, search(rules, 1 - TRIAL, False), key=gain)
    return best if gain(best) > threshold else None


def gain(result: Result) -> float:
    """As a share of the cost that the search started from: the expected one, where it lowered that."""
    cost = result.expected_cost or result.cost
    start = (result.search.start_expected_cost or result.search.start_cost or cost).total
    return 1 - cost.total / start if start else 0
