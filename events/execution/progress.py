"""How far an operation has got at some moment. Reports outrank assumptions, and only an assumption is taken back."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import Enum
from typing import NamedTuple


class State(Enum):
    WAITING = "waiting"
    PAUSED = "paused"  # begun and off its line; the rest is planned
    ASSUMED_RUNNING = "assumed running"  # the start that its line was told has passed
    RUNNING = "running"
    ASSUMED_DONE = "assumed done"  # its minutes are over too, and nothing was reported
    WORKED_OFF = "worked off"  # a report shows that it ran; only its end is assumed
    COMPLETED = "completed"
    CANCELLED = "cancelled"


QUEUED = (State.WAITING, State.PAUSED)
ON_LINE = (State.ASSUMED_RUNNING, State.RUNNING)
OPEN = QUEUED + ON_LINE
ENDED = (State.ASSUMED_DONE, State.WORKED_OFF)  # with no report of the end
CLOSED = (State.COMPLETED, State.CANCELLED)
ASSUMED = (State.ASSUMED_RUNNING, State.ASSUMED_DONE)

# A place in the plant's history: a time, and the number of a fact, which settles ties.
Entry = tuple[datetime, int]


class Pace(NamedTuple):
    """What the counts of one run have shown. Minutes are standard ones, and the older weigh less."""

    counts: int = 0
    worked: float = 0  # that the line had
    made: float = 0  # that its pieces are worth
    scrapped: Decimal = Decimal(0)  # by the last count
    shown: float | None = None  # true time over standard time, once enough has been counted

    @property
    def factor(self) -> float:
        return self.shown or 1


NO_PACE = Pace()


@dataclass(frozen=True, slots=True)
class Progress:
    state: State = State.WAITING
    line: str | None = None  # of its latest run
    start: datetime | None = None
    entry: Entry | None = None  # of the fact that began that run, or last said that it goes on
    as_of: datetime | None = None  # up to when work on the line is counted
    end: datetime | None = None  # once it has left the plan
    unit: str | None = None  # where it last ran
    left_line: datetime | None = None  # since when begun work has been lying there
    worked: float = 0  # standard minutes since pieces were last counted
    minutes: int = 0  # true working minutes, in all its runs
    setup: int = 0  # minutes still to go, where the start was that of the setup
    remaining: int = 0  # minutes on its line
    overruns: int = 0  # how often it has been given `overrun_minutes` more
    interrupted: bool = False  # another order took its line, on which it resumes
    pace: Pace = NO_PACE


UNBEGUN = Progress()
