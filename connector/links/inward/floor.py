"""Operations start, pause, overrun and finish."""

from connector.links.erp import ErpOrder, Operation, Reading
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import KnownOrder, Memory
from events.life import CLOSED, ON_LINE, State
from events.state import Job
from events.work import open_minutes

# With no pieces counted, an overrunning operation is given this share of its time again.
OVERRUN_SHARE = 0.1


def pieces_done(order: ErpOrder, operation: Operation) -> float:
    """All the pieces would complete it, and the ERP still has it open."""
    return operation.quantity_done if operation.quantity_done < order.quantity else round(order.quantity * 0.999, 9)


def finish(plant: Rehearsal, order: ErpOrder, known: KnownOrder) -> None:
    for operation in order.operations:
        job = plant.state.jobs.get(known.step_id(operation.key))
        if job and operation.state == "done" and job.state not in CLOSED:
            plant.tell("order-completed", {"order": job.order.id}, operation.booking.end)


def tell(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    for key, order in reading.orders.items():
        finish(plant, order, memory.orders[key])
    work = [
        (order, operation, memory.orders[key], job)
        for key, order in reading.orders.items()
        for operation in order.open_operations
        if (job := plant.state.jobs.get(memory.orders[key].step_id(operation.key)))
    ]
    running = sorted((entry for entry in work if entry[1].state == "running"), key=lambda e: e[1].running_since or 0)
    on_line = {operation.booking.line: job for _, operation, _, job in running}
    for order, operation, known, job in work:
        _reopen(plant, order, operation, job)
        if job.state in ON_LINE and operation.state != "running" and known.operations[operation.key].begun:
            plant.tell("order-paused", {"order": job.order.id})
    for _, operation, _, job in running:
        if (latest := on_line[line := operation.booking.line]) is not job:
            plant.warnings.append(
                f"{job.order.id} and {latest.order.id} both run on {line}; the rest of the first is planned for later"
            )
        elif job.open and (job.state not in ON_LINE or job.line != line):
            plant.tell("order-started", {"order": job.order.id, "line": line}, operation.running_since)
    for order, operation, known, job in work:
        _reopen(plant, order, operation, job)  # a start is taken to end the steps before it, which the ERP denies
        if job.open:
            _progress(plant, order, operation, known, job)
        elif job.closed_by:
            plant.warnings.append(f"{job.order.id} is still open, but {job.closed_by} has reported it completed")
        known.operations[operation.key].begun = operation.state != "waiting"


def _reopen(plant: Rehearsal, order: ErpOrder, operation: Operation, job: Job) -> None:
    """Unless the floor has completed it by another way, and the ERP only lags behind."""
    if not job.open and (job.state is not State.COMPLETED or job.closed_by in (None, plant.source)):
        plant.tell("order-reopened", {"order": job.order.id, "quantity_done": pieces_done(order, operation)})


def _progress(plant: Rehearsal, order: ErpOrder, operation: Operation, known: KnownOrder, job: Job) -> None:
    own, line, done = known.operations[operation.key], operation.booking.line, pieces_done(order, operation)
    if done != own.quantity_done and done != (job.quantity_done or 0):
        plant.tell("order-progressed", {"order": job.order.id, "quantity_done": done})
    own.quantity_done = done
    if operation.state == "waiting":
        return
    worked, expected = operation.minutes_worked, operation.minutes[line]
    if operation.running_since:  # a timer that is left on overnight is no work
        worked += max(open_minutes(plant.state, line, operation.running_since, plant.now), 0)
    allowance = max(plant.state.plant.overrun_minutes, expected * OVERRUN_SHARE)
    overruns = int((worked - expected) // allowance) + 1 if worked > expected else 0
    if overruns > own.overruns:
        left = worked * (order.quantity - done) / done if done else allowance
        plant.tell("production-delay", {"order": job.order.id, "remaining_minutes": max(round(left), 1)})
    elif not own.begun and not done and operation.minutes_worked >= 1:  # work that no read saw under way
        plant.tell("production-delay", {"order": job.order.id, "remaining_minutes": max(round(expected - worked), 1)})
    own.overruns = overruns
