"""Carries a filing's changes through: lines hear of the starts on them, and orders of what changed on their lines."""

from datetime import datetime

from pydantic_core import to_jsonable_python

from events.execution import work
from events.execution.progress import ON_LINE, State
from events.ledger.filing import Filing
from events.lines.projection import history
from events.orders import links
from events.orders.record import Operation, OrderRecord
from events.state import PlantState, Run
from scheduler.fields import floor_minute

MOST_RUNS = 500


class Settling:
    def __init__(self, filing: Filing):
        self.filing = filing
        self.moved: dict[str, Operation] = {}  # those whose run or end has changed, as they were
        self.lines: dict[str, datetime] = {}  # since when their histories have changed

    def settle(self) -> None:
        filing = self.filing
        while filing.changed or filing.lines:
            changed, filing.changed = filing.changed, []
            for olds, record in changed:
                self._compare(olds, record)
            if filing.lines:
                self._follow(*filing.lines.popitem())

    def _compare(self, olds: list[OrderRecord], record: OrderRecord) -> None:
        filing, state = self.filing, self.filing.state
        before = {op.key: op for old in olds for op in old.operations}
        made = {name for op in (*before.values(), *record.operations) for name in op.order.makes or ()}
        for op in record.operations:
            old = before.pop(op.key, None)
            if old and (_run_of(old) != _run_of(op) or _hands_over_anew(state, old, op)):
                self.moved.setdefault(op.id, old)
            if old and (old.now != op.now or old.own != op.own):
                _note_true_time(state, record, op)
            if op.order.makes:
                self._count_from_none(record, op)
            if made and old and old.now.end and _yield_of(old) != _yield_of(op):
                filing.materials = {name: set() for name in made} | filing.materials
            if op.order.after and op.began != (old and old.began) and op.id in state.operations:
                for other in links.earlier(state, op):
                    if other.so_far.state in ON_LINE and state.index.records[other.id].names != record.names:
                        filing.look_again(state.index.records[other.id])
        self.moved |= {old.id: old for old in before.values() if old.now.start}
        if record.draws != [draw for old in olds for draw in old.draws]:
            filing.materials = {name: set() for draw in record.draws for name in draw.amounts} | filing.materials
        if (known := [start for old in olds for start in old.starts]) != record.starts:
            for kind, starts, others in (("struck", known, record.starts), ("began", record.starts, known)):
                for start in sorted(set(starts) - set(others)):
                    filing.line(start.line, kind, {"start": to_jsonable_python(start)}, own=True, at=start.entry[0])

    def _count_from_none(self, record: OrderRecord, op: Operation) -> None:
        filing = self.filing
        for name in op.order.makes or ():
            if not (name in filing.state.materials and filing.state.materials[name].count):
                since = min(filter(None, [record.lot_of(op).created, op.now.end, filing.event.at]))
                filing.material(name, "to-be-made", {}, own=True, at=since)
                filing.remarks.append(f"{name} has not been counted, so none is taken to be on hand")

    def _follow(self, line: str, since: datetime) -> None:
        filing, known = self.filing, history(self.filing.state, line, since)
        self.lines[line] = min(since, self.lines.get(line, since))
        under_way = [known.last_start(since, (shown_by,)) for shown_by in ("report", "plan")]
        names = [start.order for start in [*filter(None, under_way), *known.starts_from(since)]]
        if known.terms[-1].line.unlimited:
            runs = (op for op in filing.state.operations.values() if op.now.line == line)
            names += [op.id for op in runs if op.now.end is None or op.now.end >= floor_minute(since)]
        for name in dict.fromkeys(names):
            if (record := filing.find(name)) and record.last and record.last > since:
                filing.project_again(record)
            elif record and any(op.so_far.state in ON_LINE for op in record.operations):
                filing.look_again(record)


def _run_of(op: Operation) -> object:
    return op.open, op.state in ON_LINE, op.now.line, op.now.start, op.now.end, op.order.family, op.now.setup


def _yield_of(op: Operation) -> object:
    return op.now.end, op.state, op.makes


def _hands_over_anew(state: PlantState, old: Operation, op: Operation) -> bool:
    """A step that overlaps it goes by the time that it has left."""
    if (old.now.remaining, old.now.minutes) == (op.now.remaining, op.now.minutes) or op.id not in state.operations:
        return False
    return any(other.overlaps for other in links.later(state, op))


def _note_true_time(state: PlantState, record: OrderRecord, op: Operation) -> None:
    now = op.now
    shown_by = {start.shown_by for start in record.starts if start.key == op.key}
    state.runs.pop(op.key, None)
    if op.state is State.COMPLETED and now.line and now.end and "report" in shown_by:
        standard = work.minutes_for(
            op.order, op.work_of(op.made + op.scrapped), history(state, now.line, now.end).terms[-1].line
        )
        state.runs[op.key] = Run(op.id, op.order.stage, op.order.family, now.line, standard, now.minutes, now.end)
        if len(state.runs) > MOST_RUNS:
            del state.runs[min(state.runs, key=lambda key: state.runs[key].end)]
