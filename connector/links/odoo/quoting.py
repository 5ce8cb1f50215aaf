"""The order that Odoo would make for a product, with what is left of its stock once all other demands are met."""

from itertools import count

from connector.links.erp import Booking, ErpOrder, Operation, Unanswerable
from connector.links.odoo.boms import Explosion
from connector.links.odoo.centres import Batch
from connector.links.odoo.client import Row
from connector.links.odoo.mapping import Mapping
from connector.links.odoo.pegging import NOTHING, sources
from connector.links.odoo.records import Records
from connector.links.odoo.stock import Demand, Share, Store, Supply
from connector.links.odoo.values import name_of
from scheduler import words

_NO_MOVE = {"raw_material_production_id": False}


class Quotation:
    def __init__(self, explosion: Explosion, records: Records, mapping: Mapping):
        self._explosion, self._records, self._mapping = explosion, records, mapping
        self._product = records.products[explosion.product]
        if (bom := explosion.bom(explosion.product, "normal")) is None:
            raise Unanswerable(
                f"product: Odoo has no bill of materials to manufacture {self._name(explosion.product)!r}"
            )
        self._bom, warehouses = bom, records.inventory.warehouses
        own = (n for n, row in warehouses.items() if bom["company_id"] in (False, row["company_id"]))
        self._warehouse = explosion.kinds.get(bom["picking_type_id"], {}).get("warehouse_id") or min(own, default=0)
        self._company = warehouses.get(self._warehouse, {}).get("company_id", 0)
        self._keys, self._warnings = count(), list[str]()

    def order(self, quantity: float) -> tuple[ErpOrder, list[str]]:
        """`quantity` is in the product's unit. Gives also what is assumed."""
        self._order = self._mapping.orders.of_product(self._product, quantity)
        if not self._make(self._explosion.product, self._bom, quantity, ()):
            raise Unanswerable(f"product: the bill of materials of {self._order.product!r} has no operations in Odoo")
        return self._order, list(dict.fromkeys(self._warnings))

    def _make(self, product: int, bom: Row, quantity: float, within: tuple[int, ...]) -> list[Operation]:
        """Adds the operations, after those of any components that have to be made first."""
        batch = Batch(
            product, bom["product_uom_id"], self._in_unit_of(bom, product, quantity), quantity, bom["product_qty"]
        )
        rows, lines = self._explode(product, bom, quantity, within)
        operations = {row["id"]: self._operation(row, batch, within) for row in rows}
        listed = list(operations.values())
        for n, row in enumerate(rows):
            blocking = [operations[key] for key in row["blocked_by_operation_ids"] if key in operations]
            earlier = blocking if bom["allow_operation_dependencies"] else listed[:n][-1:]
            listed[n].after += [operation.key for operation in earlier]
        for line, need in lines if listed else ():
            self._provide(operations.get(line["operation_id"], listed[0]), line["product_id"], need, (*within, product))
        self._order.operations += listed
        return listed

    def _explode(
        self, product: int, bom: Row, quantity: float, within: tuple[int, ...]
    ) -> tuple[list[Row], list[tuple[Row, float]]]:
        """The operations, and each component with its quantity. A kit brings its own."""
        if product in within:
            raise Unanswerable(f"product: the bill of materials of {self._name(product)!r} leads back to itself")
        explosion, lines = self._explosion, []
        operations, times = (
            explosion.operations(bom, product),
            self._in_unit_of(bom, product, quantity) / bom["product_qty"],
        )
        for line in explosion.lines(bom, product):
            part = line["product_id"]
            need = times * line["product_qty"] / self._in_unit_of(line, part, 1)
            if kit := explosion.bom(part, "phantom", self._company):
                more, parts = self._explode(part, kit, need, (*within, product))
                operations += [row for row in more if row not in operations]
                lines += parts
            else:
                lines.append((line, need))
        return operations, lines

    def _operation(self, row: Row, batch: Batch, within: tuple[int, ...]) -> Operation:
        centres, product = self._mapping.centres, self._records.products[batch.product]
        standard, minutes = centres.routed_minutes(row["workcenter_id"], row["time_cycle"], batch)
        extras = self._mapping.orders.extras(product).operation(name_of(row))
        name = f"{name_of(product)}: {name_of(row)}" if within else name_of(row)
        booking = Booking(centres.names[row["workcenter_id"]])
        operation = Operation(str(next(self._keys)), name, "waiting", booking, minutes, standard, **dict(extras))
        operation.family = self._mapping.orders.of_product(product, batch.pieces).family
        return operation

    def _provide(self, operation: Operation, product: int, need: float, within: tuple[int, ...]) -> None:
        """From what is free, else by making it, else from its vendor."""
        mapping, demand = self._mapping, Demand(_NO_MOVE, Store(self._warehouse, product), need)
        if not mapping.components.counts(product):
            return
        mapping.pegging.serve(demand, is_own=True)
        material, lacking = mapping.components.name(demand.store), round(demand.lacking, 6)
        bom = self._explosion.bom(product, "normal", self._company) if lacking > NOTHING else None
        if bom and (made := self._make(product, bom, lacking, within)):
            operation.after += [each.key for each in made if not any(each.key in other.after for other in made)]
        elif bom:  # with no operations, it is there as soon as its own components are
            for line, part in self._explode(product, bom, lacking, within)[1]:
                self._provide(operation, line["product_id"], part, (*within, product))
            self._warnings.append(f"{material} has no operations, so making {words.amount(lacking)} takes no time")
        elif lacking > NOTHING:
            demand.shares.append(Share(self._bought(product, material, lacking), lacking, is_own=True))
        demand.lacking = 0
        mapping.components.supply(self._order, operation, demand)
        for supply in (each for share in demand.shares for each in sources(share.supply)):
            if supply.doubt and supply.at:
                when = words.when(supply.at.astimezone(mapping.centres.zone))
                self._warnings.append(f"{material} is assumed to come {when}: {supply.doubt}")

    def _bought(self, product: int, material: str, quantity: float) -> Supply:
        stock, amount = self._mapping.stock, words.amount(quantity)
        if (at := stock.after_lead_time(self._explosion.vendors, product)) is None:
            raise Unanswerable(f"no date can be promised: {amount} of {material!r} is lacking, and it has no vendor")
        return Supply(0, stock.next_midnight(at), doubt=f"{amount} must be bought, which takes its vendor's lead time")

    def _in_unit_of(self, row: Row, product: int, quantity: float) -> float:
        units = self._explosion.units
        return float(
            quantity * units[self._records.products[product]["uom_id"]]["size"] / units[row["product_uom_id"]]["size"]
        )

    def _name(self, product: int) -> str:
        return name_of(self._records.products[product], "display_name")
