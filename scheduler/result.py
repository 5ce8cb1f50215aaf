"""What a search returns."""

from datetime import datetime

from scheduler.fields import Record, optional


class Assignment(Record):
    order: str
    line: str
    start: datetime
    end: datetime


class Unscheduled(Record):
    order: str
    reason: str


class BrokenLock(Record):
    order: str
    reason: str


class Cost(Record):
    late: float = 0
    makespan: float = 0
    setup: float = 0
    transfer: float = 0
    move: float = 0
    shift: float = 0
    total: float = 0


class ExpectedCost(Cost):
    """`late` is the expectation, and `move` counts less for orders that are far off."""

    lost_time: float = 0
    next_job: float = 0
    resequence: float = optional(0)


class Search(Record):
    algorithm: str
    seconds: float
    iterations: int
    seed: int = 0
    threads: int = 1
    start_cost: Cost | None = None  # of the schedule that the search began from
    optimal: bool | None = None  # whether ilp proved that no makespan is shorter
    start_expected_cost: ExpectedCost | None = optional(None)


class Result(Record):
    """Assignments come line by line, each line's in the order of its queue."""

    assignments: list[Assignment]
    unscheduled: list[Unscheduled]
    cost: Cost
    search: Search
    broken_locks: list[BrokenLock] = optional([])
    expected_cost: ExpectedCost | None = optional(None)  # where the snapshot has an outlook

    def queues(self) -> dict[str, list[str]]:
        """The orders of each line that has any."""
        queues: dict[str, list[str]] = {}
        for assignment in self.assignments:
            queues.setdefault(assignment.line, []).append(assignment.order)
        return queues
