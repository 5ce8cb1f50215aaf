"""The arrays that kernels work on.

Running and frozen orders are left out: they make up each line's opening.
"""

import mmap
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import record
from scheduler.tabu.shared.references import by_reference

ORDER = record(
    family="i4",
    due="i4",
    old_line="i2",  # -1 for an order that is new, or whose line is gone
    follows="i2",  # the order or opening that it is locked behind, or the opening whose next job it is
    old_start="i4",
    late_rate="f8",  # costs are by the minute
    shift_rate="f8",
    urgency="f8",  # the late rate as the search steers by it
)

RATES = record(
    setup="f8",
    makespan="f8",
    stretch="f8",  # wall-clock minutes for each worked one, on average
    load="f8",  # a rough price of a worked minute, to compare lines by
    open_until="i8",  # no line closes before this minute
)


@by_reference
class Problem(NamedTuple):
    orders: Array
    offers: Array  # [line, order]
    preferences: Array  # [order, rank]: the lines, from the one that suits the order best
    lines: Array
    setups: Array
    spans: Array
    buckets: Array
    rates: Array  # one row
    place_fees: Array  # by order, for standing behind another than it `follows`
    curves: Array
    work: Array
    followers: Array  # [family, rank]: the orders' families, from the one that needs least setup after it
    leaders: Array  # and before it


# A place in a line's queue. Position 0 is the line's opening, and an empty one follows the last order.
POSITION = record(
    order="i4",
    family="i4",
    done="i8",  # worked, at the order's end
    end="i8",
    batch_from="i4",  # the run of one family that holds this entry
    batch_to="i4",
    # Sums from the opening to this entry, so that any stretch of the queue is priced by a subtraction.
    fees="f8",  # setup, transfer and move
    late="f8",
    timing="f8",  # shift, and lateness by urgency
    shift="f8",
    idle="i8",
    push_rate="f4",  # cost of each minute that the orders run later
    pull_rate="f4",  # gain of each minute that they run earlier
    # Of the entries after this one.
    slack="i4",  # how far they can be pushed before one more is late
    slack_rate="f4",  # and that order's late rate
    lead="i4",  # how far they can be pulled before one has to wait
    setup="i4",  # of this entry itself
)

QUEUE = record(
    length="i4",
    unsaved="i2",  # changed since the best plan was last stored
    held="i2",  # this worker may change it
    end="i8",
    late="f8",
    cost="f8",  # the other true costs, but for makespan
    steered="f8",  # all of them, with lateness by urgency
    level="f8",
)

PLACE = record(line="i4", position="i4")


@by_reference
class Plan(NamedTuple):
    positions: Array  # [line, position]; one more line holds the orders that have no place yet
    queues: Array
    places: Array  # by order
    steering: Array  # one row


def new_positions(lines: int, each: int) -> Array:
    """Any line has room for all orders. Only pages that are written take memory and time, so they are kept small."""
    memory = mmap.mmap(-1, lines * each * POSITION.itemsize, access=mmap.ACCESS_COPY)
    with suppress(AttributeError, OSError):  # Linux alone has huge pages
        memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(memory, POSITION).reshape(lines, each)


# How the search prices a plan, where that differs from the true cost.
STEERING = record(
    steepness="f8",  # makespan's stand-in charges each line for the square of its end beyond its level
    load="f8",  # and this for each minute of its length
)

# A changed queue is the entries that it keeps, then up to four pieces of the present queues.
EDIT = record(line="i4", keep="i4", count="i4", freed="f8")  # freed: the most that its fees can fall
PIECE = record(line="i4", since="i4", until="i4")


@by_reference
class Move(NamedTuple):
    edits: Array  # two; the second has line -1 in a move within one line
    pieces: Array  # [edit, piece]
    spare: Array  # [edit, position]: the new queues, while they are put together


def new_move(orders: int) -> Move:
    return Move(np.zeros(2, EDIT), np.zeros((2, 4), PIECE), np.zeros((2, orders + 1), np.int32))


@by_reference
class Solution(NamedTuple):
    """A plan without its times."""

    orders: Array  # [line, position from 0]
    lengths: Array

    def copy(self) -> "Solution":
        twin = Solution(np.zeros_like(self.orders), self.lengths.copy())
        longest = self.lengths.max()
        twin.orders[:, :longest] = self.orders[:, :longest]
        return twin


def new_solution(lines: int, orders: int) -> Solution:
    return Solution(np.zeros((lines, orders), np.int32), np.zeros(lines, np.int32))
