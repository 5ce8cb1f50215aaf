"""A delay or a count that names only a line belongs to the order that, by the latest news, ran there."""

from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from events.contract.inbound import LineCounted
from events.execution.progress import ENDED, ON_LINE, QUEUED
from events.ledger.facts import Fact
from events.ledger.filing import Filing, subjects_of
from events.lines.projection import history
from events.orders.record import Operation, Start

UNCLAIMED = "counter:"  # the subject of pieces that were counted while no order ran


def delayed_on(filing: Filing, line: str, at: datetime) -> Operation | None:
    """What ran at that time; failing that, what is due to be running, or what ran last."""
    state = filing.state
    op = _begun_by(filing, history(state, line, at).last_start(state.minute(at) + timedelta(minutes=1)))
    if op and _was_running(op, at):
        return op
    due = [op for op in state.on_line(line, ON_LINE + QUEUED)[:1] if op.place and op.place.start <= state.now]
    return due[0] if due else op if op and op.state in ENDED else None


def counting_on(filing: Filing, line: str, at: datetime) -> Operation | None:
    """Pieces were made before they were counted, so they are not those of an order that begins just then."""
    known = history(filing.state, line, at)
    op = _begun_by(filing, known.last_start(at))
    return op if op and (_was_running(op, at) or op.state in ENDED) else None


def file_unclaimed(filing: Filing, data: LineCounted, pieces: Decimal) -> None:
    filing.add(filing.fact(filing.event.kind, [UNCLAIMED + data.line], data, known={"pieces": str(pieces)}))
    _note_unclaimed(filing, data.line, filing.event.at)


def readdress(filing: Filing, lines: dict[str, datetime]) -> None:
    """`lines` are those whose histories have changed, and since when."""
    state, touched = filing.state, dict[str, None]()
    for line, since in lines.items():
        records = [r for r in state.orders.values() if r.by_line and line in r.by_line and r.by_line[line] >= since]
        subjects = subjects_of(name for record in records for name in record.names)
        subjects += [UNCLAIMED + line] * (line in state.unclaimed and state.unclaimed[line] >= since)
        for fact in state.ledger.standing(subjects):
            is_own = (fact.source, fact.id) == (filing.event.source, filing.event.id)
            if fact.at >= since and _names_only(fact, line) and not is_own:
                touched |= dict.fromkeys(_readdress(filing, fact, line))
    for subject in touched:
        if subject.startswith("order:") and (record := filing.find(subject.removeprefix("order:"))):
            filing.project_again(record)


def _readdress(filing: Filing, fact: Fact, line: str) -> tuple[str, ...]:
    """Gives the subjects that it has left and reached."""
    is_count = fact.kind == "line-counted"
    op = (counting_on if is_count else delayed_on)(filing, line, fact.at)
    if (op and op.key) == fact.known.get("operation") or not (is_count or (op and op.state not in QUEUED)):
        return ()
    subjects = subjects_of(filing.state.index.records[op.id].names[:1]) if op else [UNCLAIMED + line]
    known = {key: fact.known[key] for key in fact.known.keys() & {"pieces"}} | ({"operation": op.key} if op else {})
    filing.withdraw(fact)
    filing.add(replace(fact, number=filing.state.facts + 1, subjects=tuple(subjects), known=known))
    if op is None:
        _note_unclaimed(filing, line, fact.at)
    else:
        told = f"pieces that {line} has counted go to" if is_count else f"the delay that named only {line} counts for"
        filing.remarks.append(f"{told} {op.id}")
    return *fact.subjects, *subjects


def _names_only(fact: Fact, line: str) -> bool:
    is_about_a_line = fact.kind in ("production-delay", "line-counted") and not fact.data.get("order")
    return is_about_a_line and fact.data["line"] == line


def _note_unclaimed(filing: Filing, line: str, at: datetime) -> None:
    unclaimed = filing.state.unclaimed
    unclaimed[line] = max(at, unclaimed.get(line, at))


def _begun_by(filing: Filing, start: Start | None) -> Operation | None:
    record = start and filing.find(start.order)
    return next((op for op in record.operations if op.key == start.key), None) if start and record else None


def _was_running(op: Operation, at: datetime) -> bool:
    """An end keeps only its minute."""
    end = op.now.end or op.now.left_line
    return op.state in ON_LINE or (end is not None and at < max(end, op.reported or end))
