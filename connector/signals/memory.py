"""Decides which of a line's signals the plan needs, so that no piece and no stop is lost with the rest. No I/O."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

# Counts that come closer together than this are a stream ...
PACE = timedelta(minutes=1)
# ... of which so many are told before the rest is held back.
TOLD_AT_FIRST = 5
# An increase above both of these may be a fault, and the plan is shown the counts on either side of it.
JUMP_PIECES, JUMP_FACTOR = 50, 10
# A count of good pieces falls by so many when some are scrapped afterwards, which is no reset.
DIP_PIECES = 2
# On an ordered topic, a time that goes back no further than this comes from a clock that was set.
CLOCK_STEP = timedelta(minutes=5)
TICK = timedelta(milliseconds=1)
REPEATS_KEPT, IDS_KEPT = 8, 100


class Signal(NamedTuple):
    field: Literal["state", "count", "pieces"]
    value: str | float
    at: datetime


class Counter(BaseModel):
    at: datetime | None = None  # of the last change
    count: float | None = None
    step: float = 0  # the last increase
    count_is_held: bool = False
    pieces_held: float = 0
    told_at: datetime | None = None
    streak: int = 0

    @property
    def holding(self) -> bool:
        return self.count_is_held or self.pieces_held > 0

    def hear(self, signal: Signal) -> list[Signal]:
        """What the plan is to be told now."""
        value, is_count = float(signal.value), signal.field == "count"
        if value == (self.count if is_count else 0):
            return []
        step = value - self.count if is_count and self.count is not None else 0
        is_dip = step >= -DIP_PIECES and value > JUMP_PIECES
        is_break = (step < 0 and not is_dip) or step > max(JUMP_PIECES, JUMP_FACTOR * self.step)
        self.streak = self.streak + 1 if self.at and signal.at - self.at < PACE else 1
        # Where a backlog comes all at once, the clock releases nothing, and the signals' own times must.
        is_due = self.told_at is None or signal.at - self.told_at >= 2 * PACE
        told = []
        if is_break or is_due or self.streak <= TOLD_AT_FIRST:
            told = [*self.release(), signal]
            self.told_at = signal.at
        elif is_count:
            self.count_is_held = True
        else:
            self.pieces_held = round(self.pieces_held + value, 9)
        self.at = signal.at
        if is_count:
            self.count, self.step = value, max(step, 0)
        return told

    def release(self) -> list[Signal]:
        told: list[Signal] = []
        if self.at and self.holding:
            if self.count_is_held and self.count is not None:
                told.append(Signal("count", self.count, self.at))
            if self.pieces_held:
                told.append(Signal("pieces", self.pieces_held, self.at))
            self.count_is_held, self.pieces_held, self.told_at = False, 0, self.at
        return told


class Memory(BaseModel):
    """What one source has said of one line."""

    origin: str = ""
    sender: str | None = None
    state: str | None = None
    state_at: datetime | None = None
    since: datetime | None = None
    known_state: str | None = None  # the last but `unknown`
    state_is_told: bool = True
    repeats: list[tuple[datetime, str]] = Field(default_factory=list)  # the last that were dropped
    counter: Counter = Field(default_factory=Counter)
    ids: list[str] = Field(default_factory=list)  # digests, of the last events that were thinned out

    def is_late(self, signal: Signal) -> bool:
        last = self._last_time(signal)
        return last is not None and signal.at < last

    def in_order(self, signal: Signal) -> Signal:
        """For a sender whose messages keep their order. A lower count from an earlier time is a true replay."""
        last, count = self._last_time(signal), self.counter.count
        is_replay = signal.field == "count" and count is not None and float(signal.value) < count
        if last and last - CLOCK_STEP <= signal.at <= last and not (is_replay and signal.at < last):
            return signal._replace(at=last + TICK)
        return signal

    def hear(self, signal: Signal) -> list[Signal]:
        """What the plan is to be told now: the signal itself, others that were held back, both or nothing."""
        if signal.field == "state":
            return self._hear_state(signal)
        if not self.is_late(signal):
            return self.counter.hear(signal)
        return [signal] if signal.field == "pieces" and signal.value else []  # a later count holds a late one's pieces

    def _hear_state(self, signal: Signal) -> list[Signal]:
        state, is_late = str(signal.value), self.is_late(signal)
        if state == self.state and self.state_is_told and self.since and signal.at >= self.since:
            self.repeats = [*self.repeats, (signal.at, state)][-REPEATS_KEPT:]
            self.state_at = self.state_at if is_late else signal.at
            return []
        if is_late:
            # The repeat that followed it has become a change.
            if (following := min((r for r in self.repeats if r[0] > signal.at), default=None)) is None:
                return [signal]
            self.repeats.remove(following)
            self.since = max(following[0], self.since or following[0])
            return [signal, Signal("state", following[1], following[0])]
        if state != self.state:
            self.since = signal.at
        self.state, self.state_at, self.state_is_told = state, signal.at, True
        self.known_state = self.known_state if state == "unknown" else state
        return [*self.counter.release(), signal]

    def _last_time(self, signal: Signal) -> datetime | None:
        return self.state_at if signal.field == "state" else self.counter.at
