"""One plant at one moment: all that a search needs to know."""

from fractions import Fraction
from itertools import islice
from typing import Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from scheduler.fields import MAX_ORDERS, Amount, Arrival, Minutes, Moment, Name, Record, exact, localise, optional
from scheduler.made_stock import with_makers_named
from scheduler.orders import ListedOrder, Order, OrderFields
from scheduler.outlook import Outlook
from scheduler.overlaps import with_overlaps
from scheduler.plant import Plant
from scheduler.routing import expanded, not_too_early, with_steps_named
from scheduler.validation import refuse_circles, refuse_repeats

_DRAFTS = TypeAdapter(list[ListedOrder])


class Downtime(Record):
    line: Name
    since: Moment = Field(validation_alias="from", serialization_alias="from")
    until: Arrival


class Overtime(Record):
    line: Name
    since: Arrival = Field(validation_alias="from", serialization_alias="from")
    until: Moment


class Receipt(Record):
    """Stock that is on hand or, with `at`, a delivery."""

    quantity: Amount
    at: Arrival | None = None
    delivery: Name | None = Field(default=None, description="Its id, for the reasons to name.")


class Placement(Record):
    """Where an order stands in the current schedule. With `remaining_minutes`, it is running."""

    order: Name
    line: Name
    start: Moment
    remaining_minutes: Minutes | None = None


