"""When a search stops."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter
from typing import NamedTuple

from scheduler.result import Cost, ExpectedCost
from scheduler.timing import Timetables


@dataclass(frozen=True)
class Budget:
    """Limits in seconds, in iterations or both; the first one reached ends the search."""

    seconds: float | None = None
    iterations: int | None = None
    threads: int = 1
    seed: int = 0
    interrupted: Callable[[], bool] | None = None
    progress: Callable[[float, float], None] | None = None
    thrifty: bool = False  # the limits are only caps: a search takes what its first descent shows to be worth it
    began: float = field(default_factory=perf_counter)

    def elapsed(self) -> float:
        return perf_counter() - self.began

    def spent(self, iterations: int) -> bool:
        return (
            (self.iterations is not None and iterations >= self.iterations)
            or (self.seconds is not None and self.elapsed() >= self.seconds)
            or (self.interrupted is not None and self.interrupted())
        )


class Found(NamedTuple):
    """What every algorithm returns."""

    tables: Timetables
    iterations: int
    start_cost: Cost | None = None
    optimal: bool | None = None
    start_expected_cost: ExpectedCost | None = None
