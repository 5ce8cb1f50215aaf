"""Fetches a product's bill of materials, and those of its components all the way down."""

from connector.links.erp import Unanswerable
from connector.links.odoo.client import Client, Row, Table
from connector.links.odoo.records import column, has_purchasing, some, units, vendors
from events.ledger.outcomes import listed

_VARIANTS = "bom_product_template_attribute_value_ids"
_PRODUCT = "display_name product_tmpl_id product_template_attribute_value_ids"


class Explosion:
    def __init__(self, client: Client, name: str):
        self.product = _named(client, name)
        self.products: Table = {}
        self._boms: Table = {}
        self._lines: Table = {}
        level = {self.product}
        while level:
            products = some(client, "product.product", level, _PRODUCT)
            boms = client.table(
                "mrp.bom",
                [("product_tmpl_id", "in", column(products, "product_tmpl_id")), ("active", "=", True)],
                "product_tmpl_id product_id product_qty product_uom_id type sequence company_id picking_type_id "
                "allow_operation_dependencies",
            )
            fields = f"bom_id product_id product_qty product_uom_id operation_id {_VARIANTS}"
            self._lines |= client.table("mrp.bom.line", [("bom_id", "in", list(boms))], fields) if boms else {}
            self._boms |= boms
            self.products |= products
            level = set(column(self._lines, "product_id")) - self.products.keys() - level
        self._operations = client.table(
            "mrp.routing.workcenter",
            [("bom_id", "in", list(self._boms)), ("active", "=", True)],
            f"name bom_id sequence workcenter_id time_cycle blocked_by_operation_ids {_VARIANTS}",
        )
        values = [n for ids in column(self._lines, _VARIANTS) + column(self._operations, _VARIANTS) for n in ids]
        self._values = some(client, "product.template.attribute.value", values, "attribute_id")
        self.kinds = some(client, "stock.picking.type", column(self._boms, "picking_type_id"), "warehouse_id")
        self.vendors = vendors(client, list(self.products)) if has_purchasing(client) else {}
        self.units = units(client)

    def bom(self, product: int, kind: str, company: int = 0) -> Row | None:
        """The first in Odoo's own order."""
        template = self.products[product]["product_tmpl_id"]
        fitting = (
            bom
            for bom in self._boms.values()
            if (bom["product_tmpl_id"], bom["type"]) == (template, kind)
            and bom["product_id"] in (False, product)
            and (not company or bom["company_id"] in (False, company))
        )
        return min(fitting, key=lambda bom: (bom["sequence"], not bom["product_id"], bom["id"]), default=None)

    def lines(self, bom: Row, product: int) -> list[Row]:
        return [line for line in self._lines.values() if self._applies(line, bom, product)]

    def operations(self, bom: Row, product: int) -> list[Row]:
        rows = [row for row in self._operations.values() if self._applies(row, bom, product)]
        return sorted(rows, key=lambda row: (row["sequence"], row["id"]))

    def _applies(self, row: Row, bom: Row, product: int) -> bool:
        """Of each attribute that the row is limited to, the variant must have one of the values."""
        own = set(row[_VARIANTS]).intersection(self.products[product]["product_template_attribute_value_ids"])
        attributes = {self._values[n]["attribute_id"] for n in row[_VARIANTS]}
        return row["bom_id"] == bom["id"] and len(own) == len(attributes)


def _named(client: Client, name: str) -> int:
    """By its reference, its name, or as Odoo shows it: [REFERENCE] Name (Variant)."""
    reference, _, rest = name[1:].partition("] ") if name.startswith("[") else (name, "", name)
    names = [rest, rest.rpartition(" (")[0] or rest]
    domain = ["|", ("default_code", "=", reference), ("name", "in", names)]
    rows = client.search("product.product", domain, "name display_name default_code")
    for field in ("display_name", "default_code", "name"):
        match [row for row in rows if row[field] == name]:
            case [row]:
                return int(row["id"])
            case [_, *_] as several:
                choices = listed(repr(row["display_name"]) for row in several)
                raise Unanswerable(f"product: Odoo has several products {name!r}: {choices}")
    raise Unanswerable(f"product: Odoo has no product with the name or reference {name!r}")
