"""A seeded random day of work in Odoo, with Lineshift killed and Odoo restarted along the way."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from connector.links.erp import Declined
from connector.links.odoo.client import Failed
from connector.links.odoo.records import OPEN, QUOTED
from connector.links.odoo.values import as_text
from harness.odoo import factory
from harness.odoo.agreement import at_rest, disagreements
from harness.odoo.people import ORDER, WORK_ORDER, People, settings_for
from harness.odoo.supply import shortfalls
from harness.odoo.trade import PURCHASE, SALE
from harness.process import PlantHandle, Service
from harness.servers import sql

WEIGHTS = {
    "confirm": 9, "start": 8, "finish": 7, "count_pieces": 4, "pause": 2, "overrun": 2, "change_quantity": 2,
    "change_deadline": 2, "prioritise": 1, "split": 2, "merge": 2, "backorder": 2, "close": 3, "rework": 2, "cancel": 1,
    "delete": 1, "block": 2, "unblock": 6, "buy": 2, "postpone": 2, "receive": 1, "count_stock": 1, "book_leave": 1,
    "move_by_hand": 2, "change_duration": 1, "sell_to_order": 6, "sell_from_stock": 2, "move_delivery": 2, "reserve": 2,
    "unreserve": 1, "ask_quotation": 2, "accept_quotation": 2, "hear_of_delay": 1, "receive_part": 2,
    "order_at_sister": 2, "count_elsewhere": 2,
}  # fmt: skip
# Odoo itself fails to split an order that a merge of its sibling has left in no group.
_GROUPED = ("production_group_id", "!=", False)
_NOT_APPLIED = "SELECT status, note FROM inbox WHERE status <> 'applied'"


class Outcome(NamedTuple):
    actions: Counter
    events: Counter
    open_work_orders: int
    written: int
    unmet: int  # dates set by hand that the plan says it cannot meet
    faults: list[str]


def play_a_day(odoo, database, folder, seed, actions=200):
    """With no webhook, and with no tolerance or horizon, so that every date must be the same."""
    settings = {"odoo_write": "on", "odoo_tolerance_minutes": 0, "odoo_horizon_days": 3000, "odoo_read_seconds": 2}
    day = Day(people := People(odoo), seed)
    factory.join_companies(people)
    service = Service(folder, database=database, search_seconds=0.5, **settings_for(odoo, **settings))
    try:
        day.run(odoo, service.ready(), actions)
        link, faults = day.check(service)
        kinds = sql(database, "SELECT CAST(body AS json) ->> 'type' FROM inbox")
        faults += [f"an event was {status}: {note}" for status, note in sql(database, _NOT_APPLIED)]
        faults += ["the key is in the log"] * (odoo.keys["planner"] in service.log.read_text())
    finally:
        service.stop()
    work = sum(row["state"] not in ("done", "cancel") for row in people.work_orders())
    unmet = sum("put by hand" in warning for warning in link["warnings"])
    return Outcome(day.done, Counter(kind for (kind,) in kinds), work, link["written"], unmet, faults)


class NothingToDo(Exception):
    pass


class Day:
    def __init__(self, people, seed):
        self.people, self.random = people, random.Random(seed)
        self.done, self.by_hand, self._faults = Counter(), {}, []

    def run(self, odoo, service, actions):
        """Only what Odoo has accepted counts as an action."""
        upsets = dict(zip(self.random.sample(range(10, actions - 10), 6), ["kill"] * 4 + ["restart"] * 2, strict=True))
        revive = None
        while (count := self.done.total()) < actions:
            upset = upsets.pop(count, None)
            if upset == "restart":
                odoo.kill()
                odoo.start()
            if revive is not None and (count >= revive or upset == "kill"):
                service.start().ready()
                revive = None
            if upset == "kill":
                service.kill()
                revive = count + 5
            [action] = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
            try:
                getattr(self, action)()
            except (NothingToDo, Declined, Failed):
                continue
            self.done[action] += 1
            if self.random.random() < 0.1 and revive is None:
                self.check(service)

    def check(self, service):
        """Gives the link's status at rest, and the faults that this and earlier checks have found."""
        link = at_rest(service)
        faults = disagreements(service, self.people, link, self.by_hand)
        faults += shortfalls(PlantHandle(service, "odoo").get("schedule", revision=link["revision"]), self.people)
        for row in self.people.work_orders():
            if row["state"] in ("ready", "blocked") and self.by_hand.get(row["id"]) not in (None, row["date_start"]):
                faults.append(f"the date set by hand for {row} is gone")
        faults += [warning for warning in link["warnings"] if "could not be taken" in warning]
        self._faults += [f"after {self.done.total()} actions, {fault}" for fault in faults]
        return link, self._faults

    def _any(self, model, *domain, fields="id"):
        if not (rows := self.people.client.search(model, list(domain), fields)):
            raise NothingToDo
        return self.random.choice(rows)

    def _order(self, *states):
        return self._any(ORDER, ("state", "in", states or OPEN), fields="product_qty product_id workorder_ids")

    def _work(self, state, *domain):
        domain = ("state", "=", state), ("production_id.state", "in", OPEN), *domain
        return self._any(WORK_ORDER, *domain, fields="qty_production duration_expected date_start")

    def _in(self, least, most):
        return datetime.now(UTC) + timedelta(days=self.random.uniform(least, most))

    def _centre(self, *domain):
        return self._any("mrp.workcenter", *domain, fields="name")["name"]

    def _receipt(self):
        return self._any("stock.picking", ("picking_type_code", "=", "incoming"), ("state", "=", "assigned"))["id"]

    def confirm(self):
        product = self.random.choice(["Boot", "Boot", "Loafer", "Sandal", "Sandal", "Insole", "Clog"])
        self.people.confirm(product, self.random.randrange(10, 90), self._in(1, 12))

    def start(self):
        work = self._work(self.random.choice(["ready"] * 6 + ["progress", "blocked"]))
        self.people.press(WORK_ORDER, work["id"], "button_start")

    def finish(self):
        self.people.press(WORK_ORDER, self._work("progress")["id"], "button_finish")

    def pause(self):
        self.people.press(WORK_ORDER, self._work("progress")["id"], "button_pending")

    def count_pieces(self):
        work = self._work("progress")
        self.people.write(WORK_ORDER, work["id"], qty_produced=self.random.randint(1, int(work["qty_production"])))

    def overrun(self):
        work = self._work("progress")
        self.people.write(WORK_ORDER, work["id"], duration=work["duration_expected"] * 1.5)

    def change_duration(self):
        self.people.write(WORK_ORDER, self._work("blocked")["id"], duration_expected=self.random.randrange(30, 400))

    def change_quantity(self):
        self.people.change_quantity(self._order()["id"], self.random.randrange(10, 120))

    def change_deadline(self):
        self.people.write(ORDER, self._order()["id"], date_deadline=as_text(self._in(0, 12)))

    def prioritise(self):
        self.people.write(ORDER, self._order()["id"], priority="1")

    def split(self):
        order = self._any(ORDER, ("state", "=", "confirmed"), _GROUPED, fields="product_qty workorder_ids")
        self.people.split(order["id"], order["product_qty"] // self.random.choice([2, 3]) + 1)
        for work in order["workorder_ids"]:  # Odoo has unplanned them
            self.by_hand.pop(work, None)

    def merge(self):
        first = self._order("confirmed")
        alike = ("state", "=", "confirmed"), ("product_id", "=", first["product_id"]), ("id", "!=", first["id"])
        self.people.merge(first["id"], self._any(ORDER, *alike)["id"])

    def backorder(self):
        order = self._any(ORDER, ("state", "in", ["progress", "to_close"]), _GROUPED, fields="product_qty")
        self.people.produce(order["id"], order["product_qty"] // 2 or 1)

    def close(self):
        order = self._order(self.random.choice(["to_close", "to_close", "progress"]))
        self.people.produce(order["id"], order["product_qty"])

    def rework(self):
        self.people.rework(self._order("progress", "to_close")["id"], self._centre(), self.random.randrange(20, 90))

    def cancel(self):
        self.people.press(ORDER, self._order()["id"], "action_cancel")

    def delete(self):
        self.people.press(ORDER, self._order("confirmed")["id"], "unlink")

    def block(self):
        self.people.block(self._centre(("working_state", "!=", "blocked")))

    def unblock(self):
        self.people.unblock(self._centre(("working_state", "=", "blocked")))

    def buy(self):
        self.people.buy("Cork", self.random.randrange(50, 200), self._in(0.5, 5))

    def postpone(self):
        self.people.postpone(self._receipt(), self._in(3, 9))

    def receive(self):
        self.people.receive(self._receipt())

    def count_stock(self):
        self.people.count("Cork", self.random.randrange(0, 150))

    def count_elsewhere(self):
        warehouse = self.random.choice([factory.DEPOT, factory.SISTERS_WAREHOUSE])
        self.people.count("Cork", self.random.randrange(0, 150), warehouse)

    def order_at_sister(self):
        factory.confirm_at_sister(self.people, self.random.randrange(10, 60), self._in(1, 12))

    def sell_to_order(self):
        product = self.random.choice(["Mule", "Brogue", "Brogue", "Monk"])
        self.people.sell(product, self.random.randrange(10, 60), self._in(1, self.random.choice([10, 10, 120])))

    def sell_from_stock(self):
        self.people.sell(self.random.choice(["Cork", "Insole"]), self.random.randrange(10, 60), self._in(1, 12))

    def move_delivery(self):
        sale = self._any(SALE, ("state", "=", "sale"), ("commitment_date", "!=", False))
        self.people.write(SALE, sale["id"], commitment_date=as_text(self._in(1, 20)))

    def reserve(self):
        self.people.press(ORDER, self._order("confirmed")["id"], "action_assign")

    def unreserve(self):
        self.people.press(ORDER, self._order("confirmed")["id"], "do_unreserve")

    def ask_quotation(self):
        self.people.ask_quotation("Cork", self.random.randrange(20, 100), self._in(1, 9))

    def accept_quotation(self):
        self.people.press(PURCHASE, self._any(PURCHASE, ("state", "in", QUOTED))["id"], "button_confirm")

    def hear_of_delay(self):
        line = self._any("purchase.order.line", ("move_ids.state", "=", "assigned"))
        self.people.write("purchase.order.line", line["id"], date_planned=as_text(self._in(5, 12)))

    def receive_part(self):
        self.people.receive(self._receipt(), self.random.randrange(1, 15))

    def book_leave(self):
        since = self._in(1, 6)
        self.people.leave(since, since + timedelta(hours=self.random.randrange(2, 30)), self._centre())

    def move_by_hand(self):
        """A last operation, to a weekday morning some weeks off."""
        # Odoo's times are whole seconds, and no person moves a date within the second that it was given.
        dated = ("leave_id.create_date", "<", as_text(datetime.now(UTC) - timedelta(seconds=1)))
        work = self._work("blocked", ("needed_by_workorder_ids", "=", False), dated)
        day = self._in(21, 60)
        start = (day - timedelta(max(day.weekday() - 4, 0))).replace(hour=11, minute=0, second=0)
        self.people.move(work["id"], start)
        self.by_hand[work["id"]] = as_text(start)
