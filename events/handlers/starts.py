"""The shop floor says that an order has started, or has left its line."""

from datetime import datetime

from events import progress, rewind, stock, transitions
from events.contract.inbound import OrderPaused, OrderStarted
from events.life import ASSUMED, ENDED, ON_LINE, QUEUED, State
from events.reports import Rejected, Report, Superseded, ids, known_line, known_order, unclosed
from events.state import Job, PlantState
from events.work import allowed_lines, minutes_left_at, suits, work_beyond
from scheduler import words
from scheduler.fields import localise


def start(state: PlantState, data: OrderStarted, report: Report) -> str:
    name, line = known_order(state, data.order), known_line(state, data.line)
    job = _step_for(state, name, unclosed(state, name, report), line)
    facts = ("paused",) if job.state in QUEUED else ("paused", "started", "progress")
    if any(report.older_than(job.stamps.get(fact)) for fact in facts):
        raise Superseded(f"order {name!r} has a later report")
    summary = f"order {job.order.id} started on {line}"
    if job.state is State.RUNNING and job.line == line:
        report.say("that was known, so nothing changes")
        return summary
    others = [other for other in state.on_line(line, ON_LINE) if other is not job]
    if any(report.older_than(other.stamps.get("started")) for other in others):
        raise Superseded(f"line {line!r} has started another order since")
    since = report.minute(state)
    _leave_last_run(state, job, line, since, report)
    if not suits(job.order, state.line(line)) or line not in (allowed_lines(state, job) or [line]):
        report.say(f"the plan would not have put it on {line}")
    for other in others:
        _displace(state, other, since, report)
    takes = stock.still_needed(job)
    transitions.start(state, job, line, since, report)
    job.stamps["started"] = report.stamp
    job.stamps.pop("paused", None)
    progress.conclude_earlier(state, job, since, report)
    rewind.follow_up(state, job)
    _claim_tools(state, job, since, report)
    _claim_stock(state, [name for name in takes if name in state.stock], report)
    if job.end:
        report.say(f"by its minutes it ended {words.when(job.end)}")
    return summary


def pause(state: PlantState, data: OrderPaused, report: Report) -> str:
    name, at = known_order(state, data.order), report.minute(state)
    jobs = unclosed(state, name, report)
    if any(report.older_than(job.stamps.get(fact)) for job in jobs for fact in ("started", "paused", "reopened")):
        raise Superseded(f"order {name!r} has a later report")
    begun = [job for job in jobs if job.state in ON_LINE + ENDED and job.line in state.lines]
    running = [job for job in begun if job.start and job.start <= at and (job.end is None or at < job.end)]
    unbegun = [job for job in begun if job.state in ASSUMED and job.start and job.start > at]
    # An order that is paused after its assumed end was not finished, but nothing says how much is left.
    overdue = begun[-1:] if not running and not any(job.open or job in unbegun for job in jobs) else []
    for job in running + overdue:
        left = minutes_left_at(state, job, at) if job in running else state.plant.overrun_minutes
        transitions.confirm(job)
        transitions.pause(state, job, left)
        has = "has" if job in running else "was due to have ended, and is taken to have"
        report.say(f"{job.order.id} {has} {words.work(max(left, 1))} left")
        rewind.follow_up(state, job)
    rewind.hold_back(state, [job for job in unbegun if job.state in ASSUMED])
    for job in jobs:
        if job.state in QUEUED:
            job.paused_until = data.until and localise(data.until, state.plant.zone)
            job.held_on, job.stamps["paused"] = None, report.stamp
    if not (running or overdue or unbegun or data.until):
        return f"order {name} is not running, so the pause changes nothing"
    return f"order {name} paused" + (
        f" until {words.when(localise(data.until, state.plant.zone))}" if data.until else ""
    )


def _step_for(state: PlantState, name: str, steps: list[Job], line: str) -> Job:
    """Of a whole order, the first step at the line's stage whose start has not been reported."""
    if name not in state.routings:
        return steps[0]
    there = state.line(line)
    able = [job for job in steps if job.order.may_run_on(there)] or [j for j in steps if j.order.stage == there.stage]
    if not able:
        raise Rejected(f"line: no unfinished step of order {name!r} is at the stage of {line!r}; it has {ids(steps)}")
    again = [job for job in able if job.state is State.RUNNING and job.line == line]
    unreported = [job for job in able if job.state not in (State.RUNNING, State.WORKED_OFF)]
    return (again or [job for job in unreported if job.open] or unreported or able)[0]


def _leave_last_run(state: PlantState, job: Job, line: str, since: datetime, report: Report) -> None:
    """A start elsewhere moves the rest of a run that was reported, or that a stop cut short. Any other was wrong."""
    stops = state.lines[job.line].stops if job.line and job.line in state.lines else []
    cut_short = any(job.start and job.start < stop.since <= since <= stop.until for stop in stops)
    left = minutes_left_at(state, job, since) if job.state in ON_LINE + ENDED else 0
    if job.state is State.RUNNING or (left and (job.state is State.WORKED_OFF or (cut_short and job.line != line))):
        report.say(*[f"the {words.work(left)} that were left move from {job.line}"] * (job.line != line))
        transitions.pause(state, job, left)
    elif job.state in ASSUMED:
        transitions.take_back(job)
    elif job.state is State.WORKED_OFF:
        transitions.reopen(state, job, job.work_left or max(work_beyond(job.order, job.quantity_done), 1))
        report.say("it was taken to have ended, and is planned again")


def _displace(state: PlantState, job: Job, since: datetime, report: Report) -> None:
    """Another order has started on the line, so this one is not running after all."""
    remaining = minutes_left_at(state, job, since)
    if state.plant.progress == "planned" and 2 * remaining < job.minutes:
        transitions.assume_end(job, since)
        report.say(f"{job.order.id}, over half done there, taken as done")
    elif job.state is State.RUNNING:
        transitions.pause(state, job, remaining, held=True)
        report.say(f"{job.order.id} interrupted")
    else:
        transitions.take_back(job)


def _claim_tools(state: PlantState, job: Job, since: datetime, report: Report) -> None:
    """An order that was only assumed to have taken the tool since then did not get it."""
    copies = state.copies()
    for tool in (tool for tool in job.order.tools or () if tool in copies and job.end is None):
        holders = [j for j in state.jobs.values() if j.state in ON_LINE and tool in (j.order.tools or ())]
        excess = max(len(holders) - copies[tool], 0)
        unsure = [j for j in holders if j.state is State.ASSUMED_RUNNING and j.start and j.start >= since][:excess]
        rewind.hold_back(state, unsure)
        if excess > len(unsure):
            running = ids(other for other in holders if other.state in ON_LINE)
            report.say(f"{running} now hold tool {tool}, of which there are {copies[tool]}")


def _claim_stock(state: PlantState, materials: list[str], report: Report) -> None:
    for material in materials:
        rewind.hold_back(state, stock.uncovered(state, material))
    for material, balance in stock.on_hand(state).items() if materials else ():
        if material in materials and balance < 0:
            report.say(
                f"that takes {words.amount(-balance)} more {material} than was on hand, "
                "which comes off the next delivery unless the stock is counted"
            )
