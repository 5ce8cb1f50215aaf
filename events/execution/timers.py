"""The passing of time: lines begin what they were told, setups and transfers go on, and assumptions run out."""

from datetime import datetime, timedelta
from typing import Self

from events.execution import transfers
from events.execution.assumed import END_OF_MINUTE, carry_through
from events.execution.progress import ENDED, ON_LINE, OPEN, QUEUED
from events.execution.work import lines_for
from events.ledger.filing import Filing
from events.ledger.outcomes import Quiet, Slight, listed
from events.ledger.settling import Settling
from events.lines.history import NEVER, Stop
from events.lines.hours import clock_from, later_by, open_minutes, stops_ahead
from events.lines.shifts import clock_of
from events.orders.record import Operation, ids
from events.planner.locks import mend_locks
from events.state import PlantState, Setup
from events.views.snapshot import standing_rules, standing_timetables
from scheduler import words
from scheduler.fields import floor_minute, localise
from scheduler.result import Result
from scheduler.rules import Rules


class Overdue(Quiet):
    """A lapse: the report of an operation's start or end has not come."""

    operation: Operation

    @classmethod
    def of(cls, op: Operation, text: str) -> Self:
        lapse = cls(text)
        lapse.operation = op
        return lapse

    def stands(self, state: PlantState) -> bool:
        was, op = self.operation, state.operations.get(self.operation.id)
        return op is not None and (op.state, op.reported, op.held) == (was.state, was.reported, was.held)


def advance(state: PlantState, instant: datetime) -> list[str]:
    """Bring the state up to then, so that the same queues give the same times. Tells what ran out."""
    now = localise(floor_minute(instant), state.plant.zone)
    if now <= state.now:
        state.instant = max(state.instant, instant)
        return []
    lapses, filing, before = _renewed_repairs(state, now), Filing(state), state.now
    rules = standing_rules(state, now) if state.plant.progress == "planned" else None
    running = [op for op in state.operations.values() if op.now.state in ON_LINE]
    state.now, state.instant = now, instant
    for name in dict.fromkeys(state.index.records[op.id].names[0] for op in running):
        filing.look_again(state.orders[name])
    if rules:
        _go_on_as_told(filing, rules)
    else:
        lapses += _await_reports(state, before, running)
    Settling(filing).settle()
    return lapses + _follow(filing, as_planned=True)


def follow_news(filing: Filing) -> list[str]:
    """What follows from events, whichever they were. Tells which started orders may now leave their lines."""
    return _follow(filing, as_planned=False)


def due_lapses(state: PlantState, lapses: list[str], *, is_answered: bool, is_asked: bool) -> list[str]:
    """Those that a revision is to tell. A report that is overdue has its grace, unless there is a revision anyway.

    `is_answered` where an event causes one, and `is_asked` unless only machines' signals have come.
    """
    lapses = [lapse for lapse in lapses if not isinstance(lapse, Overdue) or lapse.stands(state)]
    if state.lapses_at and state.lapses_at <= state.now:
        made = [op for op in state.operations.values() if op.order.makes and op.state in ENDED]
        made = [op for op in made if op.now.end and op.now.end >= state.lapses_at]
        # Otherwise signals have overtaken what was to run out, and the timer has to be set anew.
        why = f"what {ids(made)} made is taken to be in stock" if made else "the plan is timed again"
        return list(map(str, lapses)) or [Slight(why)] * (not is_answered)
    if state.small_news_at and state.small_news_at <= state.now and not is_answered:
        return [*lapses, Slight(f"counts and short stops on {listed(state.drift)}")]
    return lapses if is_answered or is_asked or not all(isinstance(lapse, Quiet) for lapse in lapses) else []


def tell_start(filing: Filing, op: Operation, line: str, start: datetime) -> None:
    filing.tell(op, "told", start + END_OF_MINUTE, line=line, start=start)


def next_lapse(state: PlantState, result: Result) -> datetime | None:
    """When the plan will rest on an assumption that has run out, unless an event comes first."""
    stops = {line: stops_ahead(state, line) for line in state.lines}
    times = [stop.until for own in stops.values() for stop in own if stop.estimated]
    if state.plant.progress == "reported":
        grace = timedelta(minutes=state.plant.overrun_minutes)
        unlimited = _unlimited(state)
        heads = {(a.line, a.line in unlimited and a.order): a for a in reversed(result.assignments)}
        times += [a.end if state.operations[a.order].state in ON_LINE else a.start + grace for a in heads.values()]
    else:
        times += _when_stock_is_made(state, result)
    for placed in result.assignments if state.plant.reroute_after_minutes is not None else ():
        begins = [(floor_minute(stop.since), stop) for stop in stops[placed.line]]
        caught = [(since, stop) for since, stop in begins if max(placed.start, state.now) < since < placed.end]
        times += [max(since, long) for since, stop in caught if (long := _long_from(state, placed.line, stop))]
    for line, own in stops.items() if state.plant.reroute_after_minutes is not None else ():
        long_ones = (_long_from(state, line, stop) for stop in own if stop.estimated and _begun_on(state, line))
        times += [long for long in long_ones if long and long > state.now]
    return min(times, default=None)


