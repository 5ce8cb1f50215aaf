"""What Lineshift knows of a plant between revisions. It is stored as JSON, so old forms must keep loading."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from scheduler.orders import Order
from scheduler.plant import Line, Plant
from scheduler.result import Result


class Stamp(BaseModel):
    """When something was reported. `claimed` is by the sender's clock, else it is the time of receipt."""

    at: datetime
    claimed: bool


class Transit(BaseModel):
    unit: str | None = None
    arrives: datetime


class Job(BaseModel):
    """An order and how far it has got. "assumed" is finished by the plan, with no report to say so."""

    order: Order
    status: Literal["waiting", "running", "assumed", "completed", "cancelled"] = "waiting"
    line: str | None = None
    start: datetime | None = None
    end: datetime | None = None  # once it has left the plan
    minutes: int = 0  # once started: all its working minutes on the line, and those still to do
    remaining: int = 0
    confirmed: bool = False  # the shop floor has said that it started
    work_left: float | None = None  # stands in for work_minutes after a delay or an interruption
    held_on: str | None = None  # an interrupted order resumes on its line
    transit: Transit | None = None
    stamps: dict[str, Stamp] = {}  # the latest report on each field or fact

    @property
    def open(self) -> bool:
        return self.status in ("waiting", "running")


class Stop(BaseModel):
    since: datetime
    until: datetime
    estimated: bool  # renewed until machine-up
    stamp: Stamp


class LineState(BaseModel):
    mounted: str | None = None
    setup_left_minutes: int = 0
    stops: list[Stop] = []
    last_up: Stamp | None = None


class Delivery(BaseModel):
    at: datetime
    stamp: Stamp


class Material(BaseModel):
    expected: Delivery | None = None
    arrived: Stamp | None = None


class PlantState(BaseModel):
    format: Literal[1] = 1
    now: datetime
    plant: Plant
    stamp: Stamp
    lines: dict[str, LineState] = {}
    jobs: dict[str, Job] = {}
    materials: dict[str, Material] = {}
    held_back: dict[str, dict[str, Delivery]] = {}  # by order and material, where only some orders are hit
    lapses_at: datetime | None = None  # when an assumption of the plan runs out
    published: dict[str, str] = {}  # a digest of each line's queue as last sent

    def line(self, name: str) -> Line:
        return next(line for line in self.plant.lines if line.id == name)

    def on_line(self, line: str, *statuses: str) -> list[Job]:
        """By start."""
        jobs = [job for job in self.jobs.values() if job.line == line and job.status in statuses]
        return sorted(jobs, key=lambda job: job.start or self.now)

    def adopt(self, result: Result) -> None:
        """Make the result, which was solved for `now`, the plan."""
        places = {assignment.order: assignment for assignment in result.assignments}
        for name, job in self.jobs.items():
            if job.status == "waiting":
                place = places.get(name)
                job.line, job.start = (place.line, place.start) if place else (None, None)
