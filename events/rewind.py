"""News of the past: plays the assumed work again, along lines, down routings and through tools.

News only ever delays, so no order turns out to have begun sooner than was assumed. What was reported stays.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from events import links, stock, transitions
from events.life import ASSUMED, ENDED, ON_LINE, QUEUED, State
from events.state import Job, PlantState
from events.work import clock_from, later_by, open_minutes
from scheduler.fields import minutes_between

_BEGUN = (*ON_LINE, *ENDED, State.COMPLETED)


def can_rewind(state: PlantState, job: Job) -> bool:
    """Whether all that followed the order on its line is only assumed."""
    if job.line is None or job.line not in state.lines or job.start is None:
        return False
    others = (other for other in state.on_line(job.line, _BEGUN) if other is not job)
    return all(other.state in ASSUMED for other in others if other.start and other.start >= job.start)


def rewind(state: PlantState, job: Job) -> None:
    """The order's `minutes`, or its line's hours, are not what they were. See `can_rewind`."""
    _Replay(state, retimed=[job]).play()


def hold_back(state: PlantState, jobs: Iterable[Job]) -> None:
    """These orders were assumed to have begun, and cannot have."""
    if jobs := list(jobs):
        _Replay(state, held=jobs).play()


def follow_up(state: PlantState, job: Job) -> None:
    """The order is open again, or ended later than was assumed: what was assumed to come after it must follow."""
    if any(other.state in ASSUMED or other.transit for other in links.later(state, job)):
        _Replay(state, changed=[job]).play()


class _Replay:
    def __init__(
        self, state: PlantState, retimed: Iterable[Job] = (), held: Iterable[Job] = (), changed: Iterable[Job] = ()
    ):
        self.state, self.copies = state, state.copies()
        self.retimed, self.held = ({job.order.id for job in jobs} for jobs in (retimed, held))
        self.changed = {job.order.id: job for job in changed}
        self.ahead: dict[str, Job] = {}  # on each line whose past has changed, the order played last
        self.holders: dict[str, list[Job]] = defaultdict(list)

    def play(self) -> None:
        state = self.state
        runs = [(j.start, j.line, j) for j in state.jobs.values() if j.state in _BEGUN and j.start and j.line]
        runs.sort(key=lambda run: run[0])
        last_report = {line: n for n, (_, line, job) in enumerate(runs) if job.state not in ASSUMED}
        for n, (start, line, job) in enumerate(runs):
            if line in state.lines and n >= last_report.get(line, 0):
                self._play(job, line, start)
            elif job.state in ASSUMED and None in self._waits(job, line, start):
                # A later report fixes the line's past, so the order is either as assumed or not begun.
                transitions.take_back(job)
                self.changed[job.order.id] = job
            for tool in job.order.tools or () if job.state not in QUEUED else ():
                self.holders[tool].append(job)
        for line, last in self.ahead.items():
            self._set_up(line, last)
        for job in self.changed.values():
            for other in links.later(state, job):
                if other.state is State.WAITING and other.work_left is None:
                    other.transit = None  # what was not made cannot have been sent on

    def _play(self, job: Job, line: str, was: datetime) -> None:
        state, ahead = self.state, self.ahead.get(line)
        start = self._start(job, line, was) if job.state in ASSUMED else was
        if start == was and ahead is None and job.order.id not in self.retimed:
            return
        if job.state is State.COMPLETED:
            return
        self.changed[job.order.id] = job
        if start is None:
            transitions.take_back(job)
            if ahead is None:  # its setup was not held up
                state.lines[line].mounted, state.lines[line].setup_left_minutes = job.order.family, 0
            elif ahead.end:
                self._set_up(line, ahead, job)
            self.ahead[line] = ahead if ahead and ahead.end is None else job
            return
        self.ahead[line] = job
        transitions.run_on(job)
        if start != was:
            job.start = start
            stock.give_back(job)
            stock.draw(state, job, start, assumed=True)
        worked = open_minutes(state, line, start, state.now)
        transitions.set_remaining(state, job, job.minutes - worked, worked)

    def _start(self, job: Job, line: str, was: datetime) -> datetime | None:
        """When the order can have begun; None where not before now."""
        state, ahead, waits = self.state, self.ahead.get(line), list(self._waits(job, line, was))
        if None in waits or (ahead and ahead.end is None):
            return None
        ready = max([was, *filter(None, waits)])
        if ready == was and ahead is None and job.order.id not in self.retimed:
            return was
        free = ahead.end if ahead and ahead.end else was
        clock, setup = clock_from(state, line, free), self._setup(line, ahead, job) if ahead else 0
        begins = max(setup, clock.worked_by(minutes_between(free, ready)))
        if begins >= clock.worked_by(minutes_between(free, state.now)):
            return None
        return later_by(state, free, clock.start_at(begins))

    def _waits(self, job: Job, line: str, was: datetime) -> Iterator[datetime | None]:
        """Until when the changed orders hold this one up; None for longer than until now."""
        state = self.state
        if job.order.id in self.held:
            yield None
        for step in links.earlier(state, job):
            if step.order.id in self.changed:
                trip = state.plant.transfers.route(step.unit, job.unit).minutes
                yield step.end and later_by(state, step.end, (job.order.wait_minutes or 0) + trip)
        for tool in job.order.tools or ():
            holders = [other for other in self.holders[tool] if other.end is None or other.end > was]
            copies = self.copies.get(tool)
            if copies and len(holders) >= copies and any(other.order.id in self.changed for other in holders):
                yield sorted(holders, key=lambda other: (other.end is None, other.end or was))[-copies].end

    def _setup(self, line: str, before: Job, after: Job) -> int:
        return self.state.plant.setups_of(self.state.line(line)).minutes(before.order.family, after.order.family)

    def _set_up(self, line: str, last: Job, head: Job | None = None) -> None:
        """Leave the line as it is after its last order, with the setup for the next under way."""
        if last.state in QUEUED:
            return
        state, tooling = self.state, self.state.lines[line]
        tooling.mounted, tooling.setup_left_minutes = last.order.family, 0
        head = head or next(iter(state.on_line(line, QUEUED)), None)
        if head and last.end and (worked := open_minutes(state, line, last.end, state.now)) > 0:
            tooling.mounted = head.order.family
            tooling.setup_left_minutes = max(self._setup(line, last, head) - worked, 0)
