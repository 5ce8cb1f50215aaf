"""A simulated month of events, answered in three ways. All three see the same events."""

from datetime import timedelta
from functools import partial

from benchmarks import report
from benchmarks.cases import NOW, planned_factory
from connector.demo.floor import ShopFloor
from events.difference import difference
from harness.making import event
from scheduler import Snapshot, solve
from scheduler.cost import result_of
from scheduler.dispatch import dispatch
from scheduler.fields import DAY, minutes_between
from scheduler.result import Search
from scheduler.rules import Rules
from scheduler.timing import timetables_of

EVENT_HOURS = [24 * day + hour for day in range(30) if day % 7 < 5 for hour in (2, 7)]


def push_later(snapshot, seconds, seed):
    rules = Rules(snapshot)
    return result_of(rules, dispatch(rules), Search(algorithm="dispatch", seconds=0, iterations=0))


def from_scratch(snapshot: Snapshot, seconds, seed):
    """Only what is running or frozen is remembered."""
    rules = Rules(snapshot)
    held = {order for line in rules.lines for order in rules.frozen(line)}
    blank = snapshot.model_copy(update={"current": [entry for entry in snapshot.current if entry.order in held]})
    found = solve(blank, seconds=seconds, seed=seed)
    return result_of(rules, timetables_of(rules, found), found.search)


def warm_start(snapshot, seconds, seed):
    return solve(snapshot, seconds=seconds, seed=seed)


def run(seconds: float, seed: int) -> None:
    factory, floor = planned_factory(seed)
    opening, shop, script = (floor.stored, floor.result), ShopFloor(factory, seed), {}
    title = f"A month: {len(EVENT_HOURS)} events on 450 orders, {seconds:g} s each"
    report.heading(title, "answer", "lateness cost", "late orders", "makespan, days", "orders moved per event")
    # The events are aimed at the plan that is only pushed, so that they favour neither search.
    for name, answer in (
        ("only push orders later", push_later),
        ("solve from scratch", from_scratch),
        ("warm start", warm_start),
    ):
        (floor.stored, floor.result), moved = opening, []
        floor.plan = partial(answer, seconds=seconds, seed=seed)
        for hour in EVENT_HOURS:
            before = floor.result
            if hour not in script:
                script[hour] = shop.next_event(NOW + timedelta(hours=hour), floor.folded.snapshot, before)
            floor.at(hour * 60).tell(event(*script[hour]))
            moved.append(difference(Rules(floor.folded.snapshot), before, [], floor.result, []).figures.moved)
        jobs = floor.state.jobs
        ends = {name: job.end for name, job in jobs.items() if job.end} | {
            a.order: a.end for a in floor.result.assignments
        }
        days = {name: max(minutes_between(jobs[name].order.due, end), 0) / DAY for name, end in ends.items()}
        cost = sum(late * (jobs[name].order.late_per_day or 10) for name, late in days.items())
        makespan = minutes_between(NOW, max(ends.values())) / DAY
        report.row(name, f"{cost:,.0f}", sum(map(bool, days.values())), f"{makespan:.1f}", f"{report.mean(moved):.1f}")