class Lock(Record):
    """Keeps an order on a line: directly behind another order or, with `start`, at a time."""

    order: Name
    line: Name
    behind: Name | None = Field(default=None, description="With none, or one that has ended, the order goes first.")
    start: Moment | None = None
    once: bool = optional(False, description="The service keeps it for this revision only.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.behind and self.start:
            raise ValueError("give either behind or start, not both")
        if self.behind == self.order:
            raise ValueError(f"order {self.order!r} cannot be locked behind itself")
        return self


class Snapshot(Record):
    """Once validated, every time in it carries the plant's offset and every order is one stay on one line."""

    now: Moment
    plant: Plant
    orders: list[Order] = Field(default=[], max_length=MAX_ORDERS)
    materials: dict[Name, Arrival] = {}
    downtime: list[Downtime] = Field(default=[], max_length=MAX_ORDERS)
    overtime: list[Overtime] = optional([], max_length=MAX_ORDERS)
    stock: dict[Name, list[Receipt]] = optional({})
    current: list[Placement] = Field(default=[], max_length=MAX_ORDERS)
    locks: list[Lock] = optional([], max_length=MAX_ORDERS)
    outlook: Outlook | None = optional(None)

    @field_validator("orders", mode="before", json_schema_input_type=list[ListedOrder])
    @classmethod
    def _look_up_products(cls, orders: Any, info: ValidationInfo) -> Any:
        if isinstance(orders, list) and len(orders) > MAX_ORDERS:
            raise ValueError(f"at most {MAX_ORDERS} orders can be planned, not {len(orders)}")
        plant = info.data.get("plant")
        if isinstance(orders, list) and all(map(_is_settled, orders)):
            listed = orders
        else:
            given = (
                [dict(o) if isinstance(o, OrderFields) else o for o in orders] if isinstance(orders, list) else orders
            )
            drafts = _DRAFTS.validate_python(given)
            steps = (step for draft in drafts for step in _steps(draft, plant)) if plant else ()
            listed = list(islice(steps, MAX_ORDERS + 1))
            if len(listed) > MAX_ORDERS:
                raise ValueError(f"at most {MAX_ORDERS} orders can be planned, counting each step as one")
        listed = with_overlaps(listed, plant) if plant else listed
        listed = with_steps_named([rest for step in listed if (rest := step.rest())])
        refuse_circles({order.id: order.after for order in listed if order.after})
        return listed

    @model_validator(mode="after")
    def _settle(self) -> Self:
        zone = self.plant.zone
        if any(order.makes for order in self.orders):
            self._peg_to_makers()
        calendars = {
            name: calendar.with_public_holidays(self.now.year) for name, calendar in self.plant.calendars.items()
        }
        # The model is frozen, and a validator that returned a copy would be ignored by __init__.
        self.__dict__.update(
            now=localise(self.now, zone),
            plant=self.plant.model_copy(update={"calendars": calendars}),
            orders=not_too_early(self.orders, self.plant, localise(self.now, zone)),
            overtime=[
                Overtime(line=extra.line, since=localise(extra.since, zone), until=localise(extra.until, zone))
                for extra in self.overtime
            ],
            stock={
                name: [r.model_copy(update={"at": localise(r.at, zone)}) if r.at else r for r in receipts]
                for name, receipts in self.stock.items()
            },
            materials={name: localise(at, zone) for name, at in self.materials.items()},
            downtime=[
                Downtime(line=stop.line, since=localise(stop.since, zone), until=localise(stop.until, zone))
                for stop in self.downtime
            ],
            current=[
                entry if entry.start.tzinfo else entry.model_copy(update={"start": localise(entry.start, zone)})
                for entry in self.current
            ],
            locks=[
                lock.model_copy(update={"start": localise(lock.start, zone)}) if lock.start else lock
                for lock in self.locks
            ],
        )
        self._refuse_contradictions()
        if self.locks:
            self.__dict__["orders"] = self._held_by_locks()
        return self

    def _peg_to_makers(self) -> None:
        refuse_repeats("orders", (order.id for order in self.orders))
        supply = {name: sum((exact(r.quantity) for r in come), Fraction()) for name, come in self.stock.items()}
        running = {entry.order for entry in self.current if entry.remaining_minutes is not None}
        orders = with_makers_named(self.orders, self.plant, supply, running)
        # What an order makes is counted, from none where there has been no count.
        made = {name for order in self.orders for name in order.makes or ()}
        wanted = {
            name: list[Receipt]()
            for order in orders
            for name in order.needs or ()
            if name in made and name not in supply
        }
        self.__dict__.update(orders=orders, stock=self.stock | wanted)

    def _held_by_locks(self) -> list[Order]:
        """With what `lines` and `release` can say of a lock, so that the plain rules hold for a locked plan."""
        orders, lines = {order.id: order for order in self.orders}, {line.id: line for line in self.plant.lines}
        running = {entry.order for entry in self.current if entry.remaining_minutes is not None}

        def hold(name: str | None, line: str) -> bool:
            if name is None or name not in orders or name in running or not orders[name].may_run_on(lines[line]):
                return False
            orders[name] = orders[name].model_copy(update={"lines": [line]})
            return True

        # A locked order's own line outranks that of one which wants to follow it.
        for lock in [lock for lock in self.locks if lock.line in lines and hold(lock.order, lock.line)]:
            hold(lock.behind, lock.line)
            if lock.start:
                release = max(lock.start, orders[lock.order].release or lock.start)
                orders[lock.order] = orders[lock.order].model_copy(update={"release": release})
        return list(orders.values())

    def _refuse_contradictions(self) -> None:
        refuse_repeats("orders", (order.id for order in self.orders))
        refuse_repeats("current", (entry.order for entry in self.current))
        refuse_repeats("locks", (lock.order for lock in self.locks))
        names = {order.id for order in self.orders} if self.locks else set()
        for n, lock in enumerate(self.locks):
            if lock.order not in names:
                raise ValueError(f"locks[{n}].order: the snapshot has no order or step {lock.order!r}")
        lines = {line.id for line in self.plant.lines}
        for field in ("downtime", "overtime"):
            for n, span in enumerate(getattr(self, field)):
                if span.line not in lines:
                    raise ValueError(f"{field}[{n}].line: the plant has no line {span.line!r}")
                if span.until < span.since:
                    raise ValueError(f"{field}[{n}].until: is before its 'from'")
        for field in ("lost_per_hour", "noise_minutes") if self.outlook else ():
            if unknown := getattr(self.outlook, field).keys() - lines:
                raise ValueError(f"outlook.{field}: the plant has no line {min(unknown)!r}")
        for n, entry in enumerate(self.current):
            if entry.remaining_minutes is not None and entry.start > self.now:
                raise ValueError(f"current[{n}].start: order {entry.order!r} is running but starts after now")


def _is_settled(order: object) -> bool:
    if not isinstance(order, Order) or order.quantity_done is not None:
        return False
    return all(at is None or at.tzinfo for at in (order.due, order.release))


def _steps(draft: ListedOrder, plant: Plant) -> list[Order]:
    # An order that is spelt out takes nothing from its product, so a published snapshot reads back the same.
    spelt_out = draft.family and draft.work_minutes and not draft.steps
    whole = [draft.completed(plant, look_up=False)] if spelt_out else expanded(draft, plant)
    if any(step.rest() for step in whole):
        return whole
    raise ValueError(f"order {draft.id!r}: quantity_done leaves nothing to make, so leave the order out")
