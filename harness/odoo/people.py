"""What people do in Odoo, through the same methods and wizards as its buttons."""

from config.links import LinkSettings
from connector.links.odoo.client import Client
from connector.links.odoo.records import OPEN
from connector.links.odoo.values import as_text

ORDER, WORK_ORDER = "mrp.production", "mrp.workorder"


def settings_for(odoo, user="planner", **more):
    return {"odoo_url": odoo.url, "odoo_database": odoo.database, "odoo_key": odoo.keys[user]} | more


class People:
    def __init__(self, odoo, transport=None):
        self.client = Client(LinkSettings(**settings_for(odoo, "admin")), transport)
        self.call = self.client.call

    def create(self, model, /, **values):
        return self.call(model, "create", vals_list=[values])[0]

    def write(self, model, id, /, **values):
        self.call(model, "write", [id], vals=values)

    def get(self, model, id, field):
        return self.client.search(model, [("id", "=", id)], field)[0][field]

    def find(self, model, /, **values):
        return self.client.search(model, [(field, "=", value) for field, value in values.items()], "id")[0]["id"]

    def press(self, model, id, button, **context):
        return self.call(model, button, id if isinstance(id, list) else [id], context=context)

    def confirm(self, product, quantity, due=None, **values):
        values |= {"date_deadline": as_text(due)} if due else {}
        order = self.create(
            ORDER, product_id=self.find("product.product", name=product), product_qty=quantity, **values
        )
        self.press(ORDER, order, "action_confirm")
        return order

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

    def count(self, product, quantity):
        place = self.client.search("stock.warehouse", [], "lot_stock_id")[0]["lot_stock_id"]
        values = {
            "product_id": self.find("product.product", name=product),
            "location_id": place,
            "inventory_quantity": quantity,
        }
        [quant] = self.call("stock.quant", "create", vals_list=[values], context={"inventory_mode": True})
        self.press("stock.quant", quant, "action_apply_inventory")

    def buy(self, product, quantity, date):
        """Gives the receipt."""
        line = {
            "product_id": self.find("product.product", name=product),
            "product_qty": quantity,
            "date_planned": as_text(date),
        }
        purchase = self.create(
            "purchase.order", partner_id=self.find("res.partner", name="Synthetic supplier"), order_line=[(0, 0, line)]
        )
        self.press("purchase.order", purchase, "button_confirm")
        return self.get("purchase.order", purchase, "picking_ids")[0]

    def postpone(self, receipt, date):
        self.write("stock.picking", receipt, scheduled_date=as_text(date))

    def receive(self, receipt):
        self.press("stock.picking", receipt, "button_validate")

    def clear_up(self, leather=100_000):
        """Back to the plant as it was built."""

        def ids(model, *domain):
            return [row["id"] for row in self.client.search(model, list(domain), "id")]

        for model, button, domain in (
            (ORDER, "action_cancel", [("state", "in", OPEN)]),
            ("stock.picking", "action_cancel", [("state", "not in", ["done", "cancel"])]),
            ("mrp.workcenter.productivity", "unlink", [("date_end", "=", False)]),
            ("resource.calendar.leaves", "unlink", [("time_type", "=", "leave")]),
            ("base.automation", "unlink", []),
        ):
            if found := ids(model, *domain):
                self.press(model, found, button)
        for product, quantity in (("Leather", leather), ("Cork", 0), ("Insole", 0)):
            self.count(product, quantity)
