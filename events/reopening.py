"""An order that had left the plan returns, with the work that is not known to be done."""

from events import links, rewind, transitions
from events.life import ASSUMED, CLOSED, State
from events.reports import Report
from events.state import Job, PlantState
from events.work import work_beyond, work_to_do
from scheduler import words


def returning(state: PlantState, name: str) -> list[Job]:
    """Of an order with no open step: those that were closed with it and had work left.

    Failing those, the steps that were only assumed done; failing those too, its last steps.
    """
    jobs = state.named(name)
    closings = [job.stamps["closed"].at for job in jobs if job.state in CLOSED and "closed" in job.stamps]
    last = [job for job in jobs if "closed" in job.stamps and job.stamps["closed"].at == max(closings, default=None)]
    if all(job.state in CLOSED for job in jobs) and (unfinished := [j for j in last if work_to_do(state, j) > 0]):
        return unfinished
    return [job for job in jobs if job.state is State.ASSUMED_DONE] or links.last_of(state, name) or jobs[-1:]


def bring_back(state: PlantState, jobs: list[Job], report: Report) -> None:
    for job in jobs:
        if job.state in ASSUMED:
            report.say(f"{job.order.id} was only assumed to have run, and is planned again")
            transitions.take_back(job)
            job.line = job.start = None
        elif left := work_to_do(state, job):
            transitions.reopen(state, job, left)
            if left < job.order.work_minutes:
                report.say(f"{job.order.id} keeps its work done, and has {words.work(round(left))} left")
        else:
            if (work := work_beyond(job.order, job.quantity_done)) <= 0:
                work, job.quantity_done = job.order.work_minutes, None
            transitions.reopen(state, job, work)
            report.say(f"what is left of {job.order.id} is unknown, so {words.work(round(work))} are planned")
        job.stamps["reopened"] = report.stamp
    for job in jobs:
        rewind.follow_up(state, job)
