"""What people do in Odoo's Inventory, Purchase and Sales."""

from connector.links.odoo.values import as_text
from harness.odoo.user import User

SUPPLIER, CUSTOMER = "Synthetic supplier", "Synthetic customer"
PURCHASE, SALE, TRANSFER = "purchase.order", "sale.order", "stock.picking"


class Trade(User):
    def product(self, name):
        return self.find("product.product", name=name)

    def warehouse(self, code="WH"):
        [row] = self.client.search("stock.warehouse", [("code", "=", code)], "lot_stock_id manu_type_id company_id")
        return row

    def count(self, product, quantity, warehouse="WH"):
        place = self.warehouse(warehouse)["lot_stock_id"]
        values = {"product_id": self.product(product), "location_id": place, "inventory_quantity": quantity}
        [quant] = self.call("stock.quant", "create", vals_list=[values], context={"inventory_mode": True})
        self.press("stock.quant", quant, "action_apply_inventory")

    def ask_quotation(self, product, quantity, date):
        line = {"product_id": self.product(product), "product_qty": quantity, "date_planned": as_text(date)}
        return self.create(PURCHASE, partner_id=self.find("res.partner", name=SUPPLIER), order_line=[(0, 0, line)])

    def accept(self, purchase):
        """Gives the receipt."""
        self.press(PURCHASE, purchase, "button_confirm")
        return self.get(PURCHASE, purchase, "picking_ids")[0]

    def buy(self, *what):
        return self.accept(self.ask_quotation(*what))

    def postpone(self, receipt, date):
        self.write(TRANSFER, receipt, scheduled_date=as_text(date))

    def receive(self, receipt, quantity=None):
        """With a backorder for the rest."""
        if quantity:
            self.write("stock.move", self.find("stock.move", picking_id=receipt), quantity=quantity)
        self.call(TRANSFER, "button_validate", [receipt], context={"skip_backorder": True})

    def sell(self, product, quantity, date, **line):
        line |= {"product_id": self.product(product), "product_uom_qty": quantity}
        customer = self.find("res.partner", name=CUSTOMER)
        sale = self.create(SALE, partner_id=customer, commitment_date=as_text(date), order_line=[(0, 0, line)])
        self.press(SALE, sale, "action_confirm")
        return sale
