"""Times and counts as a planner says them."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import SupportsFloat

from scheduler.fields import DAY


def when(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def due_day(moment: datetime) -> date | None:
    """The day that a due date at midnight closes: a bare 15 March is kept as the first moment of the 16th."""
    return moment.date() - timedelta(1) if moment.time() == time() else None


def due(moment: datetime) -> str:
    day = due_day(moment)
    return f"{day:%a} {day.day} {day:%b}" if day else when(moment)


def length(minutes: int) -> str:
    """Wall-clock time."""
    return f"{minutes / DAY:.1f} days" if minutes >= 2 * DAY else work(minutes)


def work(minutes: int) -> str:
    """Working time, for which "days" would be ambiguous."""
    hours, rest = divmod(minutes, 60)
    return " ".join(part for part in (f"{hours} h" * bool(hours), f"{rest} min" * bool(rest or not hours)) if part)


def amount(quantity: SupportsFloat) -> str:
    return f"{float(quantity):,.12g}"


def series(names: Sequence[str], most: int = 4) -> str:
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
