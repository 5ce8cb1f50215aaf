"""Gives an order that is asked about by its product the steps that the plant's ERP would give it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_jsonable_python

from connector.links.erp import Erp, ErpOrder, Trouble, Unanswerable
from connector.links.inward.orders import stated_step, take_minutes, unique
from connector.links.loop import erp_of
from connector.links.memory import KnownOperation, Memory, StoredMemory
from connector.service.context import Context, utc_now
from events.contract.envelope import Invalid
from scheduler import Refused
from scheduler.fields import Quantity

_QUANTITY = TypeAdapter(Quantity)


def with_routing(context: Context, plant: str, order: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """With what that assumes. An order for a plant with no link, or that names its own lines, stays as it is."""
    link = next((link for link in context.settings.links if link.plant == plant), None)
    if link is None or any(order.get(field) for field in ("steps", "lines", "line_minutes")):
        return order, []
    with context.database.begin() as connection:
        memory = StoredMemory(connection, link).load()
    erp = erp_of(link, context.settings)
    try:
        return routed(order, erp, memory, utc_now())
    finally:
        erp.close()


def routed(order: dict[str, Any], erp: Erp, memory: Memory, now: datetime) -> tuple[dict[str, Any], list[str]]:
    product, quantity = order.get("product"), order.get("quantity")
    if not (isinstance(product, str) and product.strip()):
        raise Invalid("product: is missing; only its bill of materials tells which work centres can make the order")
    try:
        amount = _QUANTITY.validate_python(quantity)
    except ValidationError:
        raise Invalid("quantity: must be a number above 0") from None
    try:
        quoted, warnings = erp.quote(now, product.strip(), amount)
    except Unanswerable as why:
        raise Invalid(str(why)) from None
    except Trouble as why:
        raise Refused(f"no date can be promised: {why}") from None
    steps = list(_steps(quoted, memory))
    if order.get("work_minutes") is not None:
        warnings.append("work_minutes is not used, since the bill of materials gives the times")
    own = {
        field: value for field, value in order.items() if field not in ("work_minutes", "stage") and value is not None
    }
    known = {"family": quoted.family, "late_per_day": quoted.late_per_day}
    return known | own | {"product": quoted.product, "steps": to_jsonable_python(steps)}, warnings


def _steps(order: ErpOrder, memory: Memory) -> Iterator[dict[str, Any]]:
    names: dict[str, str] = {}
    for operation in order.operations:
        names[operation.key] = unique(operation.name, operation.key, names.values())
    for operation in order.operations:
        own = KnownOperation(step=names[operation.key], seen=operation.booking)
        take_minutes(operation, own)
        if not set(operation.fed_by) <= memory.orders.keys():
            raise Refused("no date can be promised: a component is made by an order that is not planned yet; ask again")
        feeders = [memory.orders[key].id for key in operation.fed_by]
        step = stated_step(operation, own, [names[key] for key in operation.after] + feeders)
        yield step | {"release": max(operation.awaits.values(), default=None)}
