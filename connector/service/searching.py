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
# An estimate will soon be replaced, so the plan changes for one only to gain this share of its cost or its lateness.
SMALL_GAIN = 0.02
# A search after news that gains less than this share has found the plan as good as it was.
NO_GAIN = 0.005


def after_events(folded: Folded, search: Search) -> Result:
    """A new order takes the place that a promise offered, and the state notes that for the idle search."""
    assert folded.state
    if not folded.needs_search:
        return search(folded.rules, 0, True)
    kept = with_promises_kept(folded, lambda rules: search(rules, 1, True))
    found, folded.state.promised = kept or (search(folded.rules, 1, True), [])
    return search(folded.rules, 0, True) if folded.is_estimate and _gains_little(found) else found


def goes_on_idle(folded: Folded, result: Result) -> bool | None:
    """Whether to search on once the revision is out; None where that stays as it was."""
    if folded.by_hand or (folded.snapshot and any(lock.once for lock in folded.snapshot.locks)):
        return False  # the idle search would take back what the planner has just done
    return True if folded.needs_search and not _is_routine(folded.rules, result) else None


def improvement(state: PlantState, now: datetime, threshold: float, search: Search) -> Proposal | None:
    folded = fold(state, [], now)
    result = None if folded.lapses else while_idle(holding(folded.rules, state.promised), threshold, search)
    if result and state.promised:
        result = true_to_promises(folded.rules, result, state.promised)
    if result is None or gain(result) <= threshold:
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


def _gains_little(result: Result) -> bool:
    late = (result.search.start_cost or result.cost).late
    return 0 < gain(result) <= SMALL_GAIN and result.cost.late >= (1 - SMALL_GAIN) * late


def _is_routine(rules: Rules, result: Result) -> bool:
    """A floor's reports come all day. After most of them, the idle search would only repeat its last attempt."""
    is_all_known = all(entry.order in rules.current for entry in result.assignments)
    is_settled = is_all_known and result.search.algorithm == "tabu" and gain(result) < NO_GAIN
    return rules.plant.progress == "reported" and is_settled
