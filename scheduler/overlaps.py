"""Turns a step's `transfer_quantity` into the two figures that a snapshot shows."""

import math
from collections.abc import Sequence

from scheduler.orders import Order
from scheduler.plant import Plant
from scheduler.routing import with_steps_named


def overlap_of(order: Order, earlier: Sequence[Order], plant: Plant) -> dict[str, int]:
    """The order's `overlap_minutes` and `last_batch_minutes`; nothing where it gives no `transfer_quantity`.

    Give the steps with all their pieces, made or not, since the figures do not change as work goes on. They hold on
    any choice of lines: an earlier step is taken on its fastest line, and this one on its slowest.
    """
    if order.transfer_quantity is None or order.quantity is None or not earlier:
        return {}
    batch, pieces = order.transfer_quantity, order.quantity
    overlaps = []
    for step in earlier:
        made = step.quantity or pieces
        overlaps.append(max(made - batch, 0) * min(_minutes_per_piece(step, made, plant)))
    last_batch = min(batch, pieces) * max(_minutes_per_piece(order, pieces, plant))
    return {
        "overlap_minutes": math.floor(round(min(overlaps), 6)),
        "last_batch_minutes": math.ceil(round(last_batch, 6)),
    }


def with_overlaps(orders: list[Order], plant: Plant) -> list[Order]:
    """An order that gives its own `overlap_minutes` keeps them."""
    if all(order.transfer_quantity is None for order in orders):
        return orders
    by_id = {order.id: order for order in with_steps_named(orders)}

    def shown(order: Order) -> Order:
        earlier = [by_id[name] for name in by_id[order.id].after or () if name in by_id]
        figures = overlap_of(order, earlier, plant) if order.overlap_minutes is None else {}
        return order.model_copy(update=figures) if figures else order

    return list(map(shown, orders))


def _minutes_per_piece(order: Order, pieces: float, plant: Plant) -> list[float]:
    """On each line that may run it."""
    lines = (line for line in plant.lines if order.may_run_on(line))
    minutes = [order.line_minutes.get(line.id) or order.work_minutes / line.speed_for(order.family) for line in lines]
    share = 1 - _fixed_minutes(order, plant) / order.work_minutes
    return [total * share / pieces for total in minutes or [order.work_minutes]]


def _fixed_minutes(order: Order, plant: Plant) -> float:
    """The work that comes before the first piece, where the order has its minutes from its product."""
    product = plant.products.get(order.product or "")
    if product is None:
        return 0
    recipe = next((step for step in product.steps if order.id == f"{order.whole}/{step.id}"), product)
    is_source = recipe.minutes_per_unit and recipe.minutes(order.quantity) == order.work_minutes
    return recipe.fixed_minutes if is_source else 0
