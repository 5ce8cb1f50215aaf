"""The plant: its lines, their setups, the routes between units and what each thing costs."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, field_validator, model_validator

from scheduler.calendars import Calendar
from scheduler.fields import HORIZON_DAYS, MAX_LINES, Copies, Minutes, Name, Price, Record, Speed, WholeWork, optional
from scheduler.products import Product
from scheduler.validation import refuse_repeats

DEFAULT_REPAIR_MINUTES = 240


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("is not an IANA time zone, such as America/Sao_Paulo") from None
    return name


Zone = Annotated[Name, AfterValidator(_known_zone)]


class Setups(Record):
    default_minutes: Minutes = 0
    matrix: dict[Name, dict[Name, Minutes]] = {}

    def minutes(self, before: str | None, after: str) -> int:
        if before is None or before == after:
            return 0
        return self.matrix.get(before, {}).get(after, self.default_minutes)


NO_SETUPS = Setups()


class Route(Record):
    cost: Price = 0
    minutes: Minutes = 0


NO_TRANSFER = Route()


class Transfers(Record):
    default: Route = NO_TRANSFER
    matrix: dict[Name, dict[Name, Route]] = {}

    def route(self, origin: str | None, unit: str | None) -> Route:
        if origin is None or unit is None or origin == unit:
            return NO_TRANSFER
        return self.matrix.get(origin, {}).get(unit, self.default)


class Costs(Record):
    late_per_day: Price = 10
    makespan_per_day: Price = 10
    setup_per_hour: Price = 0.25
    move: Price = 1
    shift_per_day: Price = 0.1


class Line(Record):
    id: Name
    stage: Name | None = None
    unit: Name | None = None
    calendar: Name | None = None
    speed: Speed = 1
    skills: dict[Name, Speed] = {}
    families: list[Name] | None = None
    mounted: Name | None = None
    setup_left_minutes: Minutes = 0
    setups: Setups | None = None
    unlimited: bool = optional(False, description="Whether it runs any number of orders at once, with no setups.")

    def makes(self, family: str) -> bool:
        return self.families is None or family in self.families

    def speed_for(self, family: str) -> float:
        return self.skills.get(family, self.speed)


class Plant(Record):
    id: Name
    timezone: Zone = "UTC"
    calendars: dict[Name, Calendar] = {}
    lines: list[Line] = Field(max_length=MAX_LINES)
    setups: Setups = Setups()
    transfers: Transfers = Transfers()
    costs: Costs = Costs()
    products: dict[Name, Product] = {}
    tools: dict[Name, Copies] = optional({}, description="How many copies there are of what lines share.")
    max_early_days: float | None = Field(
        default=None, ge=0, le=HORIZON_DAYS, description="No order starts longer than this before its due date."
    )
    freeze_minutes: Minutes = 0
    protect_due_dates: bool = True
    progress: Literal["planned", "reported"] = Field(
        default="planned", description="Whether orders start and finish as planned, or only when reported."
    )
    repair_minutes: WholeWork = Field(
        default=DEFAULT_REPAIR_MINUTES, description="The usual repair time, assumed where machine-down gives no end."
    )
    learn_repairs: bool = optional(
        False,
        description="A stop with no stated end is taken to last as its line's stops have. "
        "It is set where the plant gives no `repair_minutes`.",
    )
    short_stop_minutes: Minutes = optional(
        5, description="A line-state of stopped or broken counts as a stop once it has lasted so long."
    )
    reroute_after_minutes: Minutes | None = Field(
        default=None, description="A started order may leave a line whose stop would keep it waiting longer than this."
    )
    overrun_minutes: WholeWork = Field(
        default=15,
        description="With reported progress, how far the plan is pushed while a report is overdue.",
    )
    resequence_cost: Price = optional(
        0, description="In the expected cost, the price of each waiting order that comes to stand behind another."
    )
    plan_for: Literal["expected", "stated"] | None = optional(
        None,
        description="Whether a live plant plans with learned times for the expected cost, or with times and costs as "
        "stated. By default the first where progress is reported.",
    )

    @property
    def expects(self) -> bool:
        return self.plan_for == "expected" if self.plan_for else self.progress == "reported"

    @property
    def learns(self) -> bool:
        """Work that is assumed to go as planned must go by the times as stated."""
        return self.expects and self.progress == "reported"

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def setups_of(self, line: Line) -> Setups:
        if line.unlimited:
            return NO_SETUPS
        return self.setups if line.setups is None else line.setups

    def idle_settings(self) -> list[str]:
        """What would have no effect. It is refused on the way in, and not here, so that stored plants still open."""
        tables = {"setups": self.setups} | {f"lines[{n}].setups": line.setups for n, line in enumerate(self.lines)}
        return [
            f"{where}.matrix.{family}.{family}: there is no setup within a family; remove it, "
            "and give time that every order needs as its product's fixed_minutes"
            for where, setups in tables.items()
            for family, row in (setups.matrix.items() if setups else ())
            if row.get(family)
        ] + [
            f"lines[{n}].{field}: an unlimited line has no setups; remove it"
            for n, line in enumerate(self.lines)
            for field in ("setups", "setup_left_minutes")
            if line.unlimited and getattr(line, field) not in (None, 0, NO_SETUPS)
        ]

    @field_validator("id")
    @classmethod
    def _fits_keys_and_routes(cls, name: str) -> str:
        if "/" in name or name in (".", ".."):
            raise ValueError("must not hold '/' or be '.' or '..': it is part of message keys and URLs")
        return name

    @model_validator(mode="after")
    def _notes_an_unstated_repair_time(self) -> Self:
        """A definition is stored and shown with its defaults, which would then pass for stated."""
        is_wanted = self.learn_repairs or self.model_fields_set.isdisjoint(("repair_minutes", "learn_repairs"))
        # Not by assignment: a plant file is compared with the last by the fields that it sets.
        self.__dict__["learn_repairs"] = is_wanted and self.repair_minutes == DEFAULT_REPAIR_MINUTES
        return self

    @model_validator(mode="after")
    def _lines_are_sound(self) -> Self:
        refuse_repeats("lines", (line.id for line in self.lines))
        for line in self.lines:
            if line.calendar is not None and line.calendar not in self.calendars:
                known = ", ".join(self.calendars) or "none"
                raise ValueError(f"line {line.id!r}: no calendar {line.calendar!r} (the plant has: {known})")
        return self
