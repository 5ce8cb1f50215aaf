"""How much worse a move may make the plan, as a cycle of the search goes from roaming to settling.

Every figure is a share of what the snapshot's own costs make of a typical move, so that a plant
priced in cents and one priced in thousands are searched alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.tabu.shared.compiling import Array

# The last part of a cycle settles on the true cost.
SETTLING = 0.93


def pressing(orders: Array, last_end: int) -> Array:
    """The orders' late rates, less those of due dates that no plan comes near."""
    return orders["late_rate"] * (orders["due"] < 3 * last_end)


@dataclass(frozen=True)
class Scales:
    """What a typical move changes."""

    fee: float
    makespan: float
    late_rate: float
    minutes: float  # wall-clock time that it adds to a line
    fees_matter: bool  # beside lateness
    warm: bool
    has_setups: bool
    expects: bool = False  # lateness is a smooth curve, which needs no softening

    @classmethod
    def of(
        cls, offers: Array, setups: Array, rates: Array, families: Array, late_rates: Array, old_lines: Array
    ) -> "Scales":
        """The last three are by order."""
        sample = offers[:, :: 1 + len(families) // 500]
        runs = sample["minutes"] >= 0
        work = np.where(runs, sample["minutes"], np.inf).min(axis=0).mean() * rates["stretch"]
        families = families[:: 1 + len(families) // 100]
        rows = np.minimum(families, setups.shape[1] - 1)
        changes = (families[:, None] != families).sum()
        setup = (setups[:, rows[:, None], rows] * (families[:, None] != families)).mean(axis=0).sum() / max(changes, 1)
        fees = sample["fee"][runs & (sample["fee"] > 0)]
        fee = max(setup * rates["setup"], fees.mean() if len(fees) else 0)
        setup *= rates["stretch"]
        late_rate = late_rates.mean()
        return cls(
            fee=fee,
            makespan=rates["makespan"] * (setup + work) / len(offers),
            late_rate=late_rate,
            minutes=setup + work / 10,
            fees_matter=fee > 0.05 * late_rate * work,
            has_setups=setup > 0,
            warm=(old_lines >= 0).mean() > 0.5,
        )

    def expecting(self, late_rate: float, work: Array, offers: Array) -> "Scales":
        """With an outlook, a typical move also puts one order's work off by the length of another."""
        minutes = np.where(offers["minutes"] >= 0, offers["minutes"], np.inf).min(axis=0)
        put_off = late_rate * work["worth"].mean() * min(minutes.mean() / work["fade"][0], 1)
        return replace(self, fee=max(self.fee, put_off / 2), fees_matter=self.fees_matter or put_off > 0, expects=True)

    @property
    def dates_rule(self) -> bool:
        """Lateness is all but the only cost, so a setup is felt only through the orders that it delays."""
        return self.late_rate > 0 and not self.fees_matter


@dataclass(frozen=True)
class Cycle:
    """One sweep from roaming to settling. `heat` is 1 for a full one, and 0 for a plain descent.

    `progress` goes from 0 to 1 over the cycle. `late_rate` is what a minute's delay of a line now costs in lateness.
    """

    scales: Scales
    heat: float
    softest: float = 0.1
    method: int = 0  # of moving; every search has the first

    def tolerance(self, progress: float, late_rate: float) -> float:
        """The mean rise in cost that a move may bring."""
        scales = self.scales
        fees = (0.8 * scales.fee + 0.08 * scales.makespan) * self._cooled(progress, to=0.08)
        lateness = 0.15 * scales.minutes * self._minute_price(progress, late_rate)
        return max(max(fees, lateness) * settled(progress), 1e-9)

    def load(self, progress: float, late_rate: float) -> float:
        """A price on line time, which rewards the short setups that late orders need."""
        return 0.5 * self._minute_price(progress, late_rate) * self.roaming(progress) if self.scales.dates_rule else 0

    def softness(self, progress: float) -> float:
        """The share of its price that lateness has for an order that is seldom late, so that batches can pass."""
        batches = (self.scales.fees_matter or self.scales.has_setups) and not self.scales.expects
        return float(self.softest ** (min(self.heat, 1) * self.roaming(progress))) if batches else 1

    def roaming(self, progress: float) -> float:
        """1 while prices may be bent, falling to 0 before the cycle settles."""
        return min(max(3 * (1 - progress / SETTLING), 0), 1) if self.heat else 0

    def width(self, progress: float) -> float:
        """How far below the last end, as a share of it, lines are pressed to be shorter."""
        return cooled(0.3, 0.03, progress) * settled(progress, to=0.1)

    def _minute_price(self, progress: float, late_rate: float) -> float:
        last = 0.2 if self.scales.dates_rule and self.scales.has_setups else 0.02
        return (late_rate + self.scales.late_rate) * self.softness(progress) * self._cooled(progress, to=last)

    def _cooled(self, progress: float, to: float) -> float:
        return cooled(max(self.heat, 0.003), to, progress)


def cooled(first: float, last: float, progress: float) -> float:
    """By equal ratios, and at least by half, until settling begins."""
    return float(first * min(last / first, 0.5) ** min(progress / SETTLING, 1))


def settled(progress: float, to: float = 0.03) -> float:
    """From 1, by equal ratios, while the cycle settles."""
    return float(to ** max((progress - SETTLING) / (1 - SETTLING), 0))
