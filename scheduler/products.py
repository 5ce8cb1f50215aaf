"""Products: what the plant knows of each, so that an order need give only its quantity."""

from typing import Self

from pydantic import Field, model_validator

from scheduler.fields import (
    MAX_STEPS,
    Minutes,
    Name,
    Names,
    Needs,
    Quantity,
    Record,
    SpanOfWork,
    Tools,
    Work,
    optional,
    times,
)
from scheduler.validation import refuse_circles, refuse_repeats


class Recipe(Record):
    """How a product, or one step of it, is made."""

    family: Name | None = None
    minutes_per_unit: Work | None = None
    fixed_minutes: SpanOfWork = optional(0, description="Work for each order, whatever its quantity.")
    stage: Name | None = None
    lines: Names | None = None
    tools: Tools = optional([])
    needs: Needs = optional({}, description="For each piece.")
    makes: Needs = optional({}, description="For each piece.")
    transfer_quantity: Quantity | None = optional(None)

    def minutes(self, quantity: float | None) -> float | None:
        if self.minutes_per_unit is None:
            return self.fixed_minutes or None
        if quantity is None:
            return None
        per_piece = times(quantity, self.minutes_per_unit)
        return round(per_piece + self.fixed_minutes, 9) if self.fixed_minutes else per_piece


class ProductStep(Recipe):
    id: Name
    after: Names | None = Field(default=None, description="Other steps of the product; by default the one before.")
    wait_minutes: Minutes = optional(0)

    @model_validator(mode="after")
    def _takes_time(self) -> Self:
        if self.minutes(1) is None:
            raise ValueError("minutes_per_unit is missing (or give fixed_minutes)")
        return self


class Product(Recipe):
    steps: list[ProductStep] = optional([], max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _steps_are_sound(self) -> Self:
        if not self.steps:
            return self
        names = [step.id for step in self.steps]
        refuse_repeats("steps", names)
        for field in ("minutes_per_unit", "fixed_minutes", "stage"):
            if getattr(self, field):
                raise ValueError(f"{field}: a product with steps gives this for each step")
        for step in self.steps:
            if strangers := [name for name in step.after or () if name not in names]:
                raise ValueError(f"step {step.id!r}: after: the product has no step {strangers[0]!r}")
        refuse_circles({s.id: names[:n][-1:] if s.after is None else s.after for n, s in enumerate(self.steps)})
        return self
