"""The data of each event that Lineshift takes in."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scheduler.fields import MAX_ORDERS, Arrival, Moment, Name, Record, SpanOfWork
from scheduler.orders import OrderDraft
from scheduler.plant import Plant
from scheduler.validation import refuse_repeats


class Payload(Record):
    plant: Name | None = Field(default=None, description="May be left out where the service has one plant.")


class OrderCreated(Payload, OrderDraft):
    """A new order. Sent again for an order that exists, it updates the fields that it gives."""

    @model_validator(mode="after")
    def _says_what_to_make(self) -> Self:
        if self.family is None and self.product is None:
            raise ValueError("family is missing (or give a product)")
        if self.work_minutes is None and (self.product is None or self.quantity is None):
            raise ValueError("work_minutes is missing (or give a product and a quantity)")
        return self


class OrderChanged(Payload, OrderDraft):
    """The order's id and the fields that change. A null clears a field: `"lines": null` releases a pin."""


class OrderClosed(Payload):
    order: Name
    ignore_unknown: bool = Field(default=False, description="Do not wait for an order that is unknown.")


class OrderCancelled(OrderClosed):
    """The order leaves the plan, even if it is running."""


class OrderCompleted(OrderClosed):
    """The order is finished."""


class OrderStarted(Payload):
    """The order began on the line at the event's time."""

    order: Name
    line: Name


class ProductionDelay(Payload):
    """An order, or whatever runs on a line, needs more time. Minutes are working minutes."""

    order: Name | None = None
    line: Name | None = None
    delay_minutes: SpanOfWork | None = None
    remaining_minutes: SpanOfWork | None = None
    expected_end: Arrival | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.order is None and self.line is None:
            raise ValueError("order is missing (or give the line)")
        if [self.delay_minutes, self.remaining_minutes, self.expected_end].count(None) != 2:
            raise ValueError("give exactly one of delay_minutes, remaining_minutes and expected_end")
        return self


class MaterialLate(Payload):
    """A material comes later, for every order that lists it or only for the orders named."""

    material: Name
    available_at: Arrival
    orders: Annotated[list[Name], Field(max_length=MAX_ORDERS)] | None = None


class MaterialArrived(Payload):
    """The material is on hand for all orders."""

    material: Name


class MachineDown(Payload):
    """A breakdown or a planned stop. With no `until`, the line counts as down until machine-up."""

    line: Name
    since: Moment | None = Field(default=None, validation_alias="from", serialization_alias="from")
    until: Arrival | None = None

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        since, until = self.since, self.until
        if since and until and bool(since.tzinfo) == bool(until.tzinfo) and until <= since:
            raise ValueError("until must be later than from")
        return self


class MachineUp(Payload):
    """The line works again."""

    line: Name


class PlantChanged(Payload):
    """A plant's whole definition, new or changed."""

    definition: Plant

    @model_validator(mode="after")
    def _names_one_plant(self) -> Self:
        if self.plant not in (None, self.definition.id):
            raise ValueError(f"plant is {self.plant!r} but definition.id is {self.definition.id!r}")
        return self


class OrdersImported(Payload):
    """An order book, applied whole or not at all. `queues` gives new orders their line and sequence."""

    orders: list[OrderDraft] = Field(max_length=MAX_ORDERS)
    queues: dict[Name, list[Name]] = {}

    @model_validator(mode="after")
    def _lists_each_order_once(self) -> Self:
        queued = [order for queue in self.queues.values() for order in queue]
        refuse_repeats("orders", (order.id for order in self.orders))
        refuse_repeats("queues", queued)
        if strangers := set(queued) - {order.id for order in self.orders}:
            raise ValueError(f"queues: {min(strangers)!r} is not among the orders")
        return self


PAYLOADS: dict[str, type[Payload]] = {
    "order-created": OrderCreated,
    "production-delay": ProductionDelay,
    "material-late": MaterialLate,
    "machine-down": MachineDown,
    "order-changed": OrderChanged,
    "order-cancelled": OrderCancelled,
    "order-completed": OrderCompleted,
    "order-started": OrderStarted,
    "material-arrived": MaterialArrived,
    "machine-up": MachineUp,
    "plant-changed": PlantChanged,
    "orders-imported": OrdersImported,
}
