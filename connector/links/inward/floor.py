"""Operations start, pause, overrun and finish."""

from datetime import timedelta

from connector.links.erp import ErpOrder, Operation, Reading, Span
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import KnownOrder, Memory
from events.execution.progress import CLOSED, ON_LINE, State
from events.lines.hours import open_minutes
from events.orders.record import BY_COUNT
from scheduler.fields import minutes_between

# With no pieces counted, an overrunning operation is given this share of its time again.
OVERRUN_SHARE = 0.1


def pieces_done(order: ErpOrder, operation: Operation) -> float:
    """All the pieces that reach it would complete it, and the ERP still has it open."""
    most = min(
        [order.quantity, *(op.quantity_done for op in order.operations if op.state == "done" and op.quantity_done)]
    )
    return operation.quantity_done if operation.quantity_done < most else round(most * 0.999, 9)


def finish(plant: Rehearsal, order: ErpOrder, known: KnownOrder) -> None:
    """Runs that have ended are told with their true times and pieces, since the plant learns from those."""
    for operation in order.operations:
        step = plant.state.operations.get(name := known.step_id(operation.key))
        if step is None or step.state in CLOSED:
            continue
        end = operation.booking.end if operation.state == "done" else None
        for run in [run for run in operation.runs if not step.reported or run.until > step.reported]:
            if _begin(plant, name, operation, run) and not (end and abs(end - run.until) < timedelta(minutes=1)):
                plant.tell("order-paused", {"order": name}, run.until, or_now=False)
        if operation.state == "done":
            short = 0 < operation.quantity_done < plant.state.operations[name].own
            plant.tell(
                "order-completed", {"order": name} | ({"quantity_done": operation.quantity_done} if short else {}), end
            )


def _begin(plant: Rehearsal, name: str, operation: Operation, run: Span) -> bool:
    """Tells whether the run is then under way."""
    line = operation.booking.line
    if plant.state.operations[name].state in ON_LINE:
        return True
    if line not in plant.state.lines:
        return False
    # A typed duration is counted back from its entry, through the night, and would be learned as too short.
    if operation.runs_were_typed and open_minutes(plant.state, line, *run) < 0.9 * minutes_between(*run) - 1:
        return False
    return plant.tell("order-started", {"order": name, "line": line}, run.since, or_now=False)


def tell(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    for key, order in reading.orders.items():
        finish(plant, order, memory.orders[key])
    steps = plant.state.operations
    work = [
        (order, operation, memory.orders[key], name)
        for key, order in reading.orders.items()
        for operation in order.open_operations
        if (name := memory.orders[key].step_id(operation.key)) in steps
    ]
    running = sorted((entry for entry in work if entry[1].state == "running"), key=lambda e: e[1].running_since or 0)
    on_line = {operation.booking.line: name for _, operation, _, name in running}
    for order, operation, known, name in work:
        _reopen(plant, order, operation, name)
        if steps[name].state in ON_LINE and operation.state != "running" and known.operations[operation.key].begun:
            plant.tell("order-paused", {"order": name})
    for _, operation, _, name in running:
        if (latest := on_line[line := operation.booking.line]) != name and not plant.state.line(line).unlimited:
            plant.warnings.append(f"{name} and {latest} both run on {line}; the rest of the first is planned for later")
        elif steps[name].open and (steps[name].state not in ON_LINE or steps[name].line != line):
            plant.tell("order-started", {"order": name, "line": line}, operation.running_since)
            if steps[name].state is State.PAUSED:  # by what was reported since, which the ERP denies
                plant.tell("order-started", {"order": name, "line": line})
    for order, operation, known, name in work:
        _reopen(plant, order, operation, name)  # a start is taken to end the steps before it, which the ERP denies
        if steps[name].open:
            _progress(plant, order, operation, known, name)
        elif closer := _closer(plant, name):
            plant.warnings.append(f"{name} is still open, but {closer} has reported it completed")
        known.operations[operation.key].begun = operation.state != "waiting"


def _closer(plant: Rehearsal, name: str) -> str | None:
    step = plant.state.operations[name]
    return step.counted_by if step.closed_by == BY_COUNT else step.closed_by


def _reopen(plant: Rehearsal, order: ErpOrder, operation: Operation, name: str) -> None:
    """Unless the floor has completed it by another way, and the ERP only lags behind."""
    step = plant.state.operations[name]
    if not step.open and (step.state is not State.COMPLETED or _closer(plant, name) in (None, plant.source)):
        plant.tell("order-reopened", {"order": name, "quantity_done": pieces_done(order, operation)})


def _progress(plant: Rehearsal, order: ErpOrder, operation: Operation, known: KnownOrder, name: str) -> None:
    own, line, done = known.operations[operation.key], operation.booking.line, pieces_done(order, operation)
    if done != own.quantity_done and done != float(plant.state.operations[name].done):
        plant.tell("order-progressed", {"order": name, "quantity_done": done})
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
        plant.tell("production-delay", {"order": name, "remaining_minutes": max(round(left), 1)})
    elif not (own.begun or done or plant.state.operations[name].now.minutes) and operation.minutes_worked >= 1:
        # Work that could not be told as a run.
        plant.tell("production-delay", {"order": name, "remaining_minutes": max(round(expected - worked), 1)})
    own.overruns = overruns
