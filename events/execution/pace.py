"""How fast a run goes, by the pieces that the floor has counted."""

import math
from decimal import Decimal

from events.execution.progress import Pace
from events.orders.record import Operation

# One count may be booked late, and a few minutes or pieces show nothing.
_FEWEST_COUNTS, _FEWEST_MINUTES, _FEWEST_PIECES = 2, 10, 3
# So many minutes, and one piece, are taken to have gone by the standard.
_DOUBT_MINUTES = 5
# A pace this close to the standard is taken to be the standard.
_TOLERANCE = 0.15
_FASTEST, _SLOWEST = 0.1, 10
# What was counted fades over this share of the work, or else over an hour.
_MEMORY_SHARE, _MEMORY_MINUTES = 0.25, 60
# A line makes at most this many times the work that it had time for, and an hour's more.
_MOST_SPEED, _MOST_SLACK_MINUTES = 10, 60
# It is likely to make at most this many times that work, and a minute's and a few pieces more.
_LIKELY_SPEED, _LIKELY_SLACK_MINUTES = 2, 1


def after_count(op: Operation, count: Decimal, worked: float) -> Pace:
    """`worked` are the standard minutes that the line has had since the last count."""
    old, piece = op.now.pace, min(op.work_of(Decimal(1)), op.order.work_minutes / _FEWEST_PIECES)
    if count < op.done:
        return Pace(scrapped=op.scrapped)
    made = op.work_of(count - op.done + max(op.scrapped - old.scrapped, Decimal(0)))
    kept = math.exp(-worked / max(_MEMORY_SHARE * op.order.work_minutes, _MEMORY_MINUTES))
    worked, made = round(old.worked * kept + worked, 6), round(old.made * kept + made, 6)
    new = Pace(old.counts + (worked > old.worked * kept + 1e-6), worked, made, op.scrapped)
    is_known = new.counts >= _FEWEST_COUNTS and worked >= _FEWEST_MINUTES and made >= _FEWEST_PIECES * piece
    if old.shown is None and not is_known:
        return new
    doubt = _DOUBT_MINUTES + piece
    factor = min(max((worked + doubt) / (made + doubt), _FASTEST), _SLOWEST)
    # Once it has left the standard it is followed closely, or the end would leap at the edge of the tolerance.
    return new._replace(shown=1 if old.factor == 1 and abs(factor - 1) < _TOLERANCE else round(factor, 4))


def can_have_made(op: Operation, pieces: Decimal) -> bool:
    """Since its pieces were last counted."""
    had_time_for = max(op.now.worked, 0) * op.now.pace.factor
    return pieces <= op.total + op.to_make and op.work_of(pieces) <= _MOST_SPEED * had_time_for + _MOST_SLACK_MINUTES


def is_likely_made(op: Operation, pieces: Decimal) -> bool:
    """Since its pieces were last counted."""
    work = op.work_of(max(pieces - _FEWEST_PIECES, Decimal(0)))
    return work <= _LIKELY_SPEED * max(op.now.worked, 0) * op.now.pace.factor + _LIKELY_SLACK_MINUTES
