"""Makes an order of each order's rows, noting every fault by row and column."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise, takewhile
from typing import Any

from pydantic import ValidationError

from connector.sheets.body import Row
from connector.sheets.entries import Entries, Entry
from connector.sheets.listings import Listing
from connector.sheets.machines import Machines, machine_of
from connector.sheets.names import NO_FAMILY, Names
from connector.sheets.reading import Reading, Remarks
from connector.sheets.repeats import joined
from connector.sheets.statuses import Status
from connector.sheets.steps import gathered, is_numbered
from connector.sheets.titles import OF_STEP
from connector.sheets.work import total_work
from scheduler.fields import MAX_STEPS
from scheduler.orders import OrderDraft
from scheduler.plant import Plant
from scheduler.routing import expanded
from scheduler.validation import describe

_CLOSED = ("finished", "cancelled")


class Drafter:
    """`known` holds the ids of a running plant's orders, which need not be described in full."""

    def __init__(
        self,
        plant: Plant,
        names: Names,
        rows: Sequence[Row],
        reading: Reading,
        remarks: Remarks,
        known: Collection[str],
    ):
        self._plant, self._names, self._remarks, self._known = plant, names, remarks, known
        self._entries, self._lines = Entries(names, remarks), {line.id: line for line in plant.lines}
        self._family_is_off = "family" in reading.columns
        self._machines = Machines(rows, plant, names, remarks)
        queues = [machine for machine, _ in groupby(filter(None, map(machine_of, rows)))]
        self._is_by_machine = 1 < len(queues) == len(set(queues))  # as a dispatch list is sorted

    def read(self, listing: Listing) -> None:
        first = listing.rows[0]
        if any(row.misshapen for row in listing.rows):
            return
        if "id" not in first.cells:
            first.fault("id", "is missing")
        pairs = [self._entries.of(row) for row in listing.rows]
        orders, steps = [order for order, _ in pairs if order], [step for _, step in pairs if step]
        if not any(name.startswith(OF_STEP) for name in first.header.columns):
            orders, steps = joined(orders, self._remarks), joined(steps, self._remarks)
            pairs = [(order, None) for order in orders]
        order = orders[0] if orders else Entry(first, columns=steps[0].columns | {"id": "id"})
        # An ERP's report repeats the order beside each of its operations.
        repeats = [
            o for o, step in pairs if o and o is not order and not (step and o.fields.items() <= order.fields.items())
        ]
        for again in repeats:
            again.row.fault("id", f"order {listing.id!r} is also in row {order.row.place}")
        listing.status = _status(order, steps)
        if listing.status == "open" and self._has_no_work(listing, order, steps):
            listing.status = "in doubt"
            self._remarks.add("not planned, as each of the order's steps takes no time", first.place)
        if listing.status != "open" and "id" not in first.cells:
            self._remarks.add("skipped, as it names no order and has nothing left to make", first.place)
        if listing.status != "open" and (listing.id or "id" not in first.cells) and not repeats:
            for row in listing.rows:
                row.faults.clear()  # what is not planned may be as untidy as it likes
        elif len(steps) > MAX_STEPS:
            first.fault("step", f"order {listing.id!r} has {len(steps)} steps; the limit is {MAX_STEPS}")
        else:
            for step in steps:
                if "step" not in step.row.cells:
                    step.fault("step", "is missing")
                if step.status in ("draft", "on hold"):
                    self._remarks.add("the step is planned whatever its status, as its order is open", step.row.place)
            self._draft(listing, order, [step for step in steps if "step" in step.fields])

    def _has_no_work(self, listing: Listing, order: Entry, steps: list[Entry]) -> bool:
        if not steps or listing.bad or self._has_times(order.fields.get("product") or steps[0].fields.get("product")):
            return False
        return all(step.fields.get("work_minutes") == 0 and not step.setup for step in steps)

    def _draft(self, listing: Listing, order: Entry, steps: list[Entry]) -> None:
        listed, product = list(steps), order.fields.get("product") or (steps and steps[0].fields.get("product"))
        quantity = order.fields.get("quantity") or (steps[0].fields.get("quantity") if steps else None)
        for entry in (order, *steps):
            total_work(entry, quantity, self._remarks)
            if entry.fields.get("work_minutes") == 0 and self._has_times(product):
                del entry.fields["work_minutes"]
                self._remarks.add("the work is 0, so the time in the plant's products table is used", entry.row.place)
            self._check_lines(entry, is_step=entry is not order)
        self._keep_extras(listing, order, steps)
        self._put_in_order(steps)
        fields: dict[str, Any] = order.fields
        if steps:
            fields = gathered(order, steps, self._plant, lambda step: f"{listing.id}/{step}" in self._known)
        self._note_lost_waits(steps)
        for step in steps:
            self._machines.bind_step(step, order)
        if listing.id not in self._known:
            self._give_a_family(fields, order, steps)
            if not steps:
                self._machines.bind_order(order)
        listing.closed_steps = {f"{listing.id}/{s.fields['id']}": s.status for s in listed if s.status in _CLOSED}
        try:
            draft = OrderDraft.model_validate(fields | {"id": listing.id or "?"})
        except ValidationError as error:
            for fault, text in zip(error.errors(), describe(error), strict=True):
                entry, path = order, fault["loc"]
                if path[0] == "steps" and len(path) > 2:
                    entry, path = steps[int(path[1])], path[2:]
                entry.fault(str(path[0]), text.partition(": ")[2])
            return
        if listing.bad:
            return
        try:
            listing.steps = expanded(draft, self._plant)
        except ValueError as error:
            if listing.id not in self._known or not re.search(r"(family|work_minutes|quantity) is missing", str(error)):
                self._blame(listing, order, steps, str(error))
                return
        listing.draft = draft
        self._note_unlisted_steps(draft, listed)
        self._place(listing, order, steps)

    def _check_lines(self, entry: Entry, *, is_step: bool) -> None:
        """A step that is not planned may be at a vendor's, or on a machine that is gone."""
        strangers = [n for n in (*entry.fields.get("lines", ()), entry.line) if n and n not in self._lines]
        if is_step and entry.fields.get("work_minutes") == 0 and entry.status == "open":
            self._remarks.add("the step takes no time, and is passed over", entry.row.place)
        if is_step and (entry.status != "open" or entry.fields.get("work_minutes") == 0):
            entry.line = None if entry.line in strangers else entry.line
        elif strangers:
            name = "line" if strangers[0] == entry.line else "lines"
            entry.fault(name, f"the plant has no line {strangers[0]!r}{self._names.lines.hint(strangers[0])}")

    def _note_lost_waits(self, steps: list[Entry]) -> None:
        for step in takewhile(lambda step: step.fields.get("work_minutes") == 0, reversed(steps)):
            if step.fields.get("wait_minutes") and step.status == "open":
                self._remarks.add("no work follows this wait, so the order's end does not allow for it", step.row.place)

    def _keep_extras(self, listing: Listing, order: Entry, steps: list[Entry]) -> None:
        if shared := listing.extras:
            order.fields["extra_columns"] = shared
        for step in steps:
            if not step.row.extras.items() <= shared.items():
                step.fields["extra_columns"] = shared | step.row.extras

    def _put_in_order(self, steps: list[Entry]) -> None:
        """Rows that are sorted by machine do not show the routing."""
        if not self._is_by_machine or is_numbered(steps) or any("after" in step.fields for step in steps):
            return
        if all(later.row.number <= step.row.number + 1 for step, later in pairwise(steps)):
            return
        if all(step.rank[1] < float("inf") for step in steps):
            steps.sort(key=lambda step: step.rank[1])
            self._remarks.add("the rows are sorted by machine, so each order's steps follow their start dates")
        else:
            self._remarks.add(
                "the rows are sorted by machine and no column numbers the steps, so their order may be wrong: "
                "they follow the rows. Export the operation's number too"
            )

    def _give_a_family(self, fields: dict[str, Any], order: Entry, steps: list[Entry]) -> None:
        """Where nothing else does. A change of part is what a shop with no families sets up for."""
        name, header = fields.get("product"), order.row.header
        product = self._plant.products.get(name or "")
        if "family" in header.fields or (product and any(recipe.family for recipe in (product, *product.steps))):
            return
        if name and (product or all("work_minutes" in entry.fields for entry in steps or [order])):
            fields["family"] = name
            self._remarks.add("no column gives the family, so each product that has none is a family of its own")
            if not product and (hint := self._names.products.hint(name)).endswith("?"):
                self._remarks.add(f"the plant has no product {name!r}{hint}", order.row.place)
        elif not name and (not self._names.families_matter or self._family_is_off):
            fields["family"] = NO_FAMILY
            self._remarks.add("orders with neither a family nor a product have no setups between them")

    def _note_unlisted_steps(self, draft: OrderDraft, listed: list[Entry]) -> None:
        product, given = self._plant.products.get(draft.product or ""), {step.fields["id"] for step in listed}
        routing = [step.id for step in product.steps] if product else []
        if given and given < set(routing) and not listed[0].row.header.is_export:
            absent = ", ".join(step for step in routing if step not in given)
            self._remarks.add(
                f"these steps of {draft.product!r} have no row, and are not planned: {absent}", listed[0].row.place
            )

    def _has_times(self, name: Any) -> bool:
        product = self._plant.products.get(name) if name else None
        return product is not None and bool(product.steps or product.minutes(1))

    def _blame(self, listing: Listing, order: Entry, steps: list[Entry], cause: str) -> None:
        """The model names a field and perhaps a step. Find their column and row."""
        named = [
            s for s in steps if f"step {s.fields['id']!r}" in cause or repr(f"{listing.id}/{s.fields['id']}") in cause
        ]
        entry, product = next(iter(named), order), order.fields.get("product")
        found = re.search(r": (\w+)(?: is missing|:)", re.sub(r"(order|step) '.*?'", "", cause))
        name = "after" if cause.startswith("after") else found[1] if found else "id"
        if "more than once" in cause:
            entry = next(s for n, s in enumerate(steps) if s.fields["id"] in [t.fields["id"] for t in steps[:n]])
            name = "step"
        elif product and product not in self._names.products and name in ("family", "work_minutes"):
            entry, name, cause = order, "product", cause + self._names.products.hint(product)
        elif "no quantity" in cause:
            name = "quantity"
        entry.fault(next(n for n in (name, "product", "id") if n in entry.columns), cause)

    def _place(self, listing: Listing, order: Entry, steps: list[Entry]) -> None:
        """A line beside a whole order is that of each step which may run there."""
        own = {f"{listing.id}/{step.fields['id']}": step for step in steps if step.line and step.status == "open"}
        if not listing.steps:  # the running plant knows the rest
            listing.places = own or ({str(listing.id): order} if order.line else {})
        for step in listing.steps:
            entry = own.get(step.id, order)
            if entry.line and step.may_run_on(self._lines[entry.line]):
                listing.places[step.id] = entry
            elif entry.line and (entry is not order or len(listing.steps) == 1):
                stage = (
                    f" at stage {step.stage!r}"
                    if step.stage
                    else " with no stage" * bool(self._lines[entry.line].stage)
                )
                entry.fault("line", f"order {step.id!r} of family {step.family!r}{stage} may not run on {entry.line!r}")
        if order.line and len(listing.steps) > 1 and not listing.places and not listing.bad:
            order.fault("line", f"no step of order {listing.id!r} may run on {order.line!r}")


def _status(order: Entry, steps: list[Entry]) -> Status:
    statuses = {step.status for step in steps}
    if order.status != "open" or not steps or "open" in statuses:
        return order.status
    ranked: tuple[Status, ...] = ("draft", "on hold", "in doubt", "finished", "cancelled")
    return next(status for status in ranked if status in statuses)
