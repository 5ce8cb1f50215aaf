"""How often each line stops, and for how long."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

# On a plant's first day a line is taken to stand for this share of its time.
_USUAL_SHARE = 0.03
# What is known of all lines counts for so many stops of one, and the first day's figures for so many of all.
_DOUBT = 3


class Observed(NamedTuple):
    """One line's recent past, in working minutes."""

    minutes: float
    stops: Sequence[float]  # that were not planned


class Stoppage(NamedTuple):
    every: float  # working minutes from one stop to the next
    minutes: float  # on average
    mean_square: float

    @property
    def share(self) -> float:
        return min(self.minutes / self.every, 0.9)

    @property
    def noise(self) -> float:
        """The variance that stops add to each minute of work."""
        return self.mean_square / self.every


def learned_stops(lines: Mapping[str, Observed], repair_minutes: int) -> dict[str, Stoppage]:
    first_day = Stoppage(repair_minutes / _USUAL_SHARE, repair_minutes, 2 * repair_minutes**2)
    every_line = Observed(
        sum(seen.minutes for seen in lines.values()), [s for seen in lines.values() for s in seen.stops]
    )
    plant = _updated(first_day, every_line)
    return {line: _updated(plant, seen) for line, seen in lines.items()}


def _updated(known: Stoppage, seen: Observed) -> Stoppage:
    count = len(seen.stops) + _DOUBT
    return Stoppage(
        (seen.minutes + _DOUBT * known.every) / count,
        (sum(seen.stops) + _DOUBT * known.minutes) / count,
        (sum(minutes**2 for minutes in seen.stops) + _DOUBT * known.mean_square) / count,
    )
