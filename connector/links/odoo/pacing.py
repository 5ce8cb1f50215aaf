"""Keeps calls as far apart as Odoo, or a limiter in front of it, asks."""

import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime

from connector.links.erp import Trouble

# In seconds. Odoo's own hosting asks for about a call a second.
HOSTED_GAP, WIDEST_GAP = 1.0, 4.0
LONGEST_WAIT = 60
# The gap that a refusal has brought is dropped after this long without another.
FORGET_AFTER = 3600

Wait = Callable[[float], object]


class Pace:
    def __init__(self, gap: float, wait: Wait = time.sleep, clock: Callable[[], float] = time.monotonic):
        self._usual = self._gap = gap
        self._wait, self._clock = wait, clock
        self._next = self._refused_at = clock()

    def take_turn(self) -> None:
        left = self._next - self._clock()
        if left > LONGEST_WAIT:
            raise Trouble("Odoo has had too many calls, and asks for a long pause. The link waits for its end.")
        if left > 0:
            self._wait(left)
        if self._clock() - self._refused_at > FORGET_AFTER:
            self._gap = self._usual
        self._next = self._clock() + self._gap

    def back_off(self, retry_after: str | None) -> None:
        self._gap = max(min(1.5 * self._gap, WIDEST_GAP), HOSTED_GAP, self._usual)
        self._refused_at = self._clock()
        self._next = self._refused_at + max(_seconds(retry_after), self._gap)


def _seconds(retry_after: str | None) -> float:
    """The header holds seconds or a date."""
    if retry_after and retry_after.isdecimal():
        return min(float(retry_after), FORGET_AFTER)
    with suppress(ValueError):
        return min(parsedate_to_datetime(retry_after or "").timestamp() - time.time(), FORGET_AFTER)
    return 0
