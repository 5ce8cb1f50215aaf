"""What has been learned, in the plant's words."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, median

from pydantic import Field

from scheduler import words
from scheduler.fields import Record
from scheduler.learning.drift import Finish
from scheduler.learning.stops import Observed
from scheduler.learning.times import FEWEST_RUNS, LearnedTimes


class LearnedTime(Record):
    """Of a stage, of a family at a stage, or of a line."""

    stage: str | None = None
    family: str | None = None
    line: str | None = None
    factor: float = Field(description="Planned over standard minutes, on average over these jobs.")
    jobs: int
    text: str


class LineStops(Record):
    line: str
    stops: int
    every_minutes: int = Field(description="Working minutes.")
    mean_minutes: int
    text: str


class Findings(Record):
    """From reports alone. Nothing that was assumed is in it."""

    in_use: bool = Field(description="Whether the plant plans with these times: see `plan_for`.")
    times: list[LearnedTime]
    scatter: float = Field(description="By what share a single job usually differs from its learned time.")
    set_aside: int = Field(description="Jobs whose reported time was too far from all like them to be believed.")
    stops: list[LineStops]
    finished_orders: int
    summary: str


def findings(
    times: LearnedTimes, observed: Mapping[str, Observed], finishes: Sequence[Finish], *, in_use: bool
) -> Findings:
    factors: dict[tuple[str | None, str | None, str | None], list[float]] = defaultdict(list)
    for stage, family, line, *_ in times.runs:
        for key in ((stage, None, None), (stage, family, None), (stage, None, line)) * (stage in times.stages):
            factors[key].append(times.factor(stage, family, line))
    learned = [_time(*key, of_jobs) for key, of_jobs in factors.items()]
    return Findings(
        in_use=in_use,
        times=sorted(learned, key=lambda time: (time.stage or "", time.line or "", time.family or "")),
        scatter=round(times.scatter, 2),
        set_aside=times.set_aside,
        stops=[_stops(line, seen) for line, seen in observed.items() if seen.stops],
        finished_orders=len(finishes),
        summary=_summary(times, finishes),
    )


def _time(stage: str | None, family: str | None, line: str | None, factors: Sequence[float]) -> LearnedTime:
    factor, jobs = round(fmean(factors), 2), len(factors)
    what = f"Work on {line}" if line else " ".join(filter(None, [stage, family])) or "Work"
    takes = "its standard time" if factor == 1 else f"{factor:g} times its standard"
    text = f"{what} takes {takes}, from {words.count(jobs, 'job')}."
    return LearnedTime(stage=stage, family=family, line=line, factor=factor, jobs=jobs, text=text)


def _stops(line: str, seen: Observed) -> LineStops:
    count = len(seen.stops)
    every, mean = round(seen.minutes / count), round(sum(seen.stops) / count)
    text = (
        f"{line} stops once in {words.work(every)} of work, for {words.work(mean)}, from {words.count(count, 'stop')}."
    )
    return LineStops(line=line, stops=count, every_minutes=every, mean_minutes=mean, text=text)


def _summary(times: LearnedTimes, finishes: Sequence[Finish]) -> str:
    told = ["No job has had both its start and its end reported, so the standards hold."]
    if times.runs:
        jobs = words.count(len(times.runs), "job")
        told = [f"A job usually differs from its learned time by {times.scatter:.0%}, from {jobs}."]
    if thin := sorted({run.stage or "the plant" for run in times.runs if run.stage not in times.stages}):
        told.append(f"With fewer than {FEWEST_RUNS} jobs reported, the standards hold for {words.series(thin)}.")
    if times.set_aside:
        told.append(f"The reported time of {words.count(times.set_aside, 'job')} was not believed.")
    if finishes:
        ratio, orders = median(f.ended / f.planned for f in finishes), words.count(len(finishes), "order")
        told.append(f"An order usually takes {ratio:.2g} times as long as first planned, from {orders}.")
    return " ".join(told)
