"""What each line is set up for. A line that is free is taken to set up for the order that it was told is next."""

from events.execution.progress import ON_LINE, QUEUED
from events.ledger.filing import Filing
from events.lines.hours import open_minutes
from events.state import Setup


def remount(filing: Filing, line: str, *, was_told: bool = False) -> None:
    """After news of a run on the line. If `was_told`, the head of its queue has been its next order all along."""
    state, known = filing.state, filing.state.lines[line]
    if known.terms[-1].line.unlimited:
        return
    if running := state.on_line(line, ON_LINE):
        state.setups[line] = Setup(running[0].order.family, running[0].now.setup)
        return
    terms, last, was = known.terms[-1], known.last_start(), state.setups.get(line, Setup())
    setup, free = Setup(terms.line.mounted, terms.line.setup_left_minutes), terms.since[0]
    if last:
        record = filing.find(last.order)
        ran = [op.now for op in (record.operations if record else ()) if op.key == last.key]
        setup, free = Setup(last.family), (ran and (ran[0].left_line or ran[0].end)) or state.now
        free = max(free, (ran and ran[0].end) or free)
    head = next(iter(state.on_line(line, QUEUED)), None)
    if (
        head
        and (was_told or was.mounted == head.order.family)
        and (worked := open_minutes(state, line, free, state.now)) > 0
    ):
        left = setup.minutes_left + state.setup_minutes(line, setup.mounted, head.order.family) - worked
        setup = Setup(head.order.family, max(left, 0 if was_told else was.minutes_left))
    state.setups[line] = setup
