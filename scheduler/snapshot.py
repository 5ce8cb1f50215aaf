"""One plant at one moment: all that a search needs to know."""

from datetime import datetime
from typing import Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from scheduler.fields import MAX_ORDERS, Arrival, Minutes, Moment, Name, Record, localise
from scheduler.orders import Order, OrderDraft
from scheduler.plant import Plant, refuse_repeats

_DRAFTS = TypeAdapter(list[OrderDraft])


class Downtime(Record):
    line: Name
    since: Moment = Field(validation_alias="from", serialization_alias="from")
    until: Arrival


class Placement(Record):
    """Where an order stands in the current schedule. With `remaining_minutes`, it is running."""

    order: Name
    line: Name
    start: Moment
    remaining_minutes: Minutes | None = None


class Snapshot(Record):
    """Once validated, every time in it carries the plant's offset and every order is complete."""

    now: Moment
    plant: Plant
    orders: list[Order] = Field(default=[], max_length=MAX_ORDERS)
    materials: dict[Name, Arrival] = {}
    downtime: list[Downtime] = Field(default=[], max_length=MAX_ORDERS)
    current: list[Placement] = Field(default=[], max_length=MAX_ORDERS)

    @field_validator("orders", mode="before", json_schema_input_type=list[OrderDraft])
    @classmethod
    def _look_up_products(cls, orders: Any, info: ValidationInfo) -> Any:
        if isinstance(orders, list) and len(orders) > MAX_ORDERS:
            raise ValueError(f"at most {MAX_ORDERS} orders can be planned, not {len(orders)}")
        drafts, plant = _DRAFTS.validate_python(orders), info.data.get("plant")
        if plant is None:
            return []
        return [
            order if isinstance(order, Order) and _has_offsets(order) else order.completed(plant) for order in drafts
        ]

    @model_validator(mode="after")
    def _settle(self) -> Self:
        zone = self.plant.zone
        calendars = {
            name: calendar.with_public_holidays(self.now.year) for name, calendar in self.plant.calendars.items()
        }
        # The model is frozen, and a validator that returned a copy would be ignored by __init__.
        self.__dict__.update(
            now=localise(self.now, zone),
            plant=self.plant.model_copy(update={"calendars": calendars}),
            materials={name: localise(at, zone) for name, at in self.materials.items()},
            downtime=[
                Downtime(line=stop.line, since=localise(stop.since, zone), until=localise(stop.until, zone))
                for stop in self.downtime
            ],
            current=[
                entry if entry.start.tzinfo else entry.model_copy(update={"start": localise(entry.start, zone)})
                for entry in self.current
            ],
        )
        self._refuse_contradictions()
        return self

    def _refuse_contradictions(self) -> None:
        refuse_repeats("orders", (order.id for order in self.orders))
        refuse_repeats("current", (entry.order for entry in self.current))
        lines = {line.id for line in self.plant.lines}
        for n, stop in enumerate(self.downtime):
            if stop.line not in lines:
                raise ValueError(f"downtime[{n}].line: the plant has no line {stop.line!r}")
            if stop.until < stop.since:
                raise ValueError(f"downtime[{n}].until: is before its 'from'")
        for n, entry in enumerate(self.current):
            if entry.remaining_minutes is not None and entry.start > self.now:
                raise ValueError(f"current[{n}].start: order {entry.order!r} is running but starts after now")


def _has_offsets(order: Order) -> bool:
    times: tuple[datetime | None, ...] = (order.due, order.release)
    return all(at is None or at.tzinfo for at in times)
