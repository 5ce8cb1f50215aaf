"""Hands what the floor has reported to `scheduler.learning`, and puts what that finds into the snapshot."""

from datetime import datetime, timedelta
from functools import lru_cache

from events.execution import work
from events.execution.progress import State
from events.lines.shifts import clock_of
from events.state import PlantState, Run
from scheduler.fields import floor_minute, minutes_between
from scheduler.learning import applying, times
from scheduler.learning.outlook import outlook_of
from scheduler.learning.stops import Observed
from scheduler.snapshot import Snapshot

# Looking up a line's hours is slow, and a shorter stop seldom spans closed time.
_SHORT_STOP = timedelta(hours=4)


def learned_times(state: PlantState) -> times.LearnedTimes:
    return _fitted(tuple(state.runs.values()))


def with_learned_times(state: PlantState, snapshot: Snapshot) -> Snapshot:
    if not (state.runs and state.plant.learns):
        return snapshot
    estimated, running = set(), {}
    for op in (state.operations[order.id] for order in snapshot.orders):
        if op.estimated or op.now.pace.shown:
            estimated.add(op.id)
        elif op.state is State.RUNNING and op.now.line in state.lines:
            amounts = op.work_of(op.to_make), op.now.worked, op.extra
            standard, worked, delay = (work.minutes_for(op.order, n, state.line(op.now.line)) for n in amounts)
            running[op.id] = applying.Running(standard, worked, delay, op.now.setup)
    return applying.with_learned_times(snapshot, learned_times(state), running, estimated)


def with_outlook(state: PlantState, snapshot: Snapshot) -> Snapshot:
    if not state.plant.expects:
        return snapshot
    outlook = outlook_of(snapshot, learned_times(state), observed_stops(state), state.first_dates.finishes)
    return snapshot.model_copy(update={"outlook": outlook})


def observed_stops(state: PlantState) -> dict[str, Observed]:
    """Those that were not planned, and whose end is known."""
    shares, observed = {name: calendar.open_share for name, calendar in state.plant.calendars.items()}, {}
    for line in state.plant.lines:
        history, lengths = state.lines[line.id], []
        for stop in (stop for stop in history.stops if not stop.planned and stop.reach <= state.instant):
            minutes = (stop.until - stop.since) / timedelta(minutes=1)
            if stop.until - stop.since > _SHORT_STOP:
                clock = clock_of(state, history.terms[-1], floor_minute(stop.since), history.overtime, ())
                minutes = clock.worked_by(round(minutes))
            lengths += [minutes] * (minutes > 0)
        since = history.kept_since or min([history.terms[0].since[0], *(stop.since for stop in history.stops)])
        seen = minutes_between(max(since, state.now - timedelta(365)), state.now) * shares.get(line.calendar or "", 1)
        observed[line.id] = Observed(max(seen, sum(lengths)), lengths)
    return observed


def reported_end(state: PlantState, order: str) -> datetime | None:
    ends = [(op.now.end, op.state is State.COMPLETED) for op in state.named(order) if op.now.end]
    return max(ends)[0] if ends and max(ends)[1] else None


@lru_cache(maxsize=16)
def _fitted(runs: tuple[Run, ...]) -> times.LearnedTimes:
    return times.LearnedTimes([times.Run(*run[1:]) for run in sorted(runs, key=lambda run: (run.end, run.order))])
