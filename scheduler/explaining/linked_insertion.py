"""What happens to a linked plan when an order's steps are put into it, or one step is moved.

Places are chosen by estimate. The whole plan is then timed with each choice, so every answer is a plan that exists.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from graphlib import TopologicalSorter
from itertools import islice, zip_longest
from operator import itemgetter

from scheduler.constraints import Timed
from scheduler.cost import price
from scheduler.errors import Refused
from scheduler.explaining.insertion import Insertion, is_hurt
from scheduler.explaining.openings import Opening, Openings, turn_of
from scheduler.explaining.plan import Plan
from scheduler.explaining.retiming import Retimer
from scheduler.explaining.slack import Slack
from scheduler.fields import DAY

# One answer times about so many orders, whatever the size of the plan.
MOST_TIMED = 60_000
_TRIES_ON_A_LINE = 6
_HALVINGS = 6
# For a new order: the minutes by which it may put others off beyond their slack.
_HARMS = (0, math.inf, *(30 * 2**n for n in range(10)))

_Route = dict[str, tuple[str, int, Timed]]  # of each order whose turn changes: its line, that turn and its likely times
_Pick = Callable[[str, _Route], Opening | None]


class LinkedInserter:
    def __init__(self, plan: Plan, steps: Sequence[str], most_timed: int = MOST_TIMED):
        self._plan, self._rules, self._steps = plan, plan.rules, steps
        self._slack, self._cost = Slack(plan), price(plan.rules, plan.tables)
        self._openings = {step: Openings(plan, self._slack, step, steps) for step in steps}
        self._trials = max(most_timed // (len(plan.places) + 1), 2)
        self._turns = [(turn_of(plan, plan.places[o].slot), o, plan.places[o].line) for o in plan.sequence]
        affected = list(steps)
        for order in affected:
            later = self._rules.later.get(order, ())
            affected += [other for other in later if other in plan.places and other not in affected]
        graph = {order: self._rules.earlier(order) for order in affected}
        self._affected = [order for order in TopologicalSorter(graph).static_order() if order in graph]

    def as_new(self) -> Iterator[Insertion]:
        """Ways to add the steps: behind all others, in free gaps, within others' slack, and at others' cost.

        None depends on their due date, so an order that is created with an offered end finds that offer again.
        """
        tried: list[object] = []
        for route in self._ways():
            if (turns := [entry[:2] for entry in route.values()]) not in tried:
                tried.append(turns)
                with suppress(Refused):
                    yield self._timed(route)
            if len(tried) >= max(self._trials - 1, 4):
                return

    def just_in_time(self) -> Iterator[Insertion]:
        for route in self._just_in_time():
            with suppress(Refused):
                yield self._timed(route)

    def moved(self, lines: Sequence[str], ending_before: float = math.inf) -> dict[str, Insertion | None]:
        """The cheapest place found for the one step on each line; None where there was no time to price it."""
        [step] = self._steps
        in_time = ([o for o in self._on(step, line, {}) if o.slot.end < ending_before] for line in lines)
        ranked = [sorted(openings, key=self._likely_cost)[:_TRIES_ON_A_LINE] for openings in in_time]
        ranked = sorted(filter(None, ranked), key=lambda openings: self._likely_cost(openings[0]))
        in_turn = (opening for openings in zip_longest(*ranked) for opening in openings if opening)
        best: dict[str, Insertion | None] = {openings[0].line: None for openings in ranked}
        for opening in islice(in_turn, self._trials):
            with suppress(Refused):
                found, known = self._timed(self._route(partial(_given, opening))), best[opening.line]
                best[opening.line] = known if known and known.cost <= found.cost else found
        return best

    def _ways(self) -> Iterator[_Route]:
        harms = [partial(self._soonest, math.inf, harm, 0) for harm in _HARMS]
        return self._routes([self._last, partial(self._soonest, 0, 0, 0), *harms])

    def _routes(self, picks: Iterable[_Pick]) -> Iterator[_Route]:
        for pick in picks:
            with suppress(Refused):
                yield self._route(pick)

    def _just_in_time(self) -> list[_Route]:
        """The latest start that still meets the due date, found by halving: it passes fewest orders."""
        dues = {step: due for step in self._steps if (due := self._rules.due(step)) is not None}
        last_start = max((turn for turn, *_ in self._turns), default=0)
        early, late, found = 0, min(max(dues.values(), default=0), last_start), []
        for _ in range(_HALVINGS if late > 0 else 0):
            turn = (early + late) // 2
            routes = self._routes([partial(self._soonest, math.inf, math.inf, turn)])
            if in_time := [route for route in routes if all(route[step][2].end <= due for step, due in dues.items())]:
                early, found = turn, in_time
            else:
                late = turn
        return found

    def _likely_cost(self, opening: Opening) -> float:
        rules, slot, rates = self._rules, opening.slot, self._rules.plant.costs
        late = opening.harm + max(slot.end - self._slack.needed_by[slot.order], 0)
        shifted = opening.push + abs(slot.start - self._plan.places[slot.order].slot.start)
        minutes = rules.late_per_day(slot.order) * late + rates.shift_per_day * shifted
        return minutes / DAY + rates.setup_per_hour * opening.setup / 60 + slot.transfer

    def _soonest(self, most_push: float, most_harm: float, first_turn: int, step: str, route: _Route) -> Opening | None:
        best = None
        for line in self._openings[step].lines:
            for opening in self._on(step, line, route, first_turn):
                if best and opening.slot.end > best.slot.end:
                    break
                if opening.push <= most_push and opening.harm <= most_harm:
                    best = min(best or opening, opening, key=lambda o: (o.slot.end, o.harm, o.setup, o.push))
        return best

    def _last(self, step: str, route: _Route) -> Opening | None:
        behind_all = max((place.slot.start for place in self._plan.places.values()), default=0) + 1
        openings = (o for line in self._openings[step].lines for o in self._on(step, line, route, behind_all))
        return min(openings, key=lambda opening: opening.slot.end, default=None)

    def _on(self, step: str, line: str, route: _Route, first_turn: int = 0) -> Iterator[Opening]:
        with suppress(Refused):  # past the horizon
            arrives, turn = self._arrival(step, line, route)
            yield from self._openings[step].on(line, arrives, max(turn, first_turn))

    def _arrival(self, order: str, line: str, route: _Route) -> tuple[int, int]:
        """When its earlier steps are likely to hand over, and the first turn that is behind them all."""
        arrives = first_turn = 0
        for earlier in self._rules.earlier(order):
            if earlier in route:
                origin, turn, times = route[earlier]
            else:
                origin, slot, *_ = self._plan.places[earlier]
                turn, times = turn_of(self._plan, slot) + 1, slot
            arrives = max(arrives, self._rules.may_follow(order, line, origin, times))
            first_turn = max(first_turn, turn)
        return arrives, first_turn

    def _route(self, pick: _Pick) -> _Route:
        """A later step keeps its line, and lets others pass where its work now comes after its planned start."""
        route: _Route = {}
        for order in self._affected:
            if order in self._openings:
                if (opening := pick(order, route)) is None:
                    raise Refused(f"order {order!r} would end past the horizon")
                route[order] = (opening.line, opening.turn, opening.slot)
                continue
            line, slot, *_ = self._plan.places[order]
            if (turn := max(self._arrival(order, line, route))) > slot.start:
                route[order] = (line, turn, self._rules.run(order, line, turn))
        return route

    def _timed(self, route: _Route) -> Insertion:
        plan, rules = self._plan, self._rules
        turns = [(turn, order, line) for order, (line, turn, _) in route.items()]
        turns += [turn for turn in self._turns if turn[1] not in route]
        timer = Retimer(plan, (turn[1:] for turn in sorted(turns, key=itemgetter(0))), self._steps)
        cost, whole = price(rules, timer.tables), rules.orders[self._steps[0]].whole
        pairs = ((place.slot, timer.placed[order][1]) for order, place in plan.places.items())
        hurt = [(was, now) for was, now in pairs if is_hurt(rules, was, now) and rules.orders[now.order].whole != whole]
        steps = sorted((timer.placed[step] for step in self._steps), key=lambda step: step[1].end)
        end = max(timer.placed[step][1].end for step in plan.steps[whole] if step in timer.placed)
        return Insertion(steps, end, cost.total - self._cost.total, cost.late - self._cost.late, hurt, timer.tables)


def _given(opening: Opening, _step: str, _route: _Route) -> Opening:
    return opening
