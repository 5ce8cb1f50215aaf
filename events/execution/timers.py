"""The passing of time: lines begin what they were told, setups and transfers go on, and assumptions run out."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from events.execution import transfers
from events.execution.assumed import END_OF_MINUTE, carry_through
from events.execution.progress import ON_LINE, OPEN, QUEUED
from events.execution.work import lines_for
from events.ledger.filing import Filing
from events.ledger.settling import Settling
from events.lines.history import Stop
from events.lines.hours import clock_from, clock_of, stops_ahead
from events.orders.record import Operation
from events.planner.locks import mend_locks
from events.state import PlantState, Setup
from events.views.snapshot import standing_rules, standing_timetables
from scheduler import words
from scheduler.fields import floor_minute, localise
from scheduler.result import Result
from scheduler.rules import Rules, Slot


def advance(state: PlantState, instant: datetime) -> list[str]:
    """Bring the state up to then, so that the same queues give the same times. Tells what ran out."""
    now = localise(floor_minute(instant), state.plant.zone)
    if now <= state.now:
        state.instant = max(state.instant, instant)
        return []
    rules, lapses, told = standing_rules(state, now), _renewed_repairs(state, now), list[tuple[datetime, str, str]]()
    tables = standing_timetables(rules)
    for line, table in tables.items():
        lapses += _advance_line(state, rules, line, table, now, told)
    running = [op for op in state.operations.values() if op.now.state in ON_LINE]
    state.now, state.instant = now, instant
    filing = Filing(state)
    for name in dict.fromkeys(state.index.records[op.id].names[0] for op in running):
        filing.look_again(state.orders[name])
    for start, name, line in sorted(told):
        tell_start(filing, state.operations[name], line, start)
    Settling(filing).settle()
    # The seconds of short stops may have added up to a minute that the plan did not have.
    ends = {slot.order: rules.moment(slot.end) for table in tables.values() for slot in table[:1]}
    if any(
        (state.operations[name].now.end or now) > end
        for name, end in ends.items()
        if told and state.operations[name].now.line
    ):
        carry_through(filing, {name for _, name, _ in told})
    return lapses + _follow(filing, as_planned=True)


def follow_news(filing: Filing) -> list[str]:
    """What follows from events, whichever they were. Tells which started orders may now leave their lines."""
    return _follow(filing, as_planned=False)


def tell_start(filing: Filing, op: Operation, line: str, start: datetime) -> None:
    filing.tell(op, "told", start + END_OF_MINUTE, line=line, start=start)


def next_lapse(state: PlantState, result: Result) -> datetime | None:
    """When the plan will rest on an assumption that has run out, unless an event comes first."""
    stops = {line: stops_ahead(state, line) for line in state.lines}
    times = [stop.until for own in stops.values() for stop in own if stop.estimated]
    if state.plant.progress == "reported":
        grace = timedelta(minutes=state.plant.overrun_minutes)
        heads = {assignment.line: assignment for assignment in reversed(result.assignments)}
        times += [a.end if state.operations[a.order].state in ON_LINE else a.start + grace for a in heads.values()]
    for placed in result.assignments if state.plant.reroute_after_minutes is not None else ():
        begins = [(floor_minute(stop.since), stop) for stop in stops[placed.line]]
        caught = [(since, stop) for since, stop in begins if max(placed.start, state.now) < since < placed.end]
        times += [since for since, stop in caught if _is_long(state, placed.line, stop)]
    return min(times, default=None)


def _follow(filing: Filing, *, as_planned: bool) -> list[str]:
    state, freed = filing.state, []
    for op in _stranded(state):
        freed += [f"the rest of {op.id} may leave {op.now.line}"] * (op.now.line in state.lines)
        filing.tell(op, "freed")
    if not as_planned:
        mend_locks(filing)
    for op, transit in transfers.to_be_sent(state, as_planned=as_planned):
        filing.tell(op, "sent", transit=transit)
    Settling(filing).settle()
    return freed


def _stranded(state: PlantState) -> list[Operation]:
    """Started orders whose line has gone, or has a stop that is longer than the plant's `reroute_after_minutes`."""
    found = [op for op in state.operations.values() if op.now.state in ON_LINE and op.now.line not in state.lines]
    for line in state.lines if state.plant.reroute_after_minutes is not None else ():
        if any(
            floor_minute(stop.since) <= state.now and _is_long(state, line, stop) for stop in stops_ahead(state, line)
        ):
            begun = (op for op in state.on_line(line, OPEN) if op.state in ON_LINE or op.now.interrupted)
            found += [
                op for op in begun if any(o.id != line for o in lines_for(state, op.order, op.pin or op.order.lines))
            ]
    return found


def _is_long(state: PlantState, line: str, stop: Stop) -> bool:
    """The wait runs from when the line would have worked until it does, so a stop on a closed day is none."""
    since, known = floor_minute(stop.since), state.lines[line]
    resumes, usual = clock_from(state, line, since), clock_of(state, known.terms[-1], since, known.overtime, ())
    if not usual.holds(1):
        return False
    return not resumes.holds(1) or resumes.start_at(0) - usual.start_at(0) > (state.plant.reroute_after_minutes or 0)


def _renewed_repairs(state: PlantState, now: datetime) -> list[str]:
    return [
        f"{line} still down, now assumed until {words.when(localise(stop.until, state.plant.zone))}"
        for line in state.lines
        for stop in stops_ahead(state, line, now)
        if stop.estimated and stop not in stops_ahead(state, line)
    ]


def _advance_line(
    state: PlantState,
    rules: Rules,
    line: str,
    table: Sequence[Slot],
    now: datetime,
    told: list[tuple[datetime, str, str]],
) -> list[str]:
    elapsed, reported = rules.minute(now), state.plant.progress == "reported"
    worked, (mounted, left) = rules.clock(line).worked_by(elapsed), state.setups[line]
    state.setups[line] = Setup(mounted, max(left - worked, 0))
    for slot in table:
        op = state.operations[slot.order]
        if op.state in QUEUED and (reported or slot.start >= elapsed):
            if slot.setup and worked > slot.free:
                state.setups[line] = Setup(op.order.family, max(slot.free + slot.setup - worked, 0))
            return [f"{slot.order} not yet started on {line}"] * (slot.start < elapsed)
        if op.state in QUEUED:
            told.append((rules.moment(slot.start), op.id, line))
        state.setups[line] = state.setups[line]._replace(mounted=op.order.family)
        if reported or slot.done > worked:
            return [f"{op.id} overruns on {line}"] * (slot.done <= worked)
    return []
