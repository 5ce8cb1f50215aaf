"""The stops and the stock that can hold an order up. While they stay the same, waiting gives no reason to search."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from events.views.snapshot import Parts
from scheduler.snapshot import Receipt


class Limits(NamedTuple):
    stops: list[tuple[str, datetime]]  # of the lines that some order may run on, with their ends
    stock: dict[str, list[Receipt]]  # of the materials that are not all on hand


def limits_of(parts: Parts) -> Limits:
    orders, needs = parts["orders"], Counter[str]()
    for order in orders:
        needs.update(order.needs)
    down = (line for line in parts["plant"].lines if any(stop.line == line.id for stop in parts["downtime"]))
    used = {line.id for line in down if any(order.may_run_on(line) for order in orders)}
    on_hand = {name: sum(r.quantity for r in receipts if r.at is None) for name, receipts in parts["stock"].items()}
    return Limits(
        [(stop.line, stop.until) for stop in parts["downtime"] if stop.line in used],
        {name: receipts for name, receipts in parts["stock"].items() if on_hand[name] < needs[name]},
    )
