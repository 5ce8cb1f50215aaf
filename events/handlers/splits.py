"""Parts are taken from what is left of an order, and planned on their own."""

from events import drafts, links, stock, transitions
from events.contract.inbound import OrderSplit, Part
from events.life import ON_LINE, Move
from events.reports import Rejected, Report, known_order, listed, unclosed
from events.state import BY_SPLIT, Draw, Job, PlantState, Routing, Split
from events.statements import require_room, stamps_of
from events.work import minutes_on, work_beyond, work_to_do
from scheduler import words
from scheduler.fields import MAX_MINUTES
from scheduler.orders import Order, OrderDraft, Step

# What rounding may leave over, as a share of a step or in minutes.
_SLACK = 1e-6


def split(state: PlantState, data: OrderSplit, report: Report) -> str:
    name = known_order(state, data.order)
    if not (jobs := [job for job in unclosed(state, name, report) if job.open]):
        raise Rejected(f"order {name!r} is taken to have ended, so nothing is left to split; reopen it first")
    parts = [part for part in data.parts if part.id != name]
    _require_sound(state, name, jobs, data)
    whole = state.routings[name].draft if name in state.routings else drafts.draft_of(dict(jobs[0].order))
    before, followers = whole, [j for job in jobs for j in state.naming(job.order.id)] + state.naming(name)
    for part in parts:
        shares = _shares(state, name, [job for job in jobs if job.open], part)
        if name in state.routings:
            _take_steps(state, name, part, shares, report)
        else:
            _take(state, jobs[0], shares[name], {"id": part.id}, report)
        stamps_of(state, part.id)["created"] = report.stamp
    names = [part.id for part in parts]
    if owner := name not in state.routings and jobs[0].order.part_of:
        steps = state.routings[owner].steps
        steps[steps.index(name) + 1 : steps.index(name) + 1] = names
    state.splits.setdefault(name, Split(before=before, parts=[])).parts.extend(names)
    for job in followers:
        if job.order.whole != name:
            _follow_parts(state, job, name, names)
    if not any(job.open for job in jobs):
        report.say(f"the parts take all that was left of {name}")
    return f"order {name} split into {listed([name] * any(job.open for job in jobs) + names)}"


def _require_sound(state: PlantState, name: str, jobs: list[Job], data: OrderSplit) -> None:
    parts = [part for part in data.parts if part.id != name]
    if not parts:
        raise Rejected(f"parts: none but {name!r} itself is given")
    steps = [_step_id(job) for job in jobs] if name in state.routings else []
    for new in (new for part in parts for new in [part.id, *(f"{part.id}/{step}" for step in steps)]):
        if state.knows(new) or state.naming(new):
            raise Rejected(f"parts: {new!r} is already the id of another order")
        if len(new) > 200:
            raise Rejected(f"parts: the id {new[:60]!r}... is longer than 200 characters")
    if _quantity(state, name) is None and any(part.quantity for part in data.parts):
        raise Rejected(f"parts: order {name!r} has no quantity; give each part's work_minutes")
    require_room(state, len(parts) * len(jobs))
    work = sum(work_to_do(state, job) for job in jobs)
    pieces = max(_share_left(state, job) for job in jobs) * (_quantity(state, name) or 0)
    taken = sum(part.quantity / pieces if part.quantity else (part.work_minutes or 0) / work for part in data.parts)
    left = f"{words.amount(round(pieces, 3))} pieces, " * bool(pieces) + words.work(round(work))
    # Time runs on while a planner types, so a part that names the order itself is not held to the minute.
    if sum(p.quantity / pieces if p.quantity else (p.work_minutes or 0) / work for p in parts) > 1 + _SLACK:
        raise Rejected(f"parts: they take more than is left of order {name!r}: {left}")
    if len(parts) < len(data.parts) and abs(taken - 1) > 0.05:
        raise Rejected(f"parts: with {name!r} among them, they must add up to what is left of it: {left}")


def _quantity(state: PlantState, name: str) -> float | None:
    return state.routings[name].draft.quantity if name in state.routings else state.jobs[name].order.quantity


def _step_id(job: Job) -> str:
    return job.order.id.removeprefix(f"{job.order.part_of}/")


def _share_left(state: PlantState, job: Job) -> float:
    """A delay adds minutes, but no pieces."""
    return min(work_to_do(state, job), work_beyond(job.order, job.quantity_done)) / job.order.work_minutes


