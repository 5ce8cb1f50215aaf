"""The arrays that both searches' kernels read.

Orders, lines and families are numbers here. "Worked" times count a line's open minutes; other times are minutes
after `now`.
"""

from typing import Protocol

import numpy as np

from scheduler.tabu.shared.compiling import Array

NEVER = 1 << 30
NO_FAMILY = 0
ANYWHERE = -(1 << 15)  # what an order follows, unless it is locked to a place
BUCKET_BITS = 6
EPSILON = 1e-7


def record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# What one order means to one line.
OFFER = record(
    minutes="i4",  # -1 where it may not run there
    ready="i4",  # worked
    fee="f8",  # transfer and move
)

LINE = record(setups="i4", clock="i4")

SPAN = record(before="i8", closed="i8")  # worked, and not worked, before the span opens

# What an order's work is worth now, in minutes at its late rate. That falls to nothing at the worked minute `fade`.
WORK = record(worth="f8", slope="f8", fade="i8")

TALLY = record(tried="i8", made="i8", gain="f8")  # of one kind of move


class Tables(Protocol):
    """What each search's `Problem` holds."""

    @property
    def lines(self) -> Array: ...

    @property
    def setups(self) -> Array:
        """By table, family before and family after. Families that are in no matrix share the last row."""

    @property
    def spans(self) -> Array: ...

    @property
    def buckets(self) -> Array:
        """[clock, worked >> BUCKET_BITS] is a span at or before that time."""

    @property
    def rates(self) -> Array:
        """One row. No line closes before the minute `open_until`."""

    @property
    def curves(self) -> Array:
        """[order, knot] of expected lateness. There are no knots without an outlook."""

    @property
    def work(self) -> Array: ...
