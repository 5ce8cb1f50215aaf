"""When a stop with no stated end will be over. The estimate starts short, and grows each time that it runs out."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from statistics import median

from events.lines.history import LineHistory, Stop
from events.lines.shifts import ShiftTime
from events.state import PlantState
from scheduler.fields import floor_minute

# Where no earlier stop has lasted so long, one is taken to last this many times its age.
GROWTH = 3
MOST_LENGTHS = 200
# For a line that has no working hours left.
_UNTIL_FURTHER_NOTICE = timedelta(days=30)


def first_end(state: PlantState, history: LineHistory, since: datetime, *, signalled: bool = False) -> datetime:
    """For a stop that is only signalled, this is when it begins to count."""
    plant = state.plant
    if not (signalled or plant.learn_repairs):
        return floor_minute(since) + timedelta(minutes=plant.repair_minutes)
    minutes = plant.short_stop_minutes if signalled else _usual_length(history.lengths, 0, plant.short_stop_minutes)
    return ShiftTime(state, history, since).after(minutes) or floor_minute(since) + _UNTIL_FURTHER_NOTICE


def expected_end(state: PlantState, history: LineHistory, stop: Stop, now: datetime) -> datetime:
    """A signalled stop that is too young to count has cost only the time that has passed."""
    plant, until = state.plant, stop.until
    if not stop.estimated:
        return until
    if until > now:
        return max(now, stop.since) if stop.signalled else until
    if not (stop.signalled or plant.learn_repairs):
        usual = timedelta(minutes=plant.repair_minutes)
        return until + usual * ((now - until) // usual + 1)
    time = ShiftTime(state, history, stop.since)
    while until <= now:
        age = time.until(until)
        # Each renewal makes a revision, so none is a small one.
        least = age + max(age, 2 * plant.short_stop_minutes, 1)
        length = max(_usual_length(history.lengths, age, plant.short_stop_minutes), least)
        until = time.after(length) or until + _UNTIL_FURTHER_NOTICE
    return until


def is_short(state: PlantState, history: LineHistory, stop: Stop) -> bool:
    """Whether it is too short, as far as is known, to move an order for."""
    length, limit = ShiftTime(state, history, stop.since).until(stop.until), state.plant.short_stop_minutes
    if stop.estimated:  # whose end is rounded up to a minute
        return state.now < stop.until and length < limit + 1
    return length < limit


def note_length(state: PlantState, history: LineHistory, stop: Stop) -> None:
    if minutes := round(ShiftTime(state, history, stop.since).until(stop.until), 2):
        history.lengths = [*history.lengths[1 - MOST_LENGTHS :], minutes]


def _usual_length(lengths: Sequence[float], age: float, shortest: int) -> float:
    """The median of the stops that reached this age, and of one guess. A mean would follow a single long stop."""
    reached = [max(GROWTH * age, shortest, 1), *(length for length in lengths if length > age)]
    return max(math.exp(median(map(math.log, reached))), 1)
