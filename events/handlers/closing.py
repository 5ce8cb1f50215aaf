"""Orders are completed, cancelled and reopened."""

from events import links, progress, reopening, transitions
from events.contract.inbound import OrderCancelled, OrderClosed, OrderReopened, ProductionDelay
from events.handlers.delays import current_step, lengthen
from events.life import ASSUMED, CLOSED, Move
from events.reports import Rejected, Report, Superseded, ids, known_order, listed, present_name
from events.state import Job, PlantState
from events.statements import require_room, stamps_of
from events.work import work_beyond
from scheduler import words


def close(state: PlantState, data: OrderClosed, report: Report) -> str:
    if data.ignore_unknown and not state.knows(present_name(state, data.order)):
        raise Superseded(f"order {data.order!r} is unknown")
    name, move = known_order(state, data.order), Move.CANCEL if isinstance(data, OrderCancelled) else Move.COMPLETE
    close_order(state, name, move, report)
    jobs = state.named(name)
    if move is Move.CANCEL:
        if (whole := jobs[0].order.whole) != name:
            report.say(f"the other steps of {whole} stay; name {whole} to cancel them all")
        if freed := [other for job in jobs for other in links.later(state, job) if other.open]:
            others = {other.order.id: None for other in freed if other.order.whole != whole}
            report.say(*[f"{listed(others)} no longer waits for it"] * bool(others))
    if parts := [job for part in links.as_known(state, [name])[1:] for job in state.named(part) if job.open]:
        report.say(f"{ids(parts)}, split from it, still open")
    return f"order {name} {'cancelled' if move is Move.CANCEL else 'completed'}"


def close_order(state: PlantState, name: str, move: Move, report: Report) -> None:
    jobs = state.named(name)
    if not (unclosed := [job for job in jobs if job.state not in CLOSED]):
        raise Superseded(f"order {name!r} is already {jobs[-1].state.value}")
    # Only a sender's own times can show that it restated the order after closing it.
    restated = stamps_of(state, name).get("restated")
    later = [restated] if restated and restated.claimed and report.stamp.claimed else []
    if any(map(report.older_than, [*later, *(job.stamps.get("reopened") for job in unclosed)])):
        raise Superseded(f"order {name!r} has a later report")
    for job in unclosed:
        if move is Move.CANCEL or len(jobs) > 1:
            transitions.close(state, job, move, report)
        else:
            progress.complete(state, job, report)


def reopen(state: PlantState, data: OrderReopened, report: Report) -> str:
    name = known_order(state, data.order)
    jobs = state.named(name)
    if any(report.older_than(job.stamps.get(fact)) for job in jobs for fact in ("closed", "reopened", "paused")):
        raise Superseded(f"order {name!r} has a later report")
    if data.quantity_done is not None:
        _require_pieces_left(state, name, data.quantity_done)
    if any(job.open for job in jobs):
        back = [job for job in jobs if job.state in ASSUMED and "paused" in job.stamps]
    else:
        back = reopening.returning(state, name)
        require_room(state, len(back))
    held = [job for job in jobs if job.paused_until and job.paused_until > state.now]
    measured = data.quantity_done is not None or data.remaining_minutes is not None
    said = len(report.remarks)
    reopening.bring_back(state, back, report)
    for job in jobs:
        job.paused_until = None
        job.stamps.pop("paused", None)
    if measured:
        del report.remarks[said:]  # nothing was guessed after all
        _measure(state, name, back, data, report)
    elif not back and not held:
        return f"order {name} is open already, so nothing changes"
    if len(jobs) > 1 and back:
        report.say(f"{ids(back)} planned again")
    return f"order {name} reopened"


def _require_pieces_left(state: PlantState, name: str, done: float) -> None:
    shares = list(progress.shares(state, name, done))
    if not shares:
        raise Rejected(f"quantity_done: order {name!r} has no quantity; give remaining_minutes")
    if all(work_beyond(job.order, pieces) <= 0 for job, pieces in shares):
        raise Rejected(f"quantity_done: {words.amount(done)} leaves nothing of order {name!r} to make")


def _measure(state: PlantState, name: str, back: list[Job], data: OrderReopened, report: Report) -> None:
    if data.quantity_done is not None:
        progress.restate(state, name, data.quantity_done, report, anew=True, by_floor=True)
    elif len(back) > 1:  # the steps that are left share the minutes
        total = sum(job.work_left or job.order.work_minutes for job in back)
        for job in back:
            job.work_left = (job.work_left or job.order.work_minutes) * (data.remaining_minutes or 0) / total
    else:
        job = back[0] if back else current_step(state, [job for job in state.named(name) if job.open])
        lengthen(state, job, ProductionDelay(order=name, remaining_minutes=data.remaining_minutes), report)
