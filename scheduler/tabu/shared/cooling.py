"""How much worse a move may make the plan, as a cycle of the search goes from roaming to settling.

Every figure is a share of what the snapshot's own costs make of a typical move, so that a plant
priced in cents and one priced in thousands are searched alike.
"""

from dataclasses import dataclass

import numpy as np

from scheduler.tabu.shared.compiling import Array

# The last part of a cycle settles on the true cost.
SETTLING = 0.93


@dataclass(frozen=True)
class Scales:
    """What a typical move changes."""

    fee: float
    makespan: float
    late_rate: float
    minutes: float  # wall-clock time that it adds to a line
    soft_dates: bool  # fees matter beside lateness, so they need room to settle first
    warm: bool
    has_setups: bool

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
            soft_dates=fee > 0.05 * late_rate * work,
            has_setups=setup > 0,
            warm=(old_lines >= 0).mean() > 0.5,
        )


@dataclass(frozen=True)
class Cycle:
    """One sweep from roaming to settling. `heat` is 1 for a full one, and 0 for a plain descent."""

    scales: Scales
    heat: float
    breadth: float = 1
    packing: bool = False  # where setups have no fee: short setups first, due dates later

    @property
    def focus(self) -> float:
        """The share of moves that start from late or shifted orders: with little time, where the disturbance is."""
        return 0.05 + 0.5 * max(1 - 2 * self.heat, 0)

    def tolerance(self, progress: float, late_rate: float) -> float:
        """`late_rate` is what a minute's delay of a whole line now costs in lateness."""
        scales = self.scales
        # A warm start cools further, down to the small costs of shifting orders.
        fixed = (0.8 * scales.fee + 0.08 * scales.makespan) * self._falling(0.04 if scales.warm else 0.12, progress)
        late = 0.15 * scales.minutes * self._minute_price(progress, late_rate)
        return max(max(fixed, late) * _settling(progress, 0.03), 1e-9)

    def load(self, progress: float, late_rate: float) -> float:
        """Where setups have no fee, a price on line time rewards the shorter ones that late orders need."""
        share = 0 if self.scales.soft_dates else 1 if self.packing else 0.4
        return share * self._minute_price(progress, late_rate) * self.roaming(progress)

    def softness(self, progress: float) -> float:
        """The share of its price that lateness has for an order that is not usually late."""
        least = 0.1 if self.scales.soft_dates else 0.3 if self.packing else 1
        return float(least ** (min(self.heat, 1) * self.roaming(progress)))

    def roaming(self, progress: float) -> float:
        """1 while prices may be bent, falling to 0 before the cycle settles."""
        return min(max(3 * (1 - progress / SETTLING), 0), 1) if self.heat else 0

    def width(self, progress: float) -> float:
        """How far below the last end, as a share of it, lines are pressed to be shorter."""
        return float(0.3 * self.breadth * 0.1 ** min(progress / SETTLING, 1) * _settling(progress, 0.1))

    def _minute_price(self, progress: float, late_rate: float) -> float:
        last = 0.15 if self.packing and not self.scales.soft_dates else 0.02
        return (late_rate + self.scales.late_rate) * self.softness(progress) * self._falling(last, progress)

    def _falling(self, last: float, progress: float) -> float:
        """From the cycle's heat down to `last`, by equal ratios."""
        first = max(self.heat, 0.003)
        return float(first * min(last / first, 0.5) ** min(progress / SETTLING, 1))


def _settling(progress: float, last: float) -> float:
    return float(last ** max((progress - SETTLING) / (1 - SETTLING), 0))
