"""The data of each event that Lineshift takes in."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from scheduler.fields import (
    MAX_ORDERS,
    MAX_STEPS,
    Amount,
    Arrival,
    Copies,
    Instant,
    Moment,
    Name,
    Quantity,
    Record,
    SpanOfWork,
    Work,
    printable,
)
from scheduler.orders import OrderDraft
from scheduler.plant import Plant
from scheduler.validation import refuse_repeats

Identifier = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(printable)]


class Payload(Record):
    plant: Name | None = Field(default=None, description="May be left out where the service has one plant.")


class OrderCreated(Payload, OrderDraft):
    """A new order. Sent again for an order that exists, it updates the fields that it gives."""

    only_new: bool = Field(default=False, description="Reject it if an order has this id.")
    promised: Moment | None = Field(
        default=None, description="The `end` of the promise's offer that it takes up. It then gets that place."
    )

    @model_validator(mode="after")
    def _says_what_to_make(self) -> Self:
        if self.steps:
            return self
        if self.family is None and self.product is None:
            raise ValueError("family is missing (or give a product)")
        if self.work_minutes is None and (self.product is None or self.quantity is None):
            raise ValueError("work_minutes is missing (or give a product and a quantity)")
        return self


class OrderChanged(Payload, OrderDraft):
    """The order's id and the fields that change. A null clears a field. `lines` pins it, and null releases the pin."""


class OrderRenamed(Payload):
    """The order gets another id. Its steps, and the orders that come after it, follow."""

    order: Name
    to: Name


class OrderClosed(Payload):
    order: Name
    ignore_unknown: bool = Field(default=False, description="Do not wait for an order that is unknown.")


class OrderCancelled(OrderClosed):
    """The order leaves the plan, even if it is running."""


class OrderCompleted(OrderClosed):
    """The order is finished. Later steps get its good pieces."""

    quantity_done: Amount | None = Field(default=None, description="The good pieces, in all.")
    quantity_scrapped: Amount | None = Field(default=None, description="In all.")


class OrderStarted(Payload):
    """The order began on the line at the event's time."""

    order: Name
    line: Name
    with_setup: bool = Field(default=False, description="It is the setup that begins.")


class OrderProgressed(Payload):
    """So many pieces were done at the event's time."""

    order: Name
    quantity_done: Amount | None = Field(default=None, description="A running total of good pieces.")
    quantity_scrapped: Amount | None = Field(default=None, description="A running total.")

    @model_validator(mode="after")
    def _counts_something(self) -> Self:
        if self.quantity_done is None and self.quantity_scrapped is None:
            raise ValueError("quantity_done is missing (or give quantity_scrapped)")
        return self


class OrderHeld(Payload):
    """The order leaves its line and keeps what is done. It is unscheduled until it is released."""

    order: Name


class OrderReleased(Payload):
    """A held order is planned again."""

    order: Name


class EventWithdrawn(Payload):
    """A report from the floor was sent by mistake. The plant is as if it had never come."""

    source: Identifier
    id: Identifier


class OrderPaused(Payload):
    """The order leaves its line and keeps what is done. The rest is planned again."""

    order: Name
    until: Arrival | None = Field(default=None, description="It resumes no sooner.")


class OrderReopened(Payload):
    """A finished or cancelled order has work to do again."""

    order: Name
    remaining_minutes: Work | None = None
    quantity_done: Amount | None = None

    @model_validator(mode="after")
    def _gives_one_measure(self) -> Self:
        if self.remaining_minutes is not None and self.quantity_done is not None:
            raise ValueError("give remaining_minutes or quantity_done, not both")
        return self


class Part(Record):
    id: Name
    quantity: Quantity | None = None
    work_minutes: Work | None = None

    @model_validator(mode="after")
    def _gives_one_measure(self) -> Self:
        if (self.quantity is None) == (self.work_minutes is None):
            raise ValueError("give exactly one of quantity and work_minutes")
        return self


