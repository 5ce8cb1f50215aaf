"""What a material's facts come to."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from events.execution.progress import Entry
from events.ledger.facts import Account


class Delivery(NamedTuple):
    at: datetime
    quantity: Decimal  # less what has come of it in part
    arrival: Entry | None = None  # once it is reported
    received: Decimal = Decimal(0)  # in part

    @property
    def entry(self) -> Entry:
        """With no report, a delivery is taken to come on its date."""
        return self.arrival or (self.at, 0)


@dataclass
class Material(Account):
    expected: datetime | None = None  # for the orders that list it among their materials
    held_back: dict[str, datetime] = field(default_factory=dict)  # where only some orders are hit, by their names
    count: Entry | None = None  # none for a material that is not counted
    was_counted: bool = False  # else the count of 0 is only assumed
    balance: Decimal = Decimal(0)  # the count, with the part deliveries and the posted draws since
    deliveries: dict[str, Delivery] = field(default_factory=dict)

    def to_be_added(self) -> dict[str, Delivery]:
        """The deliveries that the last count does not include, the earliest first."""
        by_date = sorted(self.deliveries.items(), key=lambda pair: (pair[1].at, pair[0]))
        return {name: delivery for name, delivery in by_date if self.count and self.count < delivery.entry}

    def unreported(self) -> dict[str, Delivery]:
        return {name: due for name, due in self.to_be_added().items() if due.quantity and due.arrival is None}
