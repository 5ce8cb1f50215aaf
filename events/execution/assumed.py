"""Where nothing is reported, work goes by what each line was told. News of the past corrects that.

A start that was assumed is put off until its line, its earlier steps and its tools allow it, and is taken back if
they do not before now. It never comes sooner than it was told. What was reported stays.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from events.execution import handovers
from events.execution.progress import ASSUMED, ON_LINE, QUEUED, State
from events.ledger.filing import Filing
from events.ledger.outcomes import listed
from events.ledger.settling import Settling
from events.lines import setups
from events.lines.history import PRESENT
from events.lines.hours import clock_from, later_by
from events.lines.projection import history
from events.materials import stock
from events.orders import links
from events.orders.record import Operation
from events.state import PlantState
from scheduler.fields import minutes_between
from scheduler.plant import Line

# Within its first minute an assumed start still shows as planned, so news from that minute comes before it.
END_OF_MINUTE = timedelta(seconds=59, microseconds=999_999)


def carry_through(filing: Filing, doubted: set[str] | None = None) -> Settling:
    """All that follows from a filing. The assumed starts of `doubted` operations are checked whatever it was."""
    state, settling = filing.state, Settling(filing)
    settling.settle()
    if not (doubted or settling.moved or settling.lines or filing.materials or filing.held):
        return settling
    is_assumed = any(op.told and op.now.state in ASSUMED + ON_LINE for op in state.operations.values())
    for material in sorted(filing.materials.keys() & state.materials.keys()) if is_assumed else ():
        if uncovered := [op.id for op in stock.uncovered(state, material) if op.id not in filing.materials[material]]:
            filing.remarks.append(f"{listed(uncovered)} cannot have started as assumed")
            filing.held.update(uncovered)
    recalled = _Correction(settling, doubted or set()).run() if is_assumed else set()
    for name, old in list(settling.moved.items()):
        op = state.operations.get(name)
        if op and old.now.end and (op.now.end is None or op.now.end > old.now.end):
            for other in links.later(state, op):
                sent = other.sent and other.sent.since  # what was not made cannot have been sent on
                if other.state is State.WAITING and sent and (op.now.end is None or op.now.end > sent):
                    filing.tell(other, "sent", transit=None)
    settling.settle()
    runs = (run.now.line for name, old in settling.moved.items() for run in (old, state.operations.get(name, old)))
    for line in state.lines.keys() & runs:
        setups.remount(filing, line, was_told=line in recalled)
    return settling


class _Correction:
    def __init__(self, settling: Settling, doubted: set[str]):
        self.settling, self.filing, self.state, self.doubted = settling, settling.filing, settling.filing.state, doubted
        self.ahead: dict[str, Operation] = {}  # on each line, the operation that was looked at last
        self.holders: dict[str, list[Operation]] = defaultdict(list)

    def run(self) -> set[str]:
        """Gives the lines on which a start was taken back."""
        state, recalled = self.state, set[str]()
        if since := min((old.now.end for old in self.settling.moved.values() if old.now.end), default=None):
            for line in state.lines:
                for begun in history(state, line, since).starts_from(since):
                    self.filing.find(begun.order)
        runs = [(op.now.entry, op.id, op.now.line) for op in state.operations.values() if op.now.entry and op.now.line]
        for (_, number), name, line in sorted(runs):
            op = state.operations[name]
            if op.told and (op.state in ASSUMED or self._has_no_room(op, line)) and self._is_doubted(op, line):
                start = self._start(op, line, op.told)
                if start != op.now.start:
                    self.filing.tell(op, "retold", told=number, start=start and start + END_OF_MINUTE)
                    self.settling.settle()
                    op = state.operations[name]
                    recalled |= {line} if start is None else set()
            if (op.state is not State.PAUSED or op.now.line is None) and not _terms(state, line, op).unlimited:
                self.ahead[line] = op
            for tool in op.order.tools or () if op.state not in QUEUED else ():
                self.holders[tool].append(op)
        return recalled

    def _has_no_room(self, op: Operation, line: str) -> bool:
        """A delay or a count bore out its assumed start, but the line turns out to have been taken."""
        ahead, starts = self.ahead.get(line), self.state.index.records[op.id].starts
        was_told = any(start.entry == op.now.entry and start.shown_by == "plan" for start in starts)
        return was_told and op.state in ON_LINE and ahead is not None and ahead.state in ON_LINE

    def _is_doubted(self, op: Operation, line: str) -> bool:
        before = [self.ahead.get(line, op), *links.earlier(self.state, op)]
        before += [holder for tool in op.order.tools or () for holder in self.holders[tool]]
        since = self.settling.lines.get(line)
        if op.id in self.doubted or op.id in self.filing.held or (since and op.now.entry and op.now.entry[0] >= since):
            return True
        return any(other.id in self.settling.moved for other in before if other is not op)

    def _start(self, op: Operation, line: str, told: datetime) -> datetime | None:
        state, ahead, waits = self.state, self.ahead.get(line), list(self._waits(op, line, told))
        if op.id in self.filing.held or None in waits or (ahead and ahead.open):
            return None
        free, setup = told, 0
        end = ahead and ahead.now.end
        if ahead and end and (ahead.id in self.settling.moved or end > told or op.now.start != told):
            free, setup = end, state.setup_minutes(line, ahead.order.family, op.order.family)
        clock, ready = clock_from(state, line, free), max([told, *filter(None, waits)])
        begins = max(setup, clock.worked_by(minutes_between(free, ready)))
        if begins >= clock.worked_by(minutes_between(free, state.now)):
            return None
        start = later_by(state, free, clock.start_at(begins))
        if _terms(state, line, op).unlimited:
            return start
        # A later report fixes the line's past, so the order began before it or not at all.
        reports = (s for s in history(state, line, told).starts_from(told + END_OF_MINUTE) if s.shown_by == "report")
        return None if any(report.entry[0] < start + END_OF_MINUTE for report in reports) else start

    def _waits(self, op: Operation, line: str, told: datetime) -> Iterator[datetime | None]:
        """Until when other operations hold this one up; None for longer than until now."""
        state, moved = self.state, self.settling.moved
        was_linked = op.now.entry is not None and op.stated_at < op.now.entry[1]  # a later link cannot have held it up
        for step in links.earlier(state, op) if was_linked else ():
            if step.id in moved or op.id in self.doubted or op.now.start != told:
                yield handovers.may_start(state, step, op, _terms(state, line, op))
        for tool in dict.fromkeys(tools := op.order.tools or []):
            ends = [(other.state in ON_LINE, other.now.end or told, other.id) for other in self.holders[tool]]
            ends = sorted(end for end in ends if end[0] or end[1] > told)
            spare = state.copies().get(tool, len(ends) + len(tools)) - tools.count(tool)
            if 0 <= spare < len(ends) and (op.now.start != told or any(name in moved for *_, name in ends)):
                is_running, end, _ = ends[-spare - 1]
                yield None if is_running else end


def _terms(state: PlantState, line: str, op: Operation) -> Line:
    """As it was defined when the operation began."""
    entry = op.now.entry or PRESENT
    return history(state, line, min(entry[0], state.now)).terms_at(entry).line
