"""Takes the queues of an order book as the plan that the search starts from."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from events.life import ON_LINE, QUEUED
from events.passage import standing_rules
from events.reports import Report, listed, present_name
from events.state import Job, PlantState
from events.work import later_by
from scheduler.rules import Rules
from scheduler.timing import Timer, in_sequence, standing_places


def take(
    state: PlantState, queues: Mapping[str, list[str]], known: Collection[str], report: Report, *, all_orders: bool
) -> tuple[list[str], list[str]]:
    """New orders go behind what each line has. With `all_orders`, the queues come first and the rest behind.

    Gives the lines where the sequence of known orders was changed, and those where it differs and was left.
    """
    wanted = {line: _jobs(state, names, line) for line, names in queues.items()}
    differing = [line for line, jobs in wanted.items() if _differs([j for j in jobs if j.order.id in known], line)]
    taken = {
        line: [job.order.id for job in jobs if (all_orders and line in differing) or job.order.id not in known]
        for line, jobs in wanted.items()
    }
    if any(taken.values()):
        _line_up(state, taken, differing if all_orders else [], report)
    return (differing, []) if all_orders else ([], differing)


def _jobs(state: PlantState, names: list[str], line: str) -> list[Job]:
    """An order with steps stands for those at the line's stage."""
    stage = state.line(line).stage
    jobs = [(name, job) for name in names for job in state.named(present_name(state, name)) if job.state in QUEUED]
    return [job for name, job in jobs if name not in state.routings or job.order.stage == stage]


def _differs(jobs: list[Job], line: str) -> bool:
    starts = [job.start for job in jobs if job.line == line and job.start]
    return len(starts) < len(jobs) or any(one > other for one, other in pairwise(starts))


def _line_up(state: PlantState, queues: dict[str, list[str]], first_on: list[str], report: Report) -> None:
    rules = standing_rules(state)
    runnable = {
        line: [order for order in queue if rules.duration(order, line) is not None and order not in rules.left_out]
        for line, queue in queues.items()
    }
    placed = {order: line for line, queue in runnable.items() for order in queue}
    if refused := [f"{o} on {line}" for line, queue in queues.items() for o in queue if o not in placed]:
        report.say(f"queues: {listed(refused)} cannot run there, and is left to the search")
    standing = standing_places(rules)
    lines = {line: [o for o in rules.standing(line) if o in standing and o not in placed] for line in rules.lines}
    for line, queue in runnable.items():
        own = [order for order in queue if placed[order] == line]
        running = sum(state.jobs[order].state in ON_LINE for order in lines[line])
        at = running if line in first_on else len(lines[line])
        lines[line][at:at] = own
    timer = Timer(rules, in_sequence(rules, _places(rules, lines)))
    for line, table in timer.tables.items():
        if [slot.order for slot in table if slot.order in placed] != [o for o in lines[line] if o in placed]:
            report.say(f"queues: the sequence on {line} goes against the order of steps, and is taken only in part")
        behind = None
        for slot in table:
            job = state.jobs[slot.order]
            if slot.order in placed or (line in first_on and job.state in QUEUED):
                start = rules.moment(slot.start)
                job.line, job.start = line, start if behind is None else max(start, later_by(state, behind, 1))
            behind = job.start


def _places(rules: Rules, lines: dict[str, list[str]]) -> dict[str, tuple[float, str]]:
    """Ranks that keep each line's sequence wherever the earlier steps allow it."""
    heads = {line: list(reversed(queue)) for line, queue in lines.items() if queue}
    places: dict[str, tuple[float, str]] = {}
    while heads:
        free = [line for line, rest in heads.items() if all(other in places for other in rules.earlier(rest[-1]))]
        for line in free or list(heads)[:1]:
            places[heads[line].pop()] = (len(places), line)
        heads = {line: rest for line, rest in heads.items() if rest}
    return places
