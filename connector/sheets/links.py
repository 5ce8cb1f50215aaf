"""Checks what a book's orders come after, which no one order can tell."""

from collections import defaultdict
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter

from connector.sheets.listings import Listing
from connector.sheets.names import Known
from connector.sheets.reading import Remarks
from scheduler.routing import with_steps_named
from scheduler.validation import refuse_circles

MOST_CIRCLES = 20


def check_links(listings: list[Listing], known: Collection[str], remarks: Remarks, *, skipping: bool) -> None:
    """`known` holds the ids in the running plant. With `skipping`, what follows a faulty order is left out with it."""
    owners = {listing.id: listing for listing in listings if listing.id}
    for listing in listings:
        for step in listing.steps:
            if (other := owners.setdefault(step.id, listing)) is not listing:
                listing.rows[0].fault("id", f"{step.id!r} is also in row {other.rows[0].place}")
    _refuse_circles([listing for listing in listings if not listing.bad], owners)
    names, followers = Known([*owners, *known]), defaultdict(list)
    for listing in listings:
        for name in dict.fromkeys(name for step in listing.steps for name in step.after or ()):
            owner = owners.get(name) or owners.get(name.rpartition("/")[0])
            if owner and (owner.bad or name in owners):
                followers[owner.id].append(listing)
            elif name not in known and not (owner and owner.status != "open") and not listing.rows[0].header.is_export:
                own = Known(step.id.removeprefix(f"{listing.id}/") for step in listing.steps)
                hint = (own if len(listing.steps) > 1 else names).hint(name).replace("it has", "there are")
                remarks.add(f"{name!r} is no order or step, so it counts as ended{hint}", listing.rows[0].place)
    faulty = [listing for listing in listings if listing.bad and listing.id not in known] if skipping else []
    for earlier in faulty:
        for listing in followers[earlier.id]:
            if not listing.bad:
                listing.rows[0].fault("after", f"order {listing.id!r} comes after {earlier.id!r}, which is left out")
                faulty.append(listing)


def _refuse_circles(listings: list[Listing], owners: dict[str, Listing]) -> None:
    steps = with_steps_named([step for listing in listings for step in listing.steps])
    after = {step.id: step.after for step in steps if step.after}
    for n in range(MOST_CIRCLES + 1):
        try:
            TopologicalSorter(after).prepare()
        except CycleError as error:
            circle = error.args[1]
        else:
            return
        try:
            refuse_circles(after)
        except ValueError as why:
            # Past the limit, anything linked may be in a circle.
            for listing in {owners[name].id: owners[name] for name in (circle if n < MOST_CIRCLES else after)}.values():
                listing.rows[0].fault("after", str(why).removeprefix("after: "))
        for name in circle:
            after.pop(name, None)
