"""A planner's locks: what each asks of the search, and why one is not kept."""

from collections.abc import Mapping, Sequence

from scheduler import words
from scheduler.rules import Rules, Slot
from scheduler.snapshot import Lock


def locked_starts(rules: Rules) -> dict[str, int]:
    """The minute at which each order that is locked to a time should start."""
    return {lock.order: rules.minute(lock.start) for lock in _binding(rules) if lock.start}


def locked_behind(rules: Rules) -> dict[str, str | None]:
    """The order that each must directly follow, or None for the first place behind the running and frozen ones.

    An order is listed after the one that it follows. Of two that want one place, the first in the snapshot gets it.
    """
    wanted: dict[tuple[str, str | None], str] = {}
    for lock in _binding(rules):
        frozen = rules.frozen(lock.line)
        if lock.start or lock.order in frozen or lock.line in rules.unlimited:
            continue
        if lock.behind not in rules.orders or lock.behind in frozen:
            wanted.setdefault((lock.line, None), lock.order)
        elif lock.behind and _may_wait_on(rules, lock.behind, lock.line):
            wanted.setdefault((lock.line, lock.behind), lock.order)
    behind: dict[str, str | None] = {}
    followers = set(wanted.values())
    for line, ahead in [place for place in wanted if place[1] not in followers]:
        while (line, ahead) in wanted:
            behind[wanted[line, ahead]], ahead = ahead, wanted[line, ahead]
    return behind


def broken_locks(rules: Rules, tables: Mapping[str, Sequence[Slot]]) -> dict[str, str]:
    """The orders whose lock these timetables do not keep, each with the reason."""
    if not rules.locks:
        return {}
    places = {slot.order: (line, n) for line, table in tables.items() for n, slot in enumerate(table)}
    broken = {}
    for order, lock in rules.locks.items():
        line, n = places.get(order, (None, 0))
        if line != lock.line:
            reason = _why_elsewhere(rules, lock, line)
        elif rules.running(order) or (line in rules.unlimited and not lock.start):
            reason = None
        elif lock.start:
            reason = _why_not_then(rules, lock, tables[lock.line], n)
        else:
            reason = _why_not_there(rules, lock, tables[lock.line][:n], places.get(lock.behind or "", (None, 0))[0])
        if reason:
            broken[order] = reason
    return broken


def _binding(rules: Rules) -> list[Lock]:
    return [lock for order, lock in rules.locks.items() if _may_wait_on(rules, order, lock.line)]


def _may_wait_on(rules: Rules, order: str, line: str) -> bool:
    return (
        line in rules.lines
        and not rules.running(order)
        and rules.duration(order, line) is not None
        and not (rules.linked and order in rules.left_out)
    )


def _why_elsewhere(rules: Rules, lock: Lock, line: str | None) -> str:
    if lock.line not in rules.lines:
        return f"the plant has no line {lock.line}"
    if line is None:
        return f"it cannot be planned: {rules.why_unscheduled(lock.order)}"
    return f"it has started on {line}" if rules.running(lock.order) else f"it may not run on {lock.line}"


def _why_not_there(rules: Rules, lock: Lock, ahead: Sequence[Slot], anchor_line: str | None) -> str | None:
    if lock.behind not in rules.orders:
        if len(ahead) <= len(rules.frozen(lock.line)):
            return None
        return f"it runs behind {ahead[-1].order}, not first"
    if ahead and ahead[-1].order == lock.behind:
        return None
    if anchor_line is None:
        return f"{lock.behind}, which it should follow, cannot be planned"
    if anchor_line != lock.line:
        return f"{lock.behind}, which it should follow, runs on {anchor_line}"
    if not ahead:
        return f"it runs first, not behind {lock.behind}"
    frozen = ", which is frozen" * (ahead[-1].order in rules.frozen(lock.line) and not rules.running(ahead[-1].order))
    return f"it runs behind {ahead[-1].order}{frozen}, not behind {lock.behind}"


def _why_not_then(rules: Rules, lock: Lock, table: Sequence[Slot], n: int) -> str | None:
    assert lock.start is not None
    slot, clock, wanted = table[n], rules.clock(lock.line), rules.minute(lock.start)
    if slot.start == wanted:
        return None
    if wanted < 0:
        cause = "that time has passed"
    elif slot.begins == clock.worked_by(wanted):
        cause = f"{lock.line} is not working then"
    elif slot.wait and slot.begins == clock.worked_by(slot.wait.until):
        cause = f"it waits for {'' if slot.wait.kind != 'tool' else 'tool '}{slot.wait.name}"
    elif slot.begins == clock.worked_by(rules.released(slot.order)):
        cause = "it is released only then"
    elif slot.begins == clock.worked_by(rules.ready(slot.order, lock.line)):
        cause = f"its materials reach {lock.line} only then"
    elif n and lock.line not in rules.unlimited:
        cause = f"{table[n - 1].order} {'and a setup come' if slot.setup else 'comes'} first"
    else:
        cause = "a setup comes first"
    return f"it starts {words.when(rules.moment(slot.start))}, not {words.when(lock.start)}: {cause}"
