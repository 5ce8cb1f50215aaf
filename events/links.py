"""Which orders come before and after which. An `after` may name a step, or a whole order for its last steps."""

from collections.abc import Iterable, Mapping, Sequence

from events.life import State
from events.reports import Rejected, present_name
from events.state import Job, PlantState
from scheduler.routing import last_steps
from scheduler.validation import refuse_circles


def last_of(state: PlantState, name: str) -> list[Job]:
    """The jobs with whose end the named order or step ends. A step that was cancelled on its own is passed over."""
    return [job for job in _standing_for(state, [name]) if name in (job.order.id, job.order.part_of)]


def as_known(state: PlantState, after: Iterable[str]) -> list[str]:
    """Under their present names, and with the parts that were split from them."""
    names = [present_name(state, name) for name in after]
    for name in names:  # which grows
        names += [part for part in state.splits[name].parts if part not in names] if name in state.splits else []
    return list(dict.fromkeys(names))


def earlier(state: PlantState, job: Job) -> list[Job]:
    """The jobs that this one directly follows, whether or not they have ended."""
    return _standing_for(state, job.order.after or ())


def later(state: PlantState, job: Job) -> list[Job]:
    """The jobs that name this one or its order."""
    return state.naming(job.order.id) + (state.naming(job.order.part_of) if job.order.part_of else [])


def is_overtaken(state: PlantState, job: Job) -> bool:
    """Whether a report shows that something which comes after it has begun."""
    return any(other.state in (State.RUNNING, State.WORKED_OFF, State.COMPLETED) for other in later(state, job))


def is_skipped(state: PlantState, job: Job) -> bool:
    """Whether it is a cancelled step of an order that goes on."""
    if job.state is not State.CANCELLED or job.order.part_of is None:
        return False
    return any(step.state is not State.CANCELLED for step in state.named(job.order.part_of))


def require_no_circle(state: PlantState, links: Mapping[str, Sequence[str]]) -> None:
    """`links` gives new `after` lists. An order with steps comes after its steps.

    Finished orders count too, since any of them may be reopened.
    """
    graph, names = {}, list(links)
    while names:
        if (name := names.pop()) not in graph:
            graph[name] = links[name] if name in links else _after(state, name)
            names += graph[name]
    try:
        refuse_circles(graph)
    except ValueError as circle:
        raise Rejected(str(circle)) from None


def _after(state: PlantState, name: str) -> Sequence[str]:
    if name in state.routings:
        return state.routings[name].steps
    return state.jobs[name].order.after or () if name in state.jobs else ()


def _standing_for(state: PlantState, after: Iterable[str]) -> list[Job]:
    found, seen, names = [], set(), list(after)
    for name in names:  # which grows
        if name in seen:
            continue
        seen.add(name)
        if name in state.routings:
            names += last_steps([job.order for job in state.named(name)])
        elif (job := state.jobs.get(name)) and job.state is not State.CANCELLED:
            found.append(job)
        elif job and is_skipped(state, job):
            names += job.order.after or ()
    return found
