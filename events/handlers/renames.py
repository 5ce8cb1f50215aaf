"""An order gets another id, and keeps everything else."""

from typing import Any, TypeVar

from events import links
from events.contract.inbound import OrderRenamed
from events.reports import Rejected, Report, known_order
from events.state import NewName, PlantState
from scheduler.orders import OrderFields

Named = TypeVar("Named", bound=OrderFields)


def rename(state: PlantState, data: OrderRenamed, report: Report) -> str:
    if (name := known_order(state, data.order)) == data.to:
        return f"order {name} has that id already, so nothing changes"
    jobs = state.named(name)
    if jobs[0].order.whole != name:
        raise Rejected(f"order: {name!r} is a step; rename order {jobs[0].order.whole!r}, or restate its steps")
    steps = [job.order.id for job in jobs if job.order.id.startswith(f"{name}/")]
    names = {name: data.to} | {step: data.to + step.removeprefix(name) for step in steps}
    for new in names.values():
        if state.knows(new):
            raise Rejected(f"to: {new!r} is already the id of another order")
        if len(new) > 200:
            raise Rejected(f"to: the id {new[:60]!r}... is longer than 200 characters")
    # Something may have been waiting for the new id.
    links.require_no_circle(state, {new: [old] for old, new in names.items()})
    for job in jobs + [other for old in names for other in state.naming(old)]:
        state.jobs.pop(job.order.id)
        job.order = _renamed(job.order, names)
        if job.order.part_of == name:
            job.order = job.order.model_copy(update={"part_of": data.to})
        state.put(job)
        if routing := state.routings.get(name if job.order.part_of == data.to else job.order.whole):
            own = routing.draft.steps and [_renamed(step, names, own_id=False) for step in routing.draft.steps]
            routing.draft = _renamed(routing.draft, names).model_copy(update={"steps": own})
            routing.steps = [names.get(step, step) for step in routing.steps]
    for table in (state.routings, state.splits, state.held_back):
        _rekey(table, names)
    for split in state.splits.values():
        split.parts = [names.get(part, part) for part in split.parts]
    for former in state.renamed.values():
        former.name = names.get(former.name, former.name)
    state.renamed |= {old: NewName(name=new, stamp=report.stamp) for old, new in names.items()}
    for new in names.values():
        state.renamed.pop(new, None)
    return f"order {name} renamed {data.to}"


def _renamed(order: Named, names: dict[str, str], *, own_id: bool = True) -> Named:
    after = order.after and list(dict.fromkeys(names.get(name, name) for name in order.after))
    return order.model_copy(update={"id": names.get(order.id, order.id) if own_id else order.id, "after": after})


def _rekey(table: dict[str, Any], names: dict[str, str]) -> None:
    table.update({new: table.pop(old) for old, new in names.items() if old in table})
