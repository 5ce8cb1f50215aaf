"""An order gets another id, and keeps everything else. What follows it finds it by `OrderRecord.present`."""

from events.contract.inbound import OrderRenamed
from events.ledger.outcomes import Idle, Rejected
from events.ledger.projection import Report
from events.orders.drafts import text_of
from events.orders.record import OrderRecord, Rename


def rename(record: OrderRecord, data: OrderRenamed, report: Report) -> str:
    if (name := record.known(data.order)) == data.to:
        return Idle(f"order {name} has that id already, so nothing changes")
    if (lot := record.lot(name)) is None:
        whole = record.named(name)[0].order.whole
        raise Rejected(f"order: {name!r} is a step; rename order {whole!r}, or restate its steps")
    names = {name + step: data.to + step for step in ("", *(op.step for op in lot.operations))}
    for new in names.values():
        if record.named(new):
            raise Rejected(f"to: {new!r} is already the id of another order")
        if len(new) > 200:
            raise Rejected(f"to: the id {new[:60]!r}... is longer than 200 characters")
    for op in record.operations:
        after = op.order.after and [names.get(other, other) for other in op.order.after]
        part_of = data.to if op.order.part_of == name else op.order.part_of
        op.order = op.order.model_copy(update={"id": names.get(op.id, op.id), "after": after, "part_of": part_of})
    for part in record.lots:
        part.part_of = data.to if part.part_of == name else part.part_of
    lot.name, lot.stated = data.to, text_of(lot.draft.model_copy(update={"id": data.to}))
    record.renames += [Rename(old, new, report.fact.number) for old, new in names.items()]
    return f"order {name} renamed {data.to}"
