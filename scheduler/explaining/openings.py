"""Where a step could go in a linked plan, estimated from the plan's times and slack without timing it again."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from scheduler.errors import Refused
from scheduler.explaining.insertion import MOST_GAPS
from scheduler.explaining.plan import Plan
from scheduler.explaining.slack import Slack
from scheduler.rules import Slot, Wait


class Opening(NamedTuple):
    line: str
    slot: Slot
    turn: int  # it is served before the orders that start at this minute or later
    setup: int  # the minutes of setup that it adds to the line
    push: float  # the minutes by which it puts another order off
    harm: float  # and by which that is more than the other's slack


class _Queue:
    """Orders in turn: on a line, on a copy of a tool, or drawing on a material."""

    def __init__(self, plan: Plan, slots: Iterable[Slot], without: Collection[str]):
        self.slots = [slot for slot in slots if slot.order not in without]
        self.turns = [turn_of(plan, slot) for slot in self.slots]

    def around(self, turn: int) -> tuple[Slot | None, Slot | None]:
        n = bisect_left(self.turns, turn)
        return self.slots[n - 1] if n else None, self.slots[n] if n < len(self.slots) else None


def turn_of(plan: Plan, slot: Slot) -> int:
    return -1 if plan.rules.running(slot.order) else max(slot.start, 0)


class Openings:
    """For one step. The orders in `without` are taken to be out of the plan."""

    def __init__(self, plan: Plan, slack: Slack, step: str, without: Collection[str]):
        rules = plan.rules
        self._rules, self._slack, self._step = rules, slack, step
        self.lines = {
            line: _Queue(plan, () if line in rules.unlimited else table, without)
            for line, table in plan.tables.items()
            if rules.duration(step, line) is not None
        }
        wanted = Counter(rules.tools(step))
        self._tools = [[_Queue(plan, copy, without) for copy in slack.copies[tool]] for tool in wanted]
        self._counts = list(wanted.values())
        self._stock = [self._draws(plan, name, need, without) for name, need in rules.needs(step).items()]
        shared = [*(copy for copies in self._tools for copy in copies), *(takers for takers, *_ in self._stock)]
        self._rivals = sorted({turn for queue in shared for turn in queue.turns})
        self._supplies_at = cache(self._supplies)

    def on(self, line: str, arrives: int, first_turn: int) -> Iterator[Opening]:
        """From the earliest turn on. The last is behind all others, and so puts nobody off."""
        queue, frozen = self.lines[line], set(self._rules.frozen(line))
        arrives = max(arrives, self._rules.ready(self._step, line))
        over = bisect_right(queue.slots, arrives, key=lambda slot: slot.end)
        held = [turn + 1 for turn, slot in zip(queue.turns, queue.slots, strict=True) if slot.order in frozen]
        first = max(0, first_turn, min([arrives, *queue.turns[over : over + 1]]), *held)
        ahead = (turns[bisect_left(turns, first) :] for turns in (queue.turns, self._rivals))
        for turn in sorted({first, *(turn + 1 for turns in ahead for turn in _spread(turns))}):
            try:
                yield self._opening(line, arrives, turn)
            except Refused:  # past the horizon
                return

    def _opening(self, line: str, arrives: int, turn: int) -> Opening:
        rules, latest, (ahead, behind) = self._rules, self._slack.latest_start, self.lines[line].around(turn)
        supplied, push, harm, tools = self._supplies_at(turn)
        slot = rules.slot(self._step, line, ahead, Wait(max(arrives, supplied), "step", ""))
        for copies, count in zip(tools, self._counts, strict=True):
            starts = [
                (latest[to.order], to.start) if to else (math.inf,) * 2 for back, to in copies if back <= slot.start
            ]
            push = max(push, slot.end - sorted(start for _, start in starts)[-count])
            harm = max(harm, slot.end - sorted(start for start, _ in starts)[-count])
        setup, last_turn = slot.setup, self._rivals[bisect_left(self._rivals, turn) :][:1]
        if behind:
            clock = rules.clock(line)
            change = rules.setup(line, rules.orders[self._step].family, rules.orders[behind.order].family)
            start = clock.start_at(slot.done + change)
            push, harm = max(push, start - behind.start), max(harm, start - latest[behind.order])
            setup += change - behind.setup
            last_turn.append(max(behind.start, 0))
        return Opening(line, slot, min([max(slot.start, turn), *last_turn]), setup, push, harm)

    def _supplies(self, turn: int) -> tuple[int, float, float, list[list[tuple[int, Slot | None]]]]:
        """When its tools and stock are there, what its stock does to others, and each copy's return and next taker."""
        tools = [
            [(ahead.end if ahead else 0, behind) for ahead, behind in (copy.around(turn) for copy in copies)]
            for copies in self._tools
        ]
        backs = (sorted(back for back, _ in copies)[n - 1] for copies, n in zip(tools, self._counts, strict=True))
        supplied, push, harm = max(backs, default=0), 0, 0
        for takers, arrivals, pushes, harms in self._stock:
            n = bisect_left(takers.turns, turn)
            supplied, push, harm = max(supplied, arrivals[n]), max(push, pushes[n]), max(harm, harms[n])
        return supplied, push, harm, tools

    def _draws(
        self, plan: Plan, name: str, need: Fraction, without: Collection[str]
    ) -> tuple[_Queue, list[int], list[int], list[int]]:
        """The material's takers. Ahead of each: when the step's share is there, and the push and harm to the rest."""
        stock = self._rules.supplies.stock[name]
        takers = _Queue(plan, (plan.places[order].slot for order in plan.drawn[name]), without)
        totals = accumulate((self._rules.needs(slot.order)[name] for slot in takers.slots), initial=need)
        arrivals = [stock.minutes[stock.covering(total)] for total in totals]

        def worst(starts: Sequence[int]) -> list[int]:
            delays = [arrival - start for arrival, start in zip(arrivals[1:], starts, strict=True)]
            return list(accumulate(reversed(delays), max, initial=0))[::-1]

        latest = [self._slack.latest_start[slot.order] for slot in takers.slots]
        return takers, arrivals, worst([slot.start for slot in takers.slots]), worst(latest)


def _spread(turns: Sequence[int]) -> Sequence[int]:
    return [*turns[:: 1 + len(turns) // MOST_GAPS], *turns[-1:]]
