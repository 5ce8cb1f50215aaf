"""Whole orders in a snapshot file that links its steps by `after` and does not mark them with `part_of`."""

from collections import defaultdict

from scheduler.orders import Order
from scheduler.snapshot import Snapshot


def with_whole_orders(snapshot: Snapshot) -> Snapshot:
    """Orders named ID/STEP are shown as one where all of them are linked and they have at most one due date."""
    named: dict[str, list[Order]] = defaultdict(list)
    for order in snapshot.orders:
        named[_stem(order.id)].append(order)
    taken = {"", *(order.whole for order in snapshot.orders)}
    joined = {whole for whole, steps in named.items() if whole not in taken and _are_one_order(whole, steps)}
    orders = [o.model_copy(update={"part_of": _stem(o.id)}) if _stem(o.id) in joined else o for o in snapshot.orders]
    return snapshot.model_copy(update={"orders": orders})


def _are_one_order(whole: str, steps: list[Order]) -> bool:
    links = [(step.id, other) for step in steps for other in step.after or () if _stem(other) == whole]
    linked = {name for link in links for name in link}
    return all(step.id in linked and not step.part_of for step in steps) and len({s.due for s in steps if s.due}) <= 1


def _stem(name: str) -> str:
    return name.rpartition("/")[0]
