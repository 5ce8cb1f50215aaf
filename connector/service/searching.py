"""How long the service searches: after an event, and while no event waits."""

from collections.abc import Callable
from datetime import datetime

from connector.service.promising import holding, true_to_promises, with_promises_kept
from connector.service.revising import Proposal
from events.fold import Folded, fold
from events.state import PlantState
from scheduler import Result
from scheduler.rules import Rules

# `solve`, given a share of the time that the settings allow, and whether to be thrifty with it.
Search = Callable[[Rules, float, bool], Result]

# The idle search first tries this share of its time, and goes on only if that gains this share of its threshold.
TRIAL = 0.1
# An expected cost already prices what a change does to the floor, so it need gain only this share of the threshold.
EXPECTED_SHARE = 0.25
# News is small if the search after it gains no more than this share of the cost, and of the lateness.
SMALL_GAIN = 0.02


def after_events(folded: Folded, search: Search) -> Result:
    """A new order takes the place that a promise offered, and the state notes that for the idle search."""
    assert folded.state
    if not folded.needs_search:
        return search(folded.rules, 0, True)
    # A descent tells little of how much better new orders could be batched, and the floor soon acts on their plan.
    is_thrifty = not (folded.rules.expected and _has_new_orders(folded.rules))
    kept = with_promises_kept(folded, lambda rules: search(rules, 1, is_thrifty))
    found, folded.state.promised = kept or (search(folded.rules, 1, is_thrifty), [])
    return search(folded.rules, 0, True) if folded.is_estimate and gain(found) > 0 and _is_small(found) else found


def goes_on_idle(folded: Folded, result: Result) -> bool | None:
    """Whether to search on once the revision is out; None where that stays as it was."""
    if folded.by_hand or (folded.snapshot and any(lock.once for lock in folded.snapshot.locks)):
        return False  # the idle search would take back what the planner has just done
    # A floor's reports come all day. After most of them, the idle search would only repeat its last attempt.
    rules, was_searched = folded.rules, result.search.algorithm == "tabu"
    is_routine = rules.expected and was_searched and _is_small(result) and not _has_new_orders(rules)
    return True if folded.needs_search and not is_routine else None


def improvement(state: PlantState, now: datetime, threshold: float, search: Search) -> Proposal | None:
    folded = fold(state, [], now)
    result = None if folded.lapses else while_idle(holding(folded.rules, state.promised), threshold, search)
    if result and state.promised:
        result = true_to_promises(folded.rules, result, state.promised)
    if result is None or not _is_worth_publishing(result, threshold):
        return None
    cost = "expected cost" if result.expected_cost else "cost"
    return Proposal(state, folded.rules, result, [f"A longer search cut the {cost} by {gain(result):.0%}"])


def while_idle(rules: Rules, threshold: float, search: Search) -> Result | None:
    """A plan that gains enough to be worth its changes on the floor."""
    best = search(rules, 1 if rules.expected else TRIAL, False)
    if not rules.expected and gain(best) >= TRIAL * threshold:
        best = max(best, search(rules, 1 - TRIAL, False), key=gain)
    return best if _is_worth_publishing(best, threshold) else None


def gain(result: Result) -> float:
    """As a share of the cost that the search started from: the expected one, where it lowered that."""
    cost = result.expected_cost or result.cost
    start = (result.search.start_expected_cost or result.search.start_cost or cost).total
    return 1 - cost.total / start if start else 0


def _is_worth_publishing(result: Result, threshold: float) -> bool:
    return gain(result) > threshold * (EXPECTED_SHARE if result.expected_cost else 1)


def _is_small(result: Result) -> bool:
    late = (result.search.start_cost or result.cost).late
    return gain(result) <= SMALL_GAIN and result.cost.late >= (1 - SMALL_GAIN) * late


def _has_new_orders(rules: Rules) -> bool:
    return any(order not in rules.current and order not in rules.left_out for order in rules.orders)
