"""Carries a statement out: steps come and go, and each order keeps the work that is done."""

from events import links, progress, rewind, stock, transitions
from events.life import ENDED, ON_LINE, QUEUED, State
from events.reports import Report, ids
from events.state import Job, PlantState, Routing
from events.statements import Statement, more_work, stamps_of
from events.work import minutes_on, work_to_do
from scheduler import words
from scheduler.fields import MAX_MINUTES
from scheduler.orders import Order
from scheduler.supplies import uncounted_tools


def add(state: PlantState, statement: Statement, report: Report) -> None:
    for order in statement.orders:
        state.put(Job(order=order))
    _file(state, statement)
    # Its fields get no stamps: a change always counts as later than the order's creation.
    stamps_of(state, statement.name)["created"] = report.stamp
    state.renamed.pop(statement.name, None)
    for name, done in statement.done.items():
        progress.came_with(state, name, done, report)
    _warn(state, statement.orders, report)


def update(state: PlantState, statement: Statement, report: Report) -> list[str]:
    """Gives the names of the fields that changed."""
    name, old = statement.name, {job.order.id: job for job in state.named(statement.name)}
    stamps, fields = stamps_of(state, name), _changed_fields(old, statement)
    fresh = [order for order in statement.orders if order.id not in old or order.tools != old[order.id].order.tools]
    lowered = any(order.id in old and more_work(old[order.id], order) < 0 for order in statement.orders)
    for order in statement.orders:
        if order.id in old:
            _revise(state, old[order.id], order, report)
        else:
            state.put(Job(order=order))
    _file(state, statement)
    if dropped := [job for step, job in old.items() if all(order.id != step for order in statement.orders)]:
        _drop(state, dropped, state.named(name), report)
    stamps_of(state, name).update(stamps | dict.fromkeys(statement.given, report.stamp))
    news = [progress.restate(state, step, done, report, anew=lowered) for step, done in statement.done.items()]
    _warn(state, fresh, report)
    report.say(*filter(None, [statement.doubt]))
    return fields + ["quantity_done"] * any(news)


def _changed_fields(old: dict[str, Job], statement: Statement) -> list[str]:
    pairs = [(old[order.id].order, order) for order in statement.orders if order.id in old]
    fields = [key for was, order in pairs if was != order for key, value in order if value != getattr(was, key)]
    return list(dict.fromkeys(fields)) + ["steps"] * (old.keys() != {order.id for order in statement.orders})


def _file(state: PlantState, statement: Statement) -> None:
    routing, steps = state.routings.pop(statement.name, None), [order.id for order in statement.orders]
    if statement.draft:
        kept = routing.products if routing and routing.draft.product == statement.draft.product else {}
        state.routings[statement.name] = Routing(draft=statement.draft, steps=steps, products=kept)


def _warn(state: PlantState, orders: list[Order], report: Report) -> None:
    if any(order.tools for order in orders):
        report.say(*uncounted_tools(state.plant.model_copy(update={"tools": state.copies()}), orders))


def _revise(state: PlantState, job: Job, order: Order, report: Report) -> None:
    old, more = job.order, more_work(job, order)
    if order == old:
        return
    line = job.line if job.state in ON_LINE else None
    before, begun = minutes_on(state, job, line) if line else 0, work_to_do(state, job) < old.work_minutes
    job.order = order
    state.put(job)
    if job.work_left:
        job.work_left = min(max(job.work_left + more, 1), MAX_MINUTES)
    if order.unit != old.unit:
        job.transit = None
    if order.lines != old.lines:
        job.held_on = None
    if line:
        longer = max(minutes_on(state, job, line) - before, 1 - job.remaining)
        job.minutes, job.remaining = job.minutes + longer, min(job.remaining + longer, MAX_MINUTES)
        state.lines[line].mounted = order.family
        stock.draw(state, job, report.minute(state), assumed=job.state is State.ASSUMED_RUNNING)
        if order.lines != old.lines and line not in (order.lines or [line]):
            report.say(f"{order.id} runs on {line} and stays there, though its lines no longer include it")
    if job.open and begun and more < 0:
        report.say(f"the work done counts towards the new total of {order.id}, which leaves {_left(state, job)}")
    if more > 0 and job.state in (*ENDED, State.COMPLETED):
        _add_work(state, job, more, more_pieces=(order.quantity or 0) > (old.quantity or float("inf")), report=report)


def _add_work(state: PlantState, job: Job, more: float, *, more_pieces: bool, report: Report) -> None:
    """More pieces have to be made in any case. More time for the same pieces counts only if the end is in doubt."""
    if more_pieces or (job.state in ENDED and not links.is_overtaken(state, job)):
        transitions.reopen(state, job, more)
        report.say(f"{job.order.id} had ended, so only the added {_left(state, job)} are planned")
        if not more_pieces:
            rewind.follow_up(state, job)


def _drop(state: PlantState, dropped: list[Job], steps: list[Job], report: Report) -> None:
    """The stock that they took passes to the steps that remain; so does their work, if none of those is old."""
    worked = sum(max(job.order.work_minutes - _unmade(state, job), 0) for job in dropped)
    recast = dropped[0].order.part_of != steps[0].order.part_of
    for job in dropped:
        del state.jobs[job.order.id]
        stock.keep(job)
        heirs = [step for step in steps if (step.order.needs or {}).keys() & (job.order.needs or {}).keys()]
        (heirs or steps)[0].draws += job.draws
        if job.pin:
            report.say(f"the pin of {job.order.id} is gone with it")
    if worked and recast:
        progress.credit(state, steps, worked, report)
        report.say(f"the {words.work(round(worked))} of work done count towards {ids(steps)}, in that order")
    elif worked:
        report.say(f"{ids(dropped)} dropped, with {words.work(round(worked))} of work done")


def _unmade(state: PlantState, job: Job) -> float:
    return 0 if job.state is State.COMPLETED else work_to_do(state, job)


def _left(state: PlantState, job: Job) -> str:
    return words.work(round(work_to_do(state, job) if job.state in QUEUED else job.remaining))
