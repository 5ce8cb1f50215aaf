"""What follows from a report of how far an order has got, for it and for its other steps."""

from collections.abc import Iterator
from datetime import datetime

from events import links, rewind, stock, transitions
from events.life import ASSUMED, CLOSED, ENDED, ON_LINE, QUEUED, Move, State
from events.reports import Report, ids
from events.state import Job, PlantState
from events.work import minutes_on, open_minutes, work_beyond, work_to_do
from scheduler import words
from scheduler.fields import MAX_MINUTES


def estimate(state: PlantState, job: Job, line: str, remaining: int, report: Report) -> None:
    """Of a run that is under way or assumed to have ended: so many minutes are left now, or it ended so long ago."""
    if job.state in ASSUMED:
        transitions.confirm(job)
        conclude_earlier(state, job, job.start or state.now, report)
    if job.end is None:
        transitions.set_remaining(state, job, remaining, job.minutes - job.remaining)
    elif rewind.can_rewind(state, job) and remaining > open_minutes(state, line, state.now, job.end):
        job.minutes = min(max(open_minutes(state, line, job.start or job.end, state.now) + remaining, 1), MAX_MINUTES)
        rewind.rewind(state, job)
    elif remaining > 0:
        transitions.pause(state, job, remaining, held=True)
        rewind.follow_up(state, job)
    else:
        report.say(f"{job.order.id} has ended even so, and the plan stays as it is")


def record(state: PlantState, job: Job, done: float, report: Report) -> None:
    """So many of its pieces were done at the report's time."""
    if done < (job.quantity_done or 0):
        report.say(f"that corrects the {words.amount(job.quantity_done or 0)} of {job.order.id} reported before")
    job.quantity_done, job.counted_by = done, report.source
    job.stamps |= dict.fromkeys(("quantity_done", "estimate", "progress"), report.stamp)
    if (work := work_beyond(job.order, done)) <= 0:
        if job.state not in CLOSED:
            complete(state, job, report)
        report.say(f"that completes {job.order.id}")
    elif job.state in ON_LINE + ENDED and job.line and job.line in state.lines:
        job.work_left = work
        since = open_minutes(state, job.line, report.minute(state), state.now)
        estimate(state, job, job.line, minutes_on(state, job, job.line) - since, report)
    else:
        if job.state not in QUEUED:
            transitions.reopen(state, job, work)
            rewind.follow_up(state, job)
        job.work_left = work
        stock.draw(state, job, report.instant, 1 - work / job.order.work_minutes)


def restate(
    state: PlantState, name: str, done: float, report: Report, *, anew: bool = False, by_floor: bool = False
) -> bool:
    """The same total again is no news of an open order, unless `anew`. Tells whether there was any.

    An ERP books pieces late, so a lower total corrects only its own, unless it is the floor's report of progress.
    """
    news, last = False, links.last_of(state, name)
    for job, pieces in shares(state, name, done):
        known = job.quantity_done or 0
        if job.state in CLOSED or report.older_than(job.stamps.get("quantity_done")):
            continue
        is_last = any(job is other for other in last)
        if pieces < known and job.counted_by != report.source and not by_floor:
            if is_last:
                report.say(
                    f"{job.counted_by!r} has reported {words.amount(known)} of {job.order.id} done, which stands"
                )
            continue
        if is_last:
            is_news = pieces != known or anew or (job.end is not None and report.minute(state) >= job.end)
        else:  # which may well be further on than the finished pieces
            is_news = pieces > known and work_beyond(job.order, pieces) < max(work_to_do(state, job), 1e-9)
        if is_news:
            record(state, job, pieces, report)
        news |= is_news
    return news


def came_with(state: PlantState, name: str, done: float, report: Report) -> None:
    """A new order has pieces done. Their stock was gone before Lineshift knew of it."""
    for job, pieces in shares(state, name, done):
        if pieces > (job.quantity_done or 0):
            work = max(work_beyond(job.order, pieces), 0)
            job.quantity_done, job.counted_by, job.work_left = pieces, report.source, work
            stock.draw(state, job, None, 1 - work / job.order.work_minutes)
            if not work and job.open:
                transitions.close(state, job, Move.COMPLETE, report)
    if not any(job.open for job in state.named(name)) and not (name in state.jobs and state.jobs[name].order.part_of):
        report.say(f"quantity_done leaves nothing of {name} to make, so it is completed")


def shares(state: PlantState, name: str, done: float) -> Iterator[tuple[Job, float]]:
    """An order's finished pieces have been through each of its steps."""
    total = state.routings[name].draft.quantity if name in state.routings else None
    for job in state.named(name):
        if job.order.quantity:
            yield (
                job,
                done if total in (None, job.order.quantity) else round(done * job.order.quantity / (total or 1), 9),
            )


def credit(state: PlantState, steps: list[Job], worked: float, report: Report) -> None:
    """Count work that was done towards these steps, leaving the last at least a minute."""
    for job in steps:
        if worked < job.order.work_minutes or job is steps[-1]:
            job.work_left = max(job.order.work_minutes - worked, 1)
            return
        worked -= job.order.work_minutes
        transitions.overtake(state, job, state.now, report)


def complete(state: PlantState, job: Job, report: Report) -> None:
    assumed_end = job.end
    transitions.close(state, job, Move.COMPLETE, report)
    conclude_earlier(state, job, job.start or report.minute(state), report)
    if assumed_end and job.end and job.end > assumed_end:
        rewind.follow_up(state, job)


def conclude_earlier(state: PlantState, job: Job, at: datetime, report: Report) -> None:
    """The order had begun by then, which outranks what was only assumed of its earlier steps.

    What the floor said of one stands until a later step is completed, since steps may overlap. Another order that
    has not begun is not dropped on such evidence.
    """
    steps, seen, ended, standing = links.earlier(state, job), set(), [], []
    for step in steps:  # which grows
        if step.order.id in seen or step.state in CLOSED:
            continue
        seen.add(step.order.id)
        own, was_open = step.order.whole == job.order.whole, step.open
        unreported = step.state is State.WAITING and step.work_left is None and "reopened" not in step.stamps
        if step.state in ASSUMED or (own and unreported):
            transitions.overtake(state, step, at, report)
        elif own and was_open and job.state is State.COMPLETED and not report.older_than(step.stamps.get("reopened")):
            transitions.close(state, step, Move.COMPLETE, report)
        elif was_open:
            standing.append(step)
            continue
        ended += [step] * (was_open and not step.open)
        steps += links.earlier(state, step)
    if ended:
        report.say(f"{ids(ended)}, which it comes after, taken as done")
    if standing:
        report.say(f"{ids(standing)}, which it comes after, still open")