def next_wake(state: PlantState) -> datetime | None:
    """The plan's next lapse, or what signals have made due since."""
    open_stops = (stop for line in state.lines.values() for stop in line.stops_from(NEVER))
    young = [stop.until for stop in open_stops if stop.signalled and stop.until > state.now]
    return min(filter(None, [state.lapses_at, state.small_news_at, *young]), default=None)


def _when_stock_is_made(state: PlantState, result: Result) -> list[datetime]:
    """It may then serve an order that was planned to wait for a delivery."""
    made = [
        (placed.end, makes) for placed in result.assignments if (makes := state.operations[placed.order].order.makes)
    ]
    waiting = (op for op in state.operations.values() if op.state in QUEUED) if made else ()
    needed = {name for op in waiting for name in op.order.needs or ()}
    return [end for end, makes in made if not needed.isdisjoint(makes)]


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
        if any((long := _long_from(state, line, stop)) and long <= state.now for stop in stops_ahead(state, line)):
            found += _begun_on(state, line)
    return found


def _begun_on(state: PlantState, line: str) -> list[Operation]:
    """Those that another line could finish."""
    begun = (op for op in state.on_line(line, OPEN) if op.state in ON_LINE or op.now.interrupted)
    return [op for op in begun if any(o.id != line for o in lines_for(state, op.order, op.pin or op.order.lines))]


def _long_from(state: PlantState, line: str, stop: Stop) -> datetime | None:
    """From when the stop is known to keep the line from working for longer than `reroute_after_minutes`.

    The wait runs from when the line would have worked until it does, so a stop on a closed day is none. An estimate
    is no such knowledge: only the time that has passed counts.
    """
    since, known, limit = floor_minute(stop.since), state.lines[line], state.plant.reroute_after_minutes or 0
    resumes, usual = clock_from(state, line, since), clock_of(state, known.terms[-1], since, known.overtime, ())
    if not usual.holds(1):
        return None
    if stop.estimated:
        return later_by(state, since, usual.start_at(0) + limit + 1)
    return since if not resumes.holds(1) or resumes.start_at(0) - usual.start_at(0) > limit else None


def _renewed_repairs(state: PlantState, now: datetime) -> list[str]:
    renewed = []
    for line, known in state.lines.items():
        before = stops_ahead(state, line) if known.stops_from(NEVER) else []
        for stop in stops_ahead(state, line, now) if known.stops_from(NEVER) else ():
            if stop.estimated and stop.until > max(now, stop.since) and stop not in before:
                is_new = all(other.since != stop.since for other in before)
                told = f"stopped since {words.when(stop.since)}," if is_new else "still down, now"
                renewed.append(f"{line} {told} assumed until {words.when(localise(stop.until, state.plant.zone))}")
    return renewed


def _go_on_as_told(filing: Filing, rules: Rules) -> None:
    """`rules` are those of the time before."""
    state, told, is_behind = filing.state, [], False
    for line, table in standing_timetables(rules).items():
        elapsed, (mounted, left) = rules.minute(state.now), state.setups[line]
        is_unlimited = line in rules.unlimited
        worked = rules.clock(line).worked_by(elapsed)
        for slot in sorted(table, key=lambda slot: slot.start) if is_unlimited else table:
            op = state.operations[slot.order]
            if rules.running(op.id):
                # The seconds of short stops may have added up to a minute that the plan did not have.
                is_behind |= (op.now.end or state.now) > rules.moment(slot.end)
            elif slot.start < elapsed:
                told.append((rules.moment(slot.start), op.id, line))
            else:
                if slot.setup and worked > slot.free:
                    mounted, left = op.order.family, slot.free + slot.setup
                break
            mounted = op.order.family
            if slot.done > worked and not is_unlimited:
                break
        if not is_unlimited:
            state.setups[line] = Setup(mounted, max(left - worked, 0))
    for start, name, line in sorted(told):
        tell_start(filing, state.operations[name], line, start)
    if is_behind:
        carry_through(filing, {name for _, name, _ in told})


def _await_reports(state: PlantState, before: datetime, running: list[Operation]) -> list[Overdue]:
    """Nothing starts or ends, but a free line sets up for its next order."""
    busy = {op.now.line for op in running} - _unlimited(state)
    overrunning = (op for op in running if state.ends.get(op.id, NEVER) <= state.now)
    lapses = [Overdue.of(op, f"{op.id} overruns on {op.line}") for op in overrunning]
    planned = [(op.planned, op.id) for op in state.operations.values() if op.planned and op.now.state in QUEUED]
    heads = {place.line: (place.start, state.operations[name]) for place, name in sorted(planned, reverse=True)}
    for line, (mounted, left) in state.setups.items():
        start, head = heads[line] if line in heads and line not in busy else (state.now, None)
        needed = state.setup_minutes(line, mounted, head.order.family) if head else 0
        if (left or needed) and (worked := open_minutes(state, line, before, state.now)):
            mounted = head.order.family if head and needed and worked > left else mounted
            state.setups[line] = Setup(mounted, max(left + needed * (worked > left) - worked, 0))
        lapses += [Overdue.of(head, f"{head.id} not yet started on {line}")] if head and start < state.now else []
    return lapses


def _unlimited(state: PlantState) -> set[str]:
    return {line.id for line in state.plant.lines if line.unlimited}
