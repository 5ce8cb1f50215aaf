"""Expected lateness, as a rising curve over an order's planned end.

The true end lies a log-normal factor further from now than the planned one, in working time. Lateness is counted by
the wall clock, so an order that is due before a weekend has more to lose.
"""

import numpy as np
from numpy.typing import NDArray

from scheduler.outlook import Outlook
from scheduler.worktime import Clock

KNOTS = 10
# From `end` to the next knot, an order is expected to be late by `value` minutes, and `slope` more for each minute.
KNOT = np.dtype([("end", "i8"), ("value", "f8"), ("slope", "f8")])

# In standard deviations: the luck with which an order that is planned to end at each knot would just be in time.
_LUCK_AT_KNOTS = np.linspace(2.5, -2, KNOTS)
_LUCK = np.linspace(-2.625, 2.625, 22)  # none is just in time at a knot
_CHANCES = np.exp(-(_LUCK**2) / 2) / np.exp(-(_LUCK**2) / 2).sum()


def curves(outlook: Outlook, clock: Clock, dues: NDArray[np.int64], origins: NDArray[np.int64]) -> NDArray[np.void]:
    """A row of knots for each due date, with the worked minute that distances count from.

    Before its first knot, an order has that knot's value. The plan never counts on ending early.
    """
    opens, before = _laid_out(clock, int(dues.max()), float(np.exp(4.5 * outlook.spread)))

    def end_at(worked: NDArray[np.float64]) -> NDArray[np.float64]:
        span = (np.searchsorted(before, worked) - 1).clip(0)
        ends: NDArray[np.float64] = np.where(worked > 0, opens[span] + worked - before[span], 0)
        return ends

    left = np.array([clock.worked_by(due) for due in dues.tolist()], float)[:, None]
    origin = np.minimum(origins[:, None], left)
    left -= origin
    damping = outlook.hedge * np.array([outlook.damping(minutes) for minutes in left[:, 0].tolist()])[:, None]
    drift, spread = 1 + max(outlook.drift, 0) * damping, outlook.spread * damping
    planned = np.floor(left / drift / np.exp(spread * _LUCK_AT_KNOTS))
    planned[:, -1] += 1  # past any closed time in which the order is due
    ends = end_at(origin + planned)
    true = end_at(origin[:, :, None] + planned[:, :, None] * (drift * np.exp(spread * _LUCK))[:, None, :])
    rows = np.zeros(planned.shape, KNOT)
    rows["end"] = ends
    overdue = (true - dues[:, None, None]).clip(0)
    missed = outlook.miss_minutes * ((overdue > 0) @ _CHANCES)
    rows["value"] = np.maximum(overdue @ _CHANCES, ends - dues[:, None]) + missed
    rows["slope"][:, :-1] = np.diff(rows["value"]) / np.diff(ends).clip(1)
    rows["slope"][:, -1:] = drift
    return rows


def _laid_out(clock: Clock, last_due: int, factor: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """When each span opens, and the minutes worked before it. The last is taken never to close."""
    until = round(max(last_due, 0) * min(factor, 5)) + clock.end_at(1) + 1
    opens, closes = np.array(clock.spans(max(until, clock.start_at(0) + 30 * 1440))).T
    return opens, np.cumsum(closes - opens) - (closes - opens)
