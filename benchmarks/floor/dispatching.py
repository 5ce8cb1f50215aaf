"""Foremen with no plan: a free line takes the best job that waits for it. They see the floor as it is."""

import math
from collections.abc import Callable, Sequence

from benchmarks.floor.plants import Order
from benchmarks.floor.running import Floor, Job, Machine, Report

Rule = Callable[[Floor, int, Machine, Job], float]


def due_date_in_batches(floor: Floor, now: int, machine: Machine, job: Job) -> float:
    """The earliest due date, where a setup counts as ten times its length."""
    return -job.order.due - 10 * _setup(floor, machine, job)


def apparent_tardiness_cost(floor: Floor, now: int, machine: Machine, job: Job) -> float:
    """With setups, and with later steps taken to last twice their standard."""
    later = sum(other.standard for other in floor.jobs[job.order.id] if not other.begun) - job.standard
    slack = max(job.order.due - now - job.standard - 2 * later, 0)
    usual_setup = floor.plant.setups_of(machine.line).default_minutes or 1
    return (
        math.log(job.order.rate / job.standard)
        - slack / (2 * floor.shop.job)
        - 2 * _setup(floor, machine, job) / usual_setup
    )


class Foremen:
    def __init__(self, floor: Floor, rule: Rule):
        self._floor, self._rule = floor, rule
        self._waiting: list[Job] = []
        self._taken: dict[str, Job] = {}

    def hear(self, now: int, reports: Sequence[Report], orders: Sequence[Order]) -> None:
        self._waiting += [job for order in orders for job in self._floor.jobs[order.id]]

    def next_job(self, now: int, machine: Machine) -> Job | None:
        if (job := self._taken.get(machine.line.id)) is None or job.begun:
            ready = (job for job in self._waiting if job.ready and job.stage == machine.line.stage)
            if job := max(ready, key=lambda job: self._rule(self._floor, now, machine, job), default=None):
                self._waiting.remove(job)
                self._taken[machine.line.id] = job
        return job


def _setup(floor: Floor, machine: Machine, job: Job) -> int:
    return floor.plant.setups_of(machine.line).minutes(machine.mounted, job.order.family)
