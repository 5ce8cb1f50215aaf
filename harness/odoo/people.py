"""What people do in Odoo's Manufacturing, through the same methods and wizards as its buttons."""

from connector.links.odoo.records import OPEN
from connector.links.odoo.values import as_text
from harness.odoo.trade import Trade

ORDER, WORK_ORDER, TIMER = "mrp.production", "mrp.workorder", "mrp.workcenter.productivity"


def settings_for(odoo, user="planner", **more):
    return {"odoo_url": odoo.url, "odoo_database": odoo.database, "odoo_key": odoo.keys[user]} | more


class People(Trade):
    def draft(self, product, quantity, due=None, **values):
        values |= {"date_deadline": as_text(due)} if due else {}
        return self.create(ORDER, product_id=self.product(product), product_qty=quantity, **values)

    def confirm(self, *what, **values):
        self.press(ORDER, order := self.draft(*what, **values), "action_confirm")
        return order

    def order_of(self, product):
        """The newest open one, such as Odoo has just made for a sale."""
        return self.ids(ORDER, ("product_id.name", "=", product), ("state", "in", OPEN))[-1]

    def name(self, order):
        return self.get(ORDER, order, "name")

    def work_orders(self, order=None):
        domain = [("production_id", "=", order)] if order else [("production_id.state", "in", OPEN)]
        fields = (
            "name production_id state workcenter_id date_start date_finished duration_expected blocked_by_workorder_ids"
        )
        return self.client.search(WORK_ORDER, domain, fields)

    def step(self, order, name):
        return self.find(WORK_ORDER, production_id=order, name=name)

    def change_quantity(self, order, quantity):
        wizard = self.create("change.production.qty", mo_id=order, product_qty=quantity)
        self.press("change.production.qty", wizard, "change_prod_qty")

    def split(self, order, batch):
        total, date = (self.get(ORDER, order, field) for field in ("product_qty", "date_start"))
        parts = [(0, 0, {"quantity": min(batch, total - n), "date": date}) for n in range(0, int(total), int(batch))]
        wizard = self.create("mrp.production.split", production_id=order, production_detailed_vals_ids=parts)
        self.press("mrp.production.split", wizard, "action_split")

    def merge(self, *orders):
        return self.press(ORDER, list(orders), "action_merge")["res_id"]

    def produce(self, order, quantity):
        """Close the order, with a backorder for what is left."""
        self.write(ORDER, order, qty_producing=quantity)
        self.press(ORDER, order, "set_qty_producing")
        asked = self.press(ORDER, order, "button_mark_done", skip_consumption=True)
        if isinstance(asked, dict) and asked.get("res_model") == "mrp.production.backorder":
            [wizard] = self.call(asked["res_model"], "create", vals_list=[{}], context=asked["context"])
            self.press(asked["res_model"], wizard, "action_backorder", **asked["context"])

    def rework(self, order, centre, minutes):
        values = {
            "name": "Rework",
            "workcenter_id": self.find("mrp.workcenter", name=centre),
            "duration_expected": minutes,
        }
        self.write(ORDER, order, workorder_ids=[(0, 0, values)])

    def move(self, work_order, start):
        """As the form does it: Odoo works the end out from the duration."""
        self.write(WORK_ORDER, work_order, date_start=as_text(start), date_finished=as_text(start))

    def worked(self, work_order, since, until=None):
        """Starts it, with its timer at these times."""
        self.press(WORK_ORDER, work_order, "button_start")
        timer = self.find(TIMER, workorder_id=work_order, date_end=False)
        self.write(TIMER, timer, date_start=as_text(since), date_end=as_text(until) if until else False)

    def finish(self, work_order, at):
        for timer in self.ids(TIMER, ("workorder_id", "=", work_order), ("date_end", "=", False)):
            self.write(TIMER, timer, date_end=as_text(at))
        self.press(WORK_ORDER, work_order, "button_finish")
        first = self.client.search(TIMER, [("workorder_id", "=", work_order)], "date_start")[0]["date_start"]
        dates = {"date_start": first, "date_finished": as_text(at)}
        self.call(WORK_ORDER, "write", [work_order], vals=dates, context={"bypass_duration_calculation": True})

    def block(self, centre):
        loss = self.find("mrp.workcenter.productivity.loss", loss_type="availability")
        stop = self.create(
            "mrp.workcenter.productivity", workcenter_id=self.find("mrp.workcenter", name=centre), loss_id=loss
        )
        self.press("mrp.workcenter.productivity", stop, "button_block")

    def unblock(self, centre):
        self.press("mrp.workcenter", self.find("mrp.workcenter", name=centre), "unblock")

    def leave(self, since, until, centre=None):
        """Of one centre, or of all that work by day."""
        values = {"calendar_id": self.find("resource.calendar", name="Day")}
        if centre:
            row = self.client.search("mrp.workcenter", [("name", "=", centre)], "resource_id resource_calendar_id")[0]
            values = {"calendar_id": row["resource_calendar_id"], "resource_id": row["resource_id"]}
        return self.create(
            "resource.calendar.leaves", name="Closed", date_from=as_text(since), date_to=as_text(until), **values
        )
