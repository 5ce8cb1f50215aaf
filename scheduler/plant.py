"""The plant: its lines, their setups, the routes between units and what each thing costs."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, field_validator, model_validator

from scheduler.calendars import Calendar
from scheduler.fields import MAX_LINES, Minutes, Name, Price, Record, Speed, WholeWork, Work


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


class Product(Record):
    family: Name | None = None
    minutes_per_unit: Work | None = None

    def minutes(self, quantity: float) -> float | None:
        # In decimal, 3 x 0.1 stays 0.3 and is not rounded up to a further minute.
        if self.minutes_per_unit is None:
            return None
        return float(Decimal(str(quantity)) * Decimal(str(self.minutes_per_unit)))


class Line(Record):
    id: Name
    unit: Name | None = None
    calendar: Name | None = None
    speed: Speed = 1
    skills: dict[Name, Speed] = {}
    families: list[Name] | None = None
    mounted: Name | None = None
    setup_left_minutes: Minutes = 0
    setups: Setups | None = None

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
    freeze_minutes: Minutes = 0
    protect_due_dates: bool = True
    progress: Literal["planned", "reported"] = Field(
        default="planned", description="Whether orders start and finish as planned, or only when reported."
    )
    repair_minutes: WholeWork = Field(
        default=240, description="The usual repair time, assumed where machine-down gives no end."
    )
    overrun_minutes: WholeWork = Field(
        default=15,
        description="With reported progress, how far the plan is pushed while a report is overdue.",
    )

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def setups_of(self, line: Line) -> Setups:
        return self.setups if line.setups is None else line.setups

    @field_validator("id")
    @classmethod
    def _fits_keys_and_routes(cls, name: str) -> str:
        if "/" in name or name in (".", ".."):
            raise ValueError("must not hold '/' or be '.' or '..': it is part of message keys and URLs")
        return name

    @model_validator(mode="after")
    def _lines_are_sound(self) -> Self:
        refuse_repeats("lines", (line.id for line in self.lines))
        for line in self.lines:
            if line.calendar is not None and line.calendar not in self.calendars:
                known = ", ".join(self.calendars) or "none"
                raise ValueError(f"line {line.id!r}: no calendar {line.calendar!r} (the plant has: {known})")
        return self


def refuse_repeats(field: str, names: Iterable[str]) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(f"{field}: {', '.join(map(repr, repeated[:10]))} given more than once")
