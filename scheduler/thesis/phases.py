"""The tabu phase and the post-optimisation, which the thesis takes over from Müller with few changes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scheduler.budget import Budget, Found
from scheduler.cost import price
from scheduler.thesis.shop import Load, Shop

# Neither source gives these two values.
TENURE = 7
ITERATIONS_WITHOUT_GAIN = 200

_EPSILON = 1e-9


class Transfer(NamedTuple):
    finish: int  # T: the later of the two lines' finishing times
    order: str
    to_line: str
    to_queue: list[str]


class ThreePhases(ABC):
    minds_dates: bool

    def __init__(self, shop: Shop, budget: Budget):
        self.shop, self.budget, self.iterations = shop, budget, 0

    @abstractmethod
    def allocate(self) -> None:
        """Phase 1."""

    @abstractmethod
    def holds_neighbour(self, line: str, order: str) -> bool:
        """Whether the line has a global predecessor or successor of the order, and so may receive it."""

    @abstractmethod
    def positions(self, line: str, queue: list[str], order: str) -> Iterable[int]:
        """Where in the queue the order may be inserted."""

    @abstractmethod
    def goes_on(self, shortened: str) -> bool:
        """Whether phase 3 has another pass, after shortening this line."""

    def run(self) -> Found:
        shop = self.shop
        self.allocate()
        start_cost = price(shop.rules, shop.timetables())
        if shop.orders:
            self._tabu_phase()
            self._post_optimise()
        return Found(shop.timetables(), self.iterations, start_cost)

    def best_insertion(
        self, line: str, queue: list[str], order: str, most_late: float
    ) -> tuple[Load, list[str]] | None:
        """The insertion that finishes soonest, of those that keep the line's lateness within `most_late`."""
        queues = ([*queue[:n], order, *queue[n:]] for n in self.positions(line, queue, order))
        loads = ((self.shop.load(line, new), new) for new in queues)
        allowed = (pair for pair in loads if not self.minds_dates or pair[0].late <= most_late + _EPSILON)
        return min(allowed, key=lambda pair: pair[0][:2], default=None)

    def _tabu_phase(self) -> None:
        shop, fruitless = self.shop, 0
        incumbent, makespan = dict(shop.queues), shop.makespan()
        tabu_until: dict[tuple[str, str], int] = {}
        while fruitless < ITERATIONS_WITHOUT_GAIN and not self.budget.spent(self.iterations):
            source = shop.most_loaded()
            allowed = (
                transfer
                for transfer in self._transfers(source)
                if tabu_until.get((transfer.order, transfer.to_line), 0) <= self.iterations
                or self._makespan_after(source, transfer) < makespan  # aspiration
            )
            if (chosen := min(allowed, key=lambda transfer: transfer.finish, default=None)) is None:
                break
            shop.put(source, [order for order in shop.queues[source] if order != chosen.order])
            shop.put(chosen.to_line, chosen.to_queue)
            self.iterations, fruitless = self.iterations + 1, fruitless + 1
            tabu_until[chosen.order, source] = self.iterations + TENURE
            if shop.makespan() < makespan:
                incumbent, makespan, fruitless = dict(shop.queues), shop.makespan(), 0
        for line, queue in incumbent.items():
            shop.put(line, queue)

    def _transfers(self, source: str) -> Iterator[Transfer]:
        """Step 2: for each order of the most loaded line, its best insertion in another."""
        shop = self.shop
        for order in shop.queues[source]:
            if self.budget.spent(self.iterations):
                return
            left = shop.load(source, [other for other in shop.queues[source] if other != order])
            saved = shop.loads[source].late - left.late
            offers = [
                (best[0], line, best[1])
                for line in shop.lines_for(order)
                if line != source and self.holds_neighbour(line, order)
                if (best := self.best_insertion(line, shop.queues[line], order, shop.loads[line].late + saved))
            ]
            if offers:
                load, line, queue = min(offers, key=lambda offer: offer[0][:2])
                yield Transfer(max(left.finish, load.finish), order, line, queue)

    def _makespan_after(self, source: str, transfer: Transfer) -> int:
        others = (load.finish for line, load in self.shop.loads.items() if line not in (source, transfer.to_line))
        return max([transfer.finish, *others])

    def _post_optimise(self) -> None:
        """Take each order of the most loaded line out and put it back, while that shortens the line."""
        shop = self.shop
        while not self.budget.spent(self.iterations):
            line = shop.most_loaded()
            queue, load = shop.queues[line], shop.loads[line]
            tries = (
                self.best_insertion(line, [other for other in queue if other != order], order, load.late)
                for order in queue
                if not self.budget.spent(self.iterations)
            )
            best = min(filter(None, tries), key=lambda pair: pair[0][:2], default=None)
            if best is None or best[0].finish >= load.finish:
                return
            shop.put(line, best[1])
            if not self.goes_on(line):
                return
