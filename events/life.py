"""The life of an order, or of one step of it: its states, and every way from one to another.

Reports outrank assumptions, so only what was assumed can be taken back. `events.transitions` makes these moves, and
keeps the account of the work done and the stock taken.
"""

from enum import Enum, auto


class State(Enum):
    WAITING = "waiting"
    PAUSED = "paused"  # begun and off its line; the rest is planned
    ASSUMED_RUNNING = "assumed running"  # its planned start has passed
    RUNNING = "running"
    ASSUMED_DONE = "assumed done"  # its planned end has passed, and nothing was reported
    WORKED_OFF = "worked off"  # a report shows that it ran; only its end is assumed
    COMPLETED = "completed"
    CANCELLED = "cancelled"


QUEUED = (State.WAITING, State.PAUSED)
ON_LINE = (State.ASSUMED_RUNNING, State.RUNNING)
OPEN = QUEUED + ON_LINE
ENDED = (State.ASSUMED_DONE, State.WORKED_OFF)  # with no report of the end
CLOSED = (State.COMPLETED, State.CANCELLED)
ASSUMED = (State.ASSUMED_RUNNING, State.ASSUMED_DONE)


class Move(Enum):
    # Time passes, or news shows that it passed otherwise.
    ASSUME_START = auto()
    ASSUME_END = auto()
    RUN_ON = auto()
    TAKE_BACK = auto()
    # The floor or the ERP reports.
    START = auto()
    CONFIRM = auto()
    OVERTAKE = auto()  # a later step has started
    PAUSE = auto()
    COMPLETE = auto()
    CANCEL = auto()
    REOPEN = auto()


MOVES: dict[Move, dict[State, State]] = {
    Move.ASSUME_START: dict.fromkeys(QUEUED, State.ASSUMED_RUNNING),
    Move.ASSUME_END: {State.ASSUMED_RUNNING: State.ASSUMED_DONE, State.RUNNING: State.WORKED_OFF},
    Move.RUN_ON: {State.ASSUMED_DONE: State.ASSUMED_RUNNING, State.WORKED_OFF: State.RUNNING},
    Move.TAKE_BACK: dict.fromkeys(ASSUMED, State.WAITING),
    Move.START: dict.fromkeys(QUEUED, State.RUNNING),
    Move.CONFIRM: {State.ASSUMED_RUNNING: State.RUNNING, State.ASSUMED_DONE: State.WORKED_OFF},
    Move.OVERTAKE: dict.fromkeys((State.WAITING, *ASSUMED), State.WORKED_OFF),
    Move.PAUSE: dict.fromkeys(ON_LINE + ENDED, State.PAUSED),
    Move.COMPLETE: dict.fromkeys(OPEN + ENDED, State.COMPLETED),
    Move.CANCEL: dict.fromkeys(OPEN + ENDED, State.CANCELLED),
    Move.REOPEN: dict.fromkeys(ENDED + CLOSED, State.WAITING),
}
