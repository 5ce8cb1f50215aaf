"""Runs a plant minute by minute. All that happens to it follows from the seed, whoever guides it."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple, Protocol

from benchmarks.floor.plants import OVER, START, Order, Shop
from scheduler.plant import Line, Plant
from scheduler.worktime import Clock, Shifts


@dataclass(eq=False)
class Job:
    id: str
    order: Order
    stage: str | None
    standard: int
    true: float
    before: "Job | None"
    begun: bool = False
    end: int | None = None

    @property
    def ready(self) -> bool:
        return self.before is None or self.before.end is not None


@dataclass
class Machine:
    line: Line
    pace: float
    changes: set[int]  # the minutes at which it breaks, or is repaired
    mounted: str | None
    down: bool = False
    setup_left: int = 0
    job: Job | None = None
    left: int = 0


class Report(NamedTuple):
    minute: int
    kind: str
    data: dict[str, Any]


class Guide(Protocol):
    def hear(self, now: int, reports: Sequence[Report], orders: Sequence[Order]) -> None: ...

    def next_job(self, now: int, machine: Machine) -> Job | None: ...


@dataclass
class Floor:
    shop: Shop
    seed: int
    jobs: dict[str, list[Job]] = field(default_factory=dict)  # by order
    setup_minutes: int = 0

    def __post_init__(self) -> None:
        """Standards are off by family and stage, by line and by chance, which is gamma-distributed."""
        self.plant, draw = Plant.model_validate(self.shop.definition), random.Random(f"truth {self.seed}")
        calendar = self.plant.calendars["day"].with_public_holidays(START.year)
        self._clock = Clock(Shifts(START, self.plant.zone, calendar))
        self.machines = [Machine(n, draw.uniform(0.85, 1.15), self._stops(draw), n.mounted) for n in self.plant.lines]
        bias: dict[object, float] = defaultdict(lambda: OVER * draw.uniform(0.7, 1.3))
        for order in self.shop.orders:
            jobs = self.jobs[order.id] = []
            for n, (stage, standard) in enumerate(order.route):
                true = standard * bias[order.family, stage] * draw.gammavariate(12, 1 / 12)
                name = f"{order.id}/s{n}" if stage else order.id
                jobs.append(Job(name, order, stage, standard, true, jobs[-1] if jobs else None))
        self.counted = [order for order in self.shop.orders if order.due in self.shop.counted]

    def moment(self, minute: int, *, closing: bool = False) -> datetime:
        return START + timedelta(minutes=(self._clock.end_at if closing else self._clock.start_at)(minute))

    def end(self, order: Order) -> datetime:
        return self.moment(self.jobs[order.id][-1].end or 0, closing=True)

    def run(self, guide: Guide) -> None:
        """Until the counted orders have ended. One report in five comes late, with its true time."""
        coming, post = defaultdict(list), defaultdict[int, list[Report]](list)
        for order in self.shop.orders:
            coming[order.comes].append(order)
        draw, now, lasts = random.Random(f"post {self.seed}"), 0, [self.jobs[order.id][-1] for order in self.counted]

        def send(reports: list[Report], orders: Sequence[Order]) -> None:
            for report in reports:
                post[now + (draw.random() < 0.2) * round(draw.expovariate(5 / self.shop.job))].append(report)
            guide.hear(now, post.pop(now, []), orders)

        while lasts:
            send([report for machine in self.machines for report in self._ends_and_stops(now, machine)], coming[now])
            send([report for machine in self.machines for report in self._starts(now, machine, guide)], ())
            for machine in (machine for machine in self.machines if not machine.down):
                if machine.job:
                    machine.left -= 1
                elif machine.setup_left:
                    machine.setup_left -= 1
                    self.setup_minutes += now in self.shop.counted
            while lasts and lasts[-1].end is not None:
                lasts.pop()
            now += 1

    def _stops(self, draw: random.Random) -> set[int]:
        """A line stands for a twentieth of its time. The gaps are Weibull-distributed and the repairs exponential."""
        changes, minute = set(), 0
        while minute < 3 * self.shop.counted.stop:
            for length in (draw.weibullvariate(13 * self.shop.job, 1.5), draw.expovariate(1 / (0.6 * self.shop.job))):
                changes.add(minute := minute + 1 + round(length))
        return changes

    def _ends_and_stops(self, now: int, machine: Machine) -> list[Report]:
        reports = []
        if machine.job and machine.left <= 0:
            reports.append(Report(now, "order-completed", {"order": machine.job.id}))
            machine.job.end, machine.job = now, None
        if now in machine.changes:
            machine.down = not machine.down
            reports.append(Report(now, "machine-down" if machine.down else "machine-up", {"line": machine.line.id}))
        return reports

    def _starts(self, now: int, machine: Machine, guide: Guide) -> list[Report]:
        if machine.job or machine.down or (job := guide.next_job(now, machine)) is None:
            return []
        if (family := job.order.family) != machine.mounted:
            machine.setup_left = self.plant.setups_of(machine.line).minutes(machine.mounted, family)
            machine.mounted = family
        if machine.setup_left or not job.ready:
            return []
        machine.job, job.begun = job, True
        machine.left = max(round(job.true * machine.pace / machine.line.speed_for(family)), 1)
        return [Report(now, "order-started", {"order": job.id, "line": machine.line.id})]
