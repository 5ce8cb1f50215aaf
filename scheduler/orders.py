"""Orders, as an ERP gives them and as the scheduler needs them."""

from datetime import tzinfo
from typing import Self

from pydantic import Field

from scheduler.fields import (
    MAX_LINES,
    Arrival,
    Due,
    Name,
    Price,
    Quantity,
    Record,
    WholeWork,
    Work,
    localise,
)
from scheduler.plant import Plant


class OrderDraft(Record):
    """An order as given: its family and work may be left to the plant's `products` table."""

    id: Name
    family: Name | None = None
    work_minutes: Work | None = None
    product: Name | None = None
    quantity: Quantity | None = None
    due: Due | None = None
    release: Arrival | None = None
    late_per_day: Price | None = None
    materials: list[Name] = Field(default=[], max_length=1_000)
    unit: Name | None = None
    lines: list[Name] | None = Field(default=None, max_length=MAX_LINES)
    line_minutes: dict[Name, WholeWork] = Field(default={}, max_length=MAX_LINES)

    def localised(self, zone: tzinfo) -> Self:
        times = {"due": self.due, "release": self.release}
        return self.model_copy(update={name: localise(at, zone) for name, at in times.items() if at})

    def completed(self, plant: Plant) -> "Order":
        """The order in full. Raises ValueError, naming the field, where the plant cannot supply it."""
        family, work = self.family, self.work_minutes
        if product := plant.products.get(self.product or ""):
            family = family or product.family
            if work is None and self.quantity is not None:
                work = product.minutes(self.quantity)
        if family is None or work is None:
            field = "family" if family is None else "work_minutes"
            raise ValueError(f"order {self.id!r}: {field} is missing{self._why_not_looked_up(plant)}")
        return Order(**dict(self.localised(plant.zone)) | {"family": family, "work_minutes": work})

    def _why_not_looked_up(self, plant: Plant) -> str:
        if self.product is None:
            return "" if self.quantity is None else ", and a quantity needs a product"
        if self.product not in plant.products:
            return f", and product {self.product!r} is not in the plant's products table"
        if self.quantity is None:
            return f", and product {self.product!r} comes with no quantity"
        return f", and the plant's products table gives none for {self.product!r}"


class Order(OrderDraft):
    family: Name
    work_minutes: Work
