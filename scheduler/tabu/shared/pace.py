"""Cuts the budget into cycles, and cycles into rounds."""

from collections.abc import Iterator

from scheduler.budget import Budget

ROUND_SECONDS = 0.008
# Setting a round up takes about as long as one iteration for so many orders, so no round is shorter.
ORDERS_AN_ITERATION = 25
# Until the speed has been measured, and always under an iteration limit.
USUAL_ITERATIONS_A_SECOND = 40_000


class Pace:
    def __init__(self, budget: Budget, orders: int, reserve: float):
        """`reserve` is the seconds to leave for writing the result."""
        self._budget, self._orders = budget, orders
        self._began = budget.elapsed()
        self._seconds = None if budget.seconds is None else budget.seconds - reserve - self._began
        self._limit = budget.iterations
        self.timed = budget.iterations is None
        self.iterations = 0
        self._stopped = False

    def used(self) -> float:
        """The share of the budget that is gone. Only iterations steer a search that is limited by them."""
        if self._limit is not None:
            return self.iterations / self._limit if self._limit else 1
        return self._time_used()

    def shorten(self, share: float) -> None:
        """To this share of the budget."""
        self._seconds = self._seconds and self._seconds * share
        self._limit = self._limit and round(self._limit * share)

    def over(self) -> bool:
        interrupted = self._budget.interrupted
        self._stopped = (
            self._stopped or self.used() >= 1 or self._time_used() >= 1 or bool(interrupted and interrupted())
        )
        return self._stopped

    def iterations_left(self) -> float:
        if self._limit is not None:
            return self._limit - self.iterations
        return self._speed() * (self._seconds or 0) * (1 - self.used())

    def rounds(self, share: float, fewest: int) -> Iterator[tuple[float, int]]:
        """Over this share of what is left: each round's progress from 0 to 1, and its iterations."""
        first = self.used()
        span, planned = (1 - first) * share, self.iterations_left() * share
        seconds = max(ROUND_SECONDS, self._orders * 5e-6)  # setting a round up takes longer in a large plant
        while not self.over() and (progress := (self.used() - first) / span) < 1:
            size = max(min(self._speed() * seconds, planned / fewest), min(self._orders / ORDERS_AN_ITERATION, planned))
            size = min(size, self.iterations_left())
            yield progress, max(int(size), 1 if not self.timed else self._budget.threads)

    def _time_used(self) -> float:
        if self._seconds is None:
            return 0
        return (self._budget.elapsed() - self._began) / self._seconds if self._seconds > 0 else 1

    def _speed(self) -> float:
        spent = self._budget.elapsed() - self._began
        if self.timed and spent > 0.02 and self.iterations:
            return self.iterations / spent
        return USUAL_ITERATIONS_A_SECOND * self._budget.threads
