"""Chooses dates to write, so that the ERP keeps the plan's sequences with as few writes as will do.

Writing the plan's very dates would push each operation past its neighbour, and that one past the next, to the end of
the queue. So where a neighbour may keep its dates, a written operation stops just short of it, and overlaps it.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from connector.links.erp import Booking
from connector.links.outward.tolerance import Step, Tolerance

# Of the tolerance, what a written date may use.
SHARE = 0.75


class Precedence(NamedTuple):
    first: Step
    second: Step
    must_end: bool = False  # and not merely start, before the second starts

    def holds(self, first: Booking, second: Booking) -> bool:
        assert first.start and first.end and second.start
        return first.end <= second.start if self.must_end else first.start < second.start


def dates_to_write(steps: Sequence[Step], rules: Sequence[Precedence], tolerance: Tolerance) -> dict[Step, Booking]:
    """The plan meets each of the rules, and has dates for the steps in them."""
    chosen = {step for step in steps if not step.by_hand and not tolerance.allows(step, step.held)}
    rules = sorted(rules, key=lambda rule: _start(rule.first.wanted))
    while True:
        dates = {step: step.wanted if step in chosen else step.held for step in steps}
        in_the_way = _make_room(dates, chosen, rules, tolerance)
        unfit = [step for step in in_the_way if not _may_be_written(step, dates[step], tolerance)]
        more = {other for step in unfit for other in in_the_way[step]}
        for rule in (rule for rule in rules if not rule.holds(dates[rule.first], dates[rule.second])):
            kept = [step for step in rule[:2] if step not in chosen and not step.by_hand]
            more.update(sorted(kept, key=lambda step: _error(step, tolerance))[-1:])
        if not (more := {step for step in more if not step.by_hand}):
            dates |= {step: step.wanted for step in unfit}
            return {step: dates[step] for step in steps if step in chosen and dates[step] != step.held}
        chosen |= more


def _make_room(
    dates: dict[Step, Booking], chosen: set[Step], rules: Sequence[Precedence], tolerance: Tolerance
) -> dict[Step, set[Step]]:
    """Moves chosen steps back before, and then on behind, the others. Gives the kept steps that each gave way to."""
    in_the_way: dict[Step, set[Step]] = defaultdict(set)
    for forwards in (False, True):
        for rule in rules if forwards else reversed(rules):
            step, other = (rule.second, rule.first) if forwards else (rule.first, rule.second)
            first, second = dates[rule.first], dates[rule.second]
            if step not in chosen or rule.holds(first, second):
                continue
            edge = first.end if rule.must_end else first.start
            assert edge
            minutes = tolerance.between(step.wanted.line, _start(second), edge) + 1
            dates[step] = tolerance.moved(dates[step], minutes if forwards else -minutes)
            in_the_way[step] |= in_the_way.get(other, set()) if other in chosen else {other}
    return in_the_way


def _may_be_written(step: Step, booking: Booking, tolerance: Tolerance) -> bool:
    return _start(booking) >= tolerance.now and tolerance.allows(step, booking, share=SHARE)


def _error(step: Step, tolerance: Tolerance) -> int:
    return abs(tolerance.between(step.wanted.line, _start(step.held), _start(step.wanted)) - (step.slip or 0))


def _start(booking: Booking) -> datetime:
    assert booking.start
    return booking.start