class OrderSplit(Payload):
    """Parts are taken from what is left of the order, and planned on their own."""

    order: Name
    parts: list[Part] = Field(min_length=1, max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _lists_each_part_once(self) -> Self:
        refuse_repeats("parts", (part.id for part in self.parts))
        return self


class OrderPlaced(Payload):
    """A planner puts an order, or its step at the line's stage, in a place. No other order moves for it."""

    order: Name
    line: Name
    behind: Name | None = Field(default=None, description="With none, it goes first behind what is running.")
    lock: bool = Field(default=False, description="Keep it there, and plan the other orders round it.")
    start: Moment | None = Field(default=None, description="In place of `behind`: lock it to this time.")

    @model_validator(mode="after")
    def _gives_one_place(self) -> Self:
        if self.behind and self.start:
            raise ValueError("give behind or start, not both")
        return self


class OrderUnlocked(Payload):
    """The search may move the order, or each of its steps, again."""

    order: Name


class ActionUndone(Payload):
    """The plant becomes what it would be had this source never sent the action."""

    action: Name = Field(description="The `lineshiftaction` attribute of its events.")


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
    delivery: Name | None = Field(default=None, description="Only this delivery of counted stock is late.")


class MaterialArrived(Payload):
    """The material is on hand for all orders, or one delivery of it has come."""

    material: Name
    delivery: Name | None = None
    quantity: Quantity | None = Field(default=None, description="What came now; the rest is still expected.")


class StockCounted(Payload):
    """So much was on hand at the event's time."""

    material: Name
    quantity: Amount


class DeliveryExpected(Payload):
    """A delivery of counted stock. Sent again, it replaces the delivery; a quantity of 0 calls it off."""

    material: Name
    delivery: Name
    quantity: Amount
    available_at: Arrival


class ToolChanged(Payload):
    """The plant now has so many copies of the tool."""

    tool: Name
    copies: Copies


class MachineDown(Payload):
    """A breakdown or a planned stop. With no `until`, the line counts as down until machine-up."""

    line: Name
    since: Instant | None = Field(default=None, validation_alias="from", serialization_alias="from")
    until: Instant | None = None
    replaces: Moment | None = Field(default=None, description="The `from` of a planned stop that this one moves.")

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        since, until = self.since, self.until
        if since and until and bool(since.tzinfo) == bool(until.tzinfo) and until <= since:
            raise ValueError("until must be later than from")
        return self


class MachineUp(Payload):
    """The line works again."""

    line: Name


class LineState(Payload):
    """A machine's raw state, which may be repeated and may flap. Only `stopped` and `broken` are a stop."""

    line: Name
    state: Literal["running", "idle", "setup", "stopped", "broken", "unknown"]


class LineCounted(Payload):
    """Good pieces that a machine has counted. They go to the order that runs there."""

    line: Name
    count: Amount | None = Field(default=None, description="The machine's counter, which may reset or roll over.")
    pieces: Amount | None = Field(default=None, description="In place of `count`: so many more.")

    @model_validator(mode="after")
    def _gives_one_measure(self) -> Self:
        if (self.count is None) == (self.pieces is None):
            raise ValueError("give exactly one of count and pieces")
        return self


class LineSpan(Payload):
    line: Name
    since: Moment = Field(validation_alias="from", serialization_alias="from")


class StopCancelled(LineSpan):
    """The planned stop that begins then is called off."""


class OvertimeAdded(LineSpan):
    """The line is open beyond its shifts and holidays. Sent again with the same `from`, it gives a new end."""

    until: Moment


class OvertimeCancelled(LineSpan):
    """The overtime that begins then is called off."""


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
    completed: list[Name] = Field(default=[], max_length=MAX_ORDERS, description="Orders or steps marked finished.")
    cancelled: list[Name] = Field(default=[], max_length=MAX_ORDERS, description="Orders or steps marked cancelled.")
    whole_book: bool = Field(
        default=False, description="These are all the open orders: others are closed, and finished ones return."
    )
    close_only: list[Name] | None = Field(
        default=None, max_length=MAX_ORDERS, description="With `whole_book`, no other missing order is closed."
    )
    resequence: bool = Field(default=False, description="Take `queues` for known orders too.")

    @model_validator(mode="after")
    def _lists_each_order_once(self) -> Self:
        queued = [order for queue in self.queues.values() for order in queue]
        refuse_repeats("orders", (order.id for order in self.orders))
        refuse_repeats("queues", queued)
        refuse_repeats("completed and cancelled", [*set(self.completed), *set(self.cancelled)])
        # Which steps an order has may be for its product to say, so a name that could be a step's is checked later.
        if strangers := {name for name in queued if "/" not in name} - {order.id for order in self.orders}:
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
    "order-progressed": OrderProgressed,
    "order-paused": OrderPaused,
    "order-reopened": OrderReopened,
    "order-split": OrderSplit,
    "order-renamed": OrderRenamed,
    "stock-counted": StockCounted,
    "delivery-expected": DeliveryExpected,
    "tool-changed": ToolChanged,
    "overtime-added": OvertimeAdded,
    "overtime-cancelled": OvertimeCancelled,
    "stop-cancelled": StopCancelled,
    "order-placed": OrderPlaced,
    "order-unlocked": OrderUnlocked,
    "action-undone": ActionUndone,
    "order-held": OrderHeld,
    "order-released": OrderReleased,
    "event-withdrawn": EventWithdrawn,
    "line-state": LineState,
    "line-counted": LineCounted,
}

# What machines send all day. Most of it makes no revision.
SIGNALS = ("line-state", "line-counted")

# What happened on the floor, as against what a source wants or a planner has decided. These can be withdrawn.
FLOOR_REPORTS = (
    *("order-started", "order-progressed", "production-delay", "order-paused", "order-completed", "order-reopened"),
    *("order-held", "order-released", "machine-down", "machine-up", "tool-changed"),
    *("material-late", "material-arrived", "stock-counted", *SIGNALS),
)
