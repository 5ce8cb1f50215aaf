"""A plant with one order running on L1, and what the service has made of its machines' signals."""

import itertools

from harness.making import event, order
from harness.servers import sql
from harness.waiting import until

QUANTITY = 1_000_000


class Floor:
    def __init__(self, service, **definition):
        self.service = service
        self.plant = service.new_plant(order("A", 600, quantity=QUANTITY), order("B", lines=["L2"]), **definition)
        self.plant.tell("order-started", order="A", line="L1")
        self._prices = itertools.count(1)

    def connected(self):
        """Waits until every loop works."""
        until(lambda: not self.service.get("/status")["problems"], what=lambda: self.service.get("/status"))
        return self

    def line(self, name="L1"):
        return next(line for line in self.service.get(f"{self.plant.path}/lines")["lines"] if line["line"] == name)

    def shows(self, name="L1", **wanted):
        until(lambda: wanted.items() <= self.line(name).items(), what=lambda: (self.line(name), self.log()))

    def told(self, field):
        """What the plan has been told of L1, in the order of storing."""
        statement = (
            "SELECT body::json->'data'->%s FROM inbox WHERE signal AND plant = %s "
            "AND body::json->'data'->>'line' = 'L1' ORDER BY seq"
        )
        rows = sql(self.service.settings["database"], statement, field, self.plant.name)
        return [value for (value,) in rows if value is not None]

    def made(self):
        """The pieces of A by the plan. A change of price makes a revision, which holds all the news so far."""
        sent = event("order-changed", {"plant": self.plant.name, "id": "B", "late_per_day": next(self._prices)})
        self.service.post(sent)
        self.service.fate(sent)
        orders = self.service.get(f"{self.plant.path}/snapshot")["orders"]
        return QUANTITY - next(entry["quantity"] for entry in orders if entry["id"] == "A")

    def has_made(self, pieces):
        until(lambda: self.made() >= pieces, what=lambda: (self.made(), self.told("count"), self.log()), pause=0.3)
        assert (made := self.made()) == pieces, (made, self.told("count"))

    def rows(self):
        tables = ("inbox", "receipts", "passed_over", "dead_letters", "sightings", "signals", "unread_streams")
        return {name: sql(self.service.settings["database"], f"SELECT count(*) FROM {name}")[0][0] for name in tables}

    def log(self):
        return self.service.log.read_text()[-3000:]
