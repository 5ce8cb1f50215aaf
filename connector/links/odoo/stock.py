"""Odoo's stock moves, as the demands and supplies of each product in each warehouse."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from connector.links.odoo.client import Row, Table
from connector.links.odoo.records import QUOTED, Records
from connector.links.odoo.values import moment, moment_or_none, name_of
from scheduler.fields import ceil_minute

NEVER = datetime.max.replace(tzinfo=UTC)


class Store(NamedTuple):
    warehouse: int  # for a place of a company's own that is in no warehouse, minus the company's id
    product: int


@dataclass(eq=False)
class Supply:
    left: float
    at: datetime | None = None  # none for what is on hand
    name: str = ""
    receipt: int | None = None  # the move, where it is a confirmed one that waits for no other
    maker: int | None = None  # the planned order that makes it
    purchase: str | None = None
    doubt: str | None = None  # what its date rests on, where that is not Odoo's forecast
    is_draft: bool = False
    is_overdue: bool = False
    behind: list["Demand"] = field(default_factory=list)  # what has to be met before it can come


class Share(NamedTuple):
    supply: Supply
    quantity: float
    is_own: bool  # no other order can have it instead


@dataclass(eq=False)
class Demand:
    move: Row
    store: Store
    lacking: float
    reserved: float = 0
    linked: list[Supply] = field(default_factory=list)  # bought or made for it
    shares: list[Share] = field(default_factory=list)

    @property
    def order(self) -> int:
        return int(self.move["raw_material_production_id"])


class Stock:
    """It follows Odoo's forecast report: a move that leaves a warehouse is a demand, and one that enters a supply."""

    def __init__(self, records: Records, now: datetime, zone: tzinfo, overdue_wait: timedelta):
        self._records, self._inventory, self._moves = records, records.inventory, records.inventory.moves
        self._now, self._zone, self._overdue_wait = now, zone, overdue_wait
        self.planned = {
            row["production_id"]
            for row in records.work_orders.values()
            if row["state"] != "cancel" and row["production_id"] in records.orders
        }
        self._output = defaultdict(list)
        for move in self._moves.values():
            if move["product_id"] == records.orders.get(move["production_id"], {}).get("product_id"):
                self._output[move["production_id"]].append(move)
        self.on_hand: dict[Store, Supply] = defaultdict(lambda: Supply(0))
        self.coming: dict[Store, list[Supply]] = defaultdict(list)
        self.demands = {n: demand for n, move in self._moves.items() if (demand := self._demand(move))}
        self._count()
        self._link(self._incoming(), self._quoted())
        for supplies in self.coming.values():
            supplies.sort(key=lambda supply: (supply.is_draft, supply.at))

    def onward(self, order: int) -> list[Row]:
        """The moves that take what the order makes to a sale or to another order."""
        return [later for move in self._output[order] for later in self._along(move, "move_dest_ids")]

    def uses(self, order: int) -> list[Row]:
        """The last of those."""
        return [move for move in self.onward(order) if self._moves.keys().isdisjoint(move["move_dest_ids"])]

    def only_feeds(self, order: int) -> bool:
        return bool(uses := self.uses(order)) and all(use["raw_material_production_id"] in self.planned for use in uses)

    def due(self, order: int) -> datetime | None:
        """A sale moves the finished move's deadline and not the order's. So do the dates written for a parent."""
        uses, promised = self.uses(order), self._inventory.promised
        outside = [use for use in uses if use["raw_material_production_id"] not in self.planned]
        # The sale's own date comes first, since Odoo undoes a move's new deadline whenever the order's end changes.
        deadlines = [promised[line] for use in outside if (line := use.get("sale_line_id")) in promised]
        moves = self._output[order] if uses and outside == uses else outside
        if deadlines := deadlines or [move["date_deadline"] for move in moves if move["date_deadline"]]:
            return moment(min(deadlines))
        return None if self.only_feeds(order) else moment_or_none(self._records.orders[order]["date_deadline"])

    def needed_by(self, order: int) -> datetime:
        return min(filter(None, map(self.due, self._with_parents(order))), default=NEVER)

    def customer(self, order: int) -> str | None:
        uses = (use for each in self._with_parents(order) for use in self.uses(each))
        partner = next(filter(None, (self._inventory.partners.get(use["partner_id"]) for use in uses)), None)
        return name_of(partner) if partner else None

    def after_lead_time(self, vendors: Table, product: int, partner: int | None = None) -> datetime | None:
        """When it would come from this vendor, or else from the first, if it were ordered now."""
        template = self._records.products[product]["product_tmpl_id"]
        rows = [row for row in vendors.values() if row["product_tmpl_id"] == template]
        rows = [row for row in rows if row["product_id"] in (False, product)]
        best = min(rows, key=lambda row: (row["partner_id"] != partner, row["sequence"]), default=None)
        return self._now + timedelta(days=best["delay"]) if best else None

    def next_midnight(self, at: datetime) -> datetime:
        """So that a date that follows the clock moves only once a day."""
        return datetime.combine(at.astimezone(self._zone).date() + timedelta(1), time(), self._zone).astimezone(UTC)

    def _with_parents(self, order: int) -> list[int]:
        orders = [order]
        for each in orders:  # which grows
            parents = {use["raw_material_production_id"] for use in self.uses(each)}
            orders += sorted(parents & self.planned - set(orders))
        return orders

    def _along(self, move: Row, links: str, within: int | None = None) -> Iterator[Row]:
        """The open moves before or after it. With `within`, back to where the goods enter that warehouse."""
        seen, chain = {move["id"]}, [move]
        for step in chain:  # which grows
            for other in (self._moves[n] for n in step[links] if n in self._moves and n not in seen):
                seen.add(other["id"])
                if other["product_id"] == move["product_id"]:
                    yield other
                    chain += [other] * (within is None or self._site(other["location_id"]) == within)

    def _site(self, location: int | None) -> int | None:
        place = self._inventory.locations.get(location or 0)
        if place is None or place["usage"] not in ("internal", "transit", "view"):
            return None
        return place["warehouse_id"] or (-place["company_id"] if place["usage"] == "internal" else None)

    def _demand(self, move: Row) -> Demand | None:
        site, final = self._site(move["location_id"]), move.get("location_final_id")
        if site is None or move["state"] == "draft" or move["product_qty"] <= 0:
            return None
        leaves = self._site(move["location_dest_id"]) != site or move["raw_material_production_id"]
        # From 18 on, a pick for a customer has no later move until it is done.
        will_leave = final and self._site(final) != site and self._moves.keys().isdisjoint(move["move_dest_ids"])
        return Demand(move, Store(site, move["product_id"]), move["product_qty"]) if leaves or will_leave else None

    def _count(self) -> None:
        for quant in self._inventory.quants.values():
            if (site := self._site(quant["location_id"])) is not None:
                self.on_hand[Store(site, quant["product_id"])].left += quant["quantity"]

    def _incoming(self) -> dict[int, Supply]:
        components = defaultdict(list)
        for demand in self.demands.values():
            components[demand.order].append(demand)
        supplies = {}
        for n, move in self._moves.items():
            site = self._site(move["location_dest_id"])
            if site is None or site == self._site(move["location_id"]) or move["product_qty"] <= 0:
                continue
            if move["production_id"]:
                supplies[n] = self._made(move, components[move["production_id"]])
            else:
                supplies[n] = self._received(move)
            self.coming[Store(site, move["product_id"])].append(supplies[n])
        return supplies

    def _made(self, move: Row, components: list[Demand]) -> Supply:
        order, name = move["production_id"], name_of(move, "reference")
        if order in self.planned:  # its own dates are the link's, so its deadline gives its turn
            due = self.needed_by(order)
            return Supply(move["product_qty"], self._now if due == NEVER else due, name, maker=order)
        supply = Supply(move["product_qty"], name=name, is_draft=move["state"] == "draft", behind=components)
        supply.doubt = f"{name} is a draft" if supply.is_draft else f"{name} has no work orders"
        return self._dated(supply, moment(move["date"]))

    def _received(self, move: Row) -> Supply:
        supply, at = Supply(move["product_qty"], name=name_of(move, "reference")), moment(move["date"])
        # A transfer from another warehouse is a demand there.
        sent = (self.demands.get(step["id"]) for step in (move, *self._along(move, "move_orig_ids")))
        supply.behind = list(filter(None, sent))[:1]
        supply.receipt = None if supply.behind else move["id"]
        if line := self._inventory.purchase_lines.get(move.get("purchase_line_id", 0)):
            supply.purchase = name_of(move, "origin")
            # The line moves the receipt's deadline, but so does the start of the order that it is bought for.
            if line["date_planned"] and moment(line["date_planned"]) > at + timedelta(minutes=1):
                at = moment(line["date_planned"])
                supply.doubt = f"{supply.purchase} is expected later than its receipt {supply.name} is scheduled"
        return self._dated(supply, at)

    def _dated(self, supply: Supply, at: datetime) -> Supply:
        at, wait = ceil_minute(at), self._overdue_wait
        supply.is_overdue = at <= self._now
        supply.at = at + wait * ((self._now - at) // wait + 1) if supply.is_overdue else at
        return supply

    def _quoted(self) -> dict[int, list[Supply]]:
        """By the move that each is asked for."""
        asked_for = defaultdict(list)
        for line in self._inventory.purchase_lines.values():
            request = self._inventory.quotations.get(line["order_id"])
            if line["state"] not in QUOTED or not (request and request["warehouse_id"]):
                continue
            name, at = name_of(request), moment_or_none(line["date_planned"]) or self._now
            soonest = self.after_lead_time(self._inventory.vendors, line["product_id"], line["partner_id"]) or self._now
            supply = Supply(line["product_uom_qty"], ceil_minute(at), name, purchase=name, is_draft=True)
            supply.doubt = f"{name} is only a request for quotation"
            if at <= soonest:
                supply.at = self.next_midnight(soonest)
                supply.doubt = f"{name} is only a request for quotation, and takes its vendor's lead time"
            self.coming[Store(request["warehouse_id"], line["product_id"])].append(supply)
            for n in line["move_dest_ids"]:
                asked_for[n].append(supply)
        return asked_for

    def _link(self, incoming: dict[int, Supply], quoted: dict[int, list[Supply]]) -> None:
        """Several demands may share one pick, and so what is reserved on it."""
        unclaimed = {n: _reserved(move) for n, move in self._moves.items()}
        for demand in self.demands.values():
            site = demand.store.warehouse
            for move in (demand.move, *self._along(demand.move, "move_orig_ids", within=site)):
                if self._site(move["location_id"]) == site:
                    share = min(unclaimed[move["id"]], demand.lacking - demand.reserved)
                    unclaimed[move["id"]] -= share
                    demand.reserved += share
                    demand.linked += quoted.get(move["id"], ())
                elif move["id"] in incoming:
                    demand.linked.append(incoming[move["id"]])


def _reserved(move: Row) -> float:
    """In the product's unit. Odoo gives it in the move's."""
    return float(move["quantity"] * move["product_qty"] / move["product_uom_qty"]) if move["product_uom_qty"] else 0