def _shares(state: PlantState, name: str, jobs: list[Job], part: Part) -> dict[str, tuple[float, float]]:
    """What the part takes of each step: a share of its pieces, and standard minutes."""
    if part.quantity:
        wanted = part.quantity / (_quantity(state, name) or part.quantity)
        taken = {job.order.id: min(wanted / _share_left(state, job), 1) for job in jobs}
    else:
        of_rest = (part.work_minutes or 0) / sum(work_to_do(state, job) for job in jobs)
        taken = {job.order.id: min(of_rest, 1) for job in jobs}
    return {
        job.order.id: (taken[job.order.id] * _share_left(state, job), taken[job.order.id] * work_to_do(state, job))
        for job in jobs
    }


def _take(state: PlantState, job: Job, taken: tuple[float, float], fields: drafts.Fields, report: Report) -> Order:
    """Make a job of this much of another. Stock that was drawn for those pieces goes with them."""
    (share, minutes), old, left = taken, job.order, work_to_do(state, job)
    part = Job(order=old.model_copy(update=drafts.scaled(dict(old), share) | fields), pin=job.pin, transit=job.transit)
    part.work_left = None if abs(minutes - part.order.work_minutes) < _SLACK else round(minutes, 6)
    if job.state in ON_LINE:
        transitions.confirm(job)
        transitions.leave_where_it_ran(state, part, job.unit)
    lacking = stock.still_needed(job)
    drawn = {
        m: rest for m, need in (part.order.needs or {}).items() if (rest := round(need - lacking.get(m, 0), 9)) > 0
    }
    if drawn:
        part.draws = (Draw(amounts=drawn),)
        job.draws += (Draw(amounts={name: -amount for name, amount in drawn.items()}),)
    state.put(part)
    if job.order.id in state.held_back:
        state.held_back[part.order.id] = dict(state.held_back[job.order.id])
    job.order = old.model_copy(update=drafts.scaled(dict(old), 1 - share))
    if left - minutes < _SLACK:
        job.order = job.order.model_copy(update={"needs": None})
        transitions.close(state, job, Move.COMPLETE, report)
        job.work_left, job.closed_by = 0, BY_SPLIT
    elif job.work_left is not None or job.state in ON_LINE:
        job.work_left = min(round(left - minutes, 6), MAX_MINUTES)
        if job.state in ON_LINE and job.line:
            remaining = minutes_on(state, job, job.line)
            transitions.set_remaining(state, job, remaining, job.minutes - job.remaining)
    return part.order


def _take_steps(
    state: PlantState, name: str, part: Part, shares: dict[str, tuple[float, float]], report: Report
) -> None:
    """The part has the steps that are still to do. It comes after the order's steps that have ended."""
    routing, names = state.routings[name], {step: f"{part.id}/{_step_id(state.jobs[step])}" for step in shares}
    steps = []
    for step, taken in shares.items():
        after = [names.get(other, other) for other in state.jobs[step].order.after or ()] or None
        order = _take(state, state.jobs[step], taken, {"id": names[step], "part_of": part.id, "after": after}, report)
        own: drafts.Fields = {key: value for key, value in order if key in Step.model_fields and key != "due"}
        own |= {"id": _step_id(state.jobs[order.id]), "after": after or []}
        steps.append(Step.model_construct(**own))
    share = max(share for share, _ in shares.values())
    quantity = part.quantity or drafts.scaled(dict(routing.draft), share).get("quantity")
    draft = OrderDraft.model_construct(id=part.id, quantity=quantity, due=routing.draft.due, steps=steps)
    state.routings[part.id] = Routing(draft=draft, steps=list(names.values()))
    routing.draft = routing.draft.model_copy(update=drafts.scaled(dict(routing.draft), 1 - share))
    if name in state.held_back:
        state.held_back[part.id] = dict(state.held_back[name])


def _follow_parts(state: PlantState, job: Job, name: str, parts: list[str]) -> None:
    """What came after the order, or after one of its steps, comes after the parts too."""
    after = links.as_known(state, job.order.after or ())
    for step in (state.jobs[step] for step in after if step in state.jobs and state.jobs[step].order.part_of == name):
        after = after + [new for part in parts if (new := f"{part}/{_step_id(step)}") in state.jobs]
    job.order = job.order.model_copy(update={"after": list(dict.fromkeys(after))})
    state.put(job)
