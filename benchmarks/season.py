"""Six simulated weeks with orders arriving steadily, answered in four ways. All four see the same events."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from datetime import timedelta
from functools import partial
from itertools import pairwise
from multiprocessing import get_context
from statistics import geometric_mean

from benchmarks import report
from benchmarks.cases import NOW
from config.example import ShoeFactory
from config.settings import Settings
from connector.demo.floor import ShopFloor
from connector.service import searching
from events.views.snapshot import snapshot_of
from harness.making import event
from harness.offline import Floor
from scheduler import solve
from scheduler.cost import result_of
from scheduler.dispatch import dispatch
from scheduler.explaining.batch_moves import out_of_place
from scheduler.fields import DAY, minutes_between
from scheduler.result import Search
from scheduler.rules import Rules
from scheduler.timing import timetables_of

WORKING_DAYS = [day for day in range(42) if day % 7 < 5]
WEEK = timedelta(7)
# Iterations stand in for time, so that a run can be repeated. Two threads make about so many in a second.
ITERATIONS_A_SECOND = 90_000
DEFAULTS = {name: field.default for name, field in Settings.model_fields.items()}
FIXED = "all the time allowed, always"


class Season:
    """`scale` is the share of the service's default search times that it gets."""

    def __init__(self, seed: int, orders: int, scale: float):
        self._seed, self._orders, self._scale = seed, orders, scale
        self._factory = ShoeFactory(seed, round(13 * orders / 450))
        book, iterations = self._factory.orders(NOW, orders), round(10 * scale * ITERATIONS_A_SECOND)
        self._floor = Floor(self._factory.plant, *book, zero=NOW, iterations=iterations, refereed=False)
        self._opening, self._shop, self._script = (
            (self._floor.stored, self._floor.result, self._floor.facts),
            ShopFloor(self._factory, seed),
            {},
        )

    def play(self, answer: str) -> Counter:
        floor, self._counts = self._floor, Counter()
        (floor.stored, floor.result, floor.facts), (on_event, on_idle) = deepcopy(self._opening), ANSWERS[answer]
        floor.plan = lambda _: on_event(self, floor.folded)
        for minute in (day * DAY + hour * 60 for day in WORKING_DAYS for hour in (2, 7)):
            before, events = floor.result, self._events(minute)
            floor.at(minute).tell(*events)
            self._count(before, floor.result)
            state = floor.state
            if on_idle and floor.folded.needs_search and (better := on_idle(self, Rules(snapshot_of(state)))):
                self._count(floor.result, better)
                state.adopt(better)
                floor.stored, floor.result = state.text(), better
        return self._counts + Counter(self._costs())

    def push_later(self, folded):
        return result_of(folded.rules, dispatch(folded.rules), Search(algorithm="dispatch", seconds=0, iterations=0))

    def afresh(self, folded):
        """Only what is running or frozen is remembered."""
        snapshot, rules = folded.snapshot, folded.rules
        held = {order for line in rules.lines for order in rules.frozen(line)}
        blank = snapshot.model_copy(update={"current": [entry for entry in snapshot.current if entry.order in held]})
        found = self._search("search_seconds", blank)
        return result_of(rules, timetables_of(rules, found), found.search)

    def fixed(self, folded):
        return self._search("search_seconds", folded.rules)

    def fixed_idle(self, rules):
        found = self._search("improve_seconds", rules)
        return found if searching.gain(found) > DEFAULTS["improve_threshold"] else None

    def as_the_service(self, folded):
        return searching.after_events(folded, partial(self._search, "search_seconds"))

    def idle_as_the_service(self, rules):
        return searching.while_idle(rules, DEFAULTS["improve_threshold"], partial(self._search, "improve_seconds"))

    def _search(self, setting, snapshot, share=1, thrifty=False):
        iterations = round(DEFAULTS[setting] * share * self._scale * ITERATIONS_A_SECOND)
        result = solve(snapshot, iterations=iterations, seed=self._seed + self._floor.minute, thrifty=thrifty)
        self._counts["iterations"] += result.search.iterations
        return result

    def _events(self, minute):
        """A day's new orders in the morning, and one of the four events later. The first answer's plan is aimed at."""
        if minute not in self._script:
            now, factory = NOW + timedelta(minutes=minute), self._factory
            if minute % DAY < 300:
                ahead = factory.days_for(self._orders)
                daily = self._orders / ahead * 7 / 5
                count = round(daily * (len(self._script) // 2 + 1)) - round(daily * (len(self._script) // 2))
                news = [("order-created", factory.order(now, (ahead // 2, ahead + 14))) for _ in range(count)]
            else:
                news = [self._shop.next_event(now, self._floor.folded.snapshot, self._floor.result)]
            self._script[minute] = [event(*one) for one in news]
        return self._script[minute]

    def _count(self, before, after):
        old, new = ({entry.order: entry for entry in result.assignments} for result in (before, after))
        soon, moved = NOW + timedelta(minutes=self._floor.minute) + WEEK, out_of_place(old, after.queues())
        changed = [name for name in new if old.get(name) != new[name]]
        near = {name for name in changed if min(new[name].start, old.get(name, new[name]).start) < soon}
        counts = {"revisions": bool(changed), "felt": bool(near), "moved": len(moved), "moved soon": len(moved & near)}
        self._counts.update(counts)

    def _costs(self):
        """Of every order, finished or still planned."""
        state, planned = self._floor.state, {entry.order: entry.end for entry in self._floor.result.assignments}
        plant, jobs = state.plant, sorted(state.operations.values(), key=lambda job: job.place)
        late = sum(
            max(minutes_between(job.order.due, job.now.end or planned[job.order.id]), 0)
            * (job.order.late_per_day or plant.costs.late_per_day)
            for job in jobs
        )
        pairs = (pair for pair in pairwise(jobs) if pair[0].line == pair[1].line)
        setups = sum(plant.setups_of(state.line(a.line)).minutes(a.order.family, b.order.family) for a, b in pairs)
        trips = sum(plant.transfers.route(job.order.unit, state.line(job.line).unit).cost for job in jobs)
        rest = self._floor.result.cost.makespan + plant.costs.setup_per_hour * setups / 60 + trips
        return {"late": late / DAY, "cost": late / DAY + rest}


ANSWERS = {
    "only push orders later": (Season.push_later, None),
    "solve afresh": (Season.afresh, None),
    FIXED: (Season.fixed, Season.fixed_idle),
    "the service": (Season.as_the_service, Season.idle_as_the_service),
}


def run(seeds: int, orders: int, scale: float) -> None:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        seasons = list(pool.map(partial(_all_answers, orders=orders, scale=scale), range(1, seeds + 1)))
    columns = {
        "late": "lateness",
        "revisions": "revisions",
        "felt": "that touch the next week",
        "moved": "orders moved",
    }
    columns["moved soon"] = "within the next week"
    title = f"A season: {2 * len(WORKING_DAYS)} bursts on {orders} orders, {seeds} seeds, {scale:g} of the search time"
    report.heading(title, "answer", "cost", "as a ratio, by seed", *columns.values(), "search used")
    for answer in ANSWERS:
        runs = [season[answer] for season in seasons]
        ratios = [season[answer]["cost"] / season[FIXED]["cost"] for season in seasons]
        used = sum(counts["iterations"] for counts in runs) / sum(season[FIXED]["iterations"] for season in seasons)
        spread = f"{geometric_mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        cost, *means = (f"{report.mean(counts[name] for counts in runs):,.0f}" for name in ("cost", *columns))
        report.row(answer, cost, spread, *means, f"{used:.0%}")


def _all_answers(seed: int, orders: int, scale: float) -> dict[str, Counter]:
    season = Season(seed, orders, scale)
    return {answer: season.play(answer) for answer in ANSWERS}
