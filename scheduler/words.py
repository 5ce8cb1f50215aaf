"""Times and counts as a planner says them."""

from datetime import datetime
from typing import SupportsFloat

from scheduler.fields import DAY


def when(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def length(minutes: int) -> str:
    """Wall-clock time."""
    return f"{minutes / DAY:.1f} days" if minutes >= 2 * DAY else work(minutes)


def work(minutes: int) -> str:
    """Working time, for which "days" would be ambiguous."""
    hours, rest = divmod(minutes, 60)
    return " ".join(part for part in (f"{hours} h" * bool(hours), f"{rest} min" * bool(rest or not hours)) if part)


def amount(quantity: SupportsFloat) -> str:
    return f"{float(quantity):,.12g}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
