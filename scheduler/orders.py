"""Orders, as an ERP gives them and as the scheduler needs them."""

from datetime import tzinfo
from typing import Any, Self

from pydantic import Field

from scheduler.fields import (
    MAX_EXTRA_COLUMNS,
    MAX_LINES,
    MAX_STEPS,
    Amount,
    Arrival,
    Due,
    Minutes,
    Name,
    Names,
    Needs,
    Price,
    Quantity,
    Record,
    SpanOfWork,
    Text,
    Tools,
    WholeWork,
    Work,
    localise,
    optional,
    times,
)
from scheduler.plant import Line, Plant
from scheduler.products import Recipe


class OrderFields(Record):
    """What an order and a step of one may both say. Family and work may be left to the plant's `products` table."""

    id: Name
    family: Name | None = None
    work_minutes: Work | None = None
    product: Name | None = None
    quantity: Quantity | None = None
    quantity_done: Amount | None = Field(default=None, description="Of `quantity`; only the rest is planned.")
    due: Due | None = None
    release: Arrival | None = None
    late_per_day: Price | None = None
    materials: list[Name] = Field(default=[], max_length=1_000)
    unit: Name | None = None
    lines: list[Name] | None = Field(default=None, max_length=MAX_LINES)
    line_minutes: dict[Name, WholeWork] = Field(default={}, max_length=MAX_LINES)
    stage: Name | None = None
    after: Names | None = Field(default=None, description="Orders or steps that must end first.")
    wait_minutes: Minutes | None = Field(default=None, description="Wall-clock time after each of those ends.")
    tools: Tools | None = None
    needs: Needs | None = Field(default=None, description="Counted stock that it takes at its start.")
    makes: Needs | None = Field(default=None, description="Counted stock that it adds at its end.")
    transfer_quantity: Quantity | None = Field(
        default=None, description="It may start once this many pieces have left each earlier step."
    )
    overlap_minutes: Minutes | None = Field(
        default=None, description="It may start once each earlier step has begun and has at most this much work left."
    )
    last_batch_minutes: Minutes | None = Field(
        default=None, description="With an overlap, this much of its work comes after each earlier step's end."
    )
    customer: Text | None = Field(default=None, description="Only shown; it has no effect on the plan.")
    extra_columns: dict[Name, Text] | None = Field(
        default=None, max_length=MAX_EXTRA_COLUMNS, description="Further text to show, by column title."
    )

    def localised(self, zone: tzinfo) -> Self:
        times = {"due": self.due, "release": self.release}
        return self.model_copy(update={name: localise(at, zone) for name, at in times.items() if at})

    def supplied_by(self, recipe: Recipe | None) -> Self:
        """With what it leaves unsaid taken from the recipe."""
        if recipe is None:
            return self
        as_given = ("family", "stage", "lines", "tools", "transfer_quantity")
        known: dict[str, Any] = {name: getattr(recipe, name) or None for name in as_given}
        known["work_minutes"] = recipe.minutes(self.quantity)
        for field, what in (("needs", "its product's needs are"), ("makes", "what its product makes is")):
            if (per_piece := getattr(recipe, field)) and getattr(self, field) is None:
                if self.quantity is None:
                    raise ValueError(f"order {self.id!r}: quantity is missing, and {what} for each piece")
                known[field] = {name: times(self.quantity, each) for name, each in per_piece.items()}
        return self.model_copy(update={name: value for name, value in known.items() if getattr(self, name) is None})

    def may_run_on(self, line: Line) -> bool:
        allowed = self.lines is None or line.id in self.lines
        return allowed and self.stage == line.stage and line.makes(self.family or "")

    def completed(self, plant: Plant, *, look_up: bool = True) -> "Order":
        """As one stay on one line. Raises ValueError, naming the field, where the plant cannot supply it."""
        order = self.supplied_by(plant.products.get(self.product or "")) if look_up else self
        if order.family is None or order.work_minutes is None:
            field = "family" if order.family is None else "work_minutes"
            raise ValueError(f"order {self.id!r}: {field} is missing{self._why_not_looked_up(plant)}")
        for field in ("quantity_done", "transfer_quantity"):
            if getattr(order, field) and order.quantity is None:
                raise ValueError(f"order {self.id!r}: quantity is missing, and {field} is a share of it")
        return Order(**dict(order.localised(plant.zone)))

    def _why_not_looked_up(self, plant: Plant) -> str:
        if self.product is None:
            return "" if self.quantity is None else ", and a quantity needs a product"
        if self.product not in plant.products:
            return f", and product {self.product!r} is not in the plant's products table"
        if self.quantity is None:
            return f", and product {self.product!r} comes with no quantity"
        return f", and the plant's products table gives none for {self.product!r}"


class Step(OrderFields):
    """Becomes the order ID/STEP. It comes after the step before it, unless it gives `after`."""

    work_minutes: SpanOfWork | None = Field(default=None, description="A step of 0 minutes is passed over.")


class OrderDraft(OrderFields):
    """An order as given. `scheduler.routing.expanded` makes an `Order` of each of its steps."""

    steps: list[Step] | None = Field(default=None, min_length=1, max_length=MAX_STEPS)


class _Marks(Record):
    part_of: Name | None = Field(default=None, description="The order of which this is a step.")
    pinned: bool = optional(False, description="Whether `lines` is a planner's pin.")
    held: bool = optional(False, description="Whether it is on hold, which is why `lines` is empty.")


class ListedOrder(_Marks, OrderDraft):
    """An order as a snapshot may give it."""


class Order(_Marks, OrderFields):
    """One stay on one line: an order without steps, or one step of an order."""

    family: Name
    work_minutes: Work

    @property
    def whole(self) -> str:
        """The order as its users know it."""
        return self.part_of or self.id

    def rest(self) -> Self | None:
        """What `quantity_done` leaves to make, with its share of the work and the needs; None where nothing.

        `makes` stays whole, since all of it becomes stock when the order ends.
        """
        if not self.quantity_done or self.quantity is None:
            return self if self.quantity_done is None else self.model_copy(update={"quantity_done": None})
        left = round(self.quantity - self.quantity_done, 9)
        if left <= 0:
            return None
        share = left / self.quantity
        rest = {
            "quantity": left,
            "quantity_done": None,
            "work_minutes": max(round(self.work_minutes * share, 6), 1e-6),
            "line_minutes": {line: max(round(minutes * share), 1) for line, minutes in self.line_minutes.items()},
            "needs": self.needs and {name: round(need * share, 9) for name, need in self.needs.items()},
        }
        return self.model_copy(update=rest)
