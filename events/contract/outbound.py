"""The data of each event that Lineshift sends out."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from scheduler.explaining.moves import Story
from scheduler.explaining.reasons import Reason
from scheduler.explaining.reroutes import Reroute
from scheduler.explaining.risks import AtRisk
from scheduler.fields import Record, optional
from scheduler.result import Assignment, BrokenLock, Cost, ExpectedCost, Unscheduled


class LineAssignmentsUpdated(Record):
    """A line's whole queue, sent where it changed. A removed line gets an empty one."""

    plant: str
    line: str
    revision: int
    assignments: list[Assignment]


class Cause(Record):
    source: str
    id: str


class Moved(Record):
    """An order, or a step of one, that changed its line or its place among the orders of its line."""

    order: str
    part_of: str | None = optional(None, description="The order of which it is a step.")
    from_line: str
    to_line: str
    from_start: datetime
    to_start: datetime
    why: str
    saves: float | None = optional(None, description="Over the same plan with only its story's orders put back.")


class Late(Record):
    """A whole order, however many steps it has."""

    order: str
    step: str | None = optional(None, description="The last of its steps to end late, which runs on `line`.")
    line: str
    due: datetime
    can_meet: datetime = Field(description="The order's planned end: the date to offer.")
    cost: float
    cause: Reason
    newly: bool = Field(description="Whether it was on time, or unknown, in the revision before.")


class Figures(Record):
    """An order counts once, however many of its steps do."""

    orders: int
    steps: int | None = optional(None, description="The number of assignments, where orders have steps.")
    added: int
    moved: int
    retimed: int = Field(description="Orders that kept their line and place but start at another time.")
    late: int
    newly_late: int
    unscheduled: int
    setup_minutes: int
    last_end: datetime | None = None
    loads: dict[str, float] = Field(description="The share of each line's open time, up to the last end, in use.")


class Difference(Record):
    """How a plan differs from the one before it."""

    summary: str
    cost: Cost
    cost_before: Cost | None = Field(default=None, description="Of the plan before, when it was made.")
    expected_cost: ExpectedCost | None = optional(None)
    figures: Figures
    moved: list[Moved]
    stories: list[Story] = optional([], description="The moves that belong together.")
    late: list[Late]
    at_risk: list[AtRisk] = optional([], description="Orders with a poor chance of being on time, late ones too.")
    no_longer_at_risk: list[str] = optional([], description="Open orders that have left that list.")
    broken_locks: list[BrokenLock] = optional([])
    unscheduled: list[Unscheduled]
    reroutes: list[Reroute] = optional([], description="What moving a started order off a stopped line would save.")
    warnings: list[str] = optional([], description="What the plan assumes and may be a mistake.")


class ScheduleRevised(Difference):
    """A new revision of a plant's schedule."""

    plant: str
    revision: int
    trigger: Literal["events", "timer", "improvement"]
    caused_by: list[Cause]
    lines: list[str] = Field(description="The lines whose queues were sent again.")
    cost_repaired: Cost = Field(description="After the events and before the search: the gain is from here.")
    expected_cost_repaired: ExpectedCost | None = optional(None)
    truncated: bool = Field(default=False, description="The lists were cut to fit; HTTP has them whole.")


class EventRejected(Record):
    """A message that could not be applied."""

    reason: str
    origin: str = Field(description="Where it came from: topic, partition and offset, or a route.")
    plant: str | None = None
    event: Cause | None = None
    original: str = Field(description="The message as text, or as base64 where it is not UTF-8.")
    encoding: Literal["utf-8", "base64"]
    truncated: bool = False


OUTGOING: dict[str, type[Record]] = {
    "line-assignments-updated": LineAssignmentsUpdated,
    "schedule-revised": ScheduleRevised,
    "event-rejected": EventRejected,
}
