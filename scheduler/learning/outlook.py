"""Works out a plant's outlook from its own rates, load and history.

Lengths are counted in the plant's typical job and prices in its mean late rate, so the same few ratios serve jobs of
minutes and jobs of weeks.
"""

from collections.abc import Mapping, Sequence
from statistics import fmean

from scheduler.fields import DAY, MAX_MINUTES
from scheduler.learning.drift import Finish, learned_drift
from scheduler.learning.stops import Observed, learned_stops
from scheduler.learning.times import LearnedTimes
from scheduler.outlook import Outlook
from scheduler.plant import Line
from scheduler.snapshot import Snapshot

# In typical jobs.
_FADE, _REACH, _NOTICE = 5, 15, 1.25
# Changing a line's next job costs as much as making an order late by this share of a job.
_NEXT_JOB = 0.45
# An order that falls behind is brought forward by later revisions, so the plan need not allow for all of its doubt.
_HEDGE = 0.7
# Orders yet to come will move the last end. A little of its price still spreads the work that is far off.
_MAKESPAN_SHARE = 0.1
# At the usual load, an hour that a line loses makes so many orders an hour later. Queues grow steeply with the load.
_USUAL_LOAD, _ORDERS_HELD_UP, _STEEPNESS = 0.8, 2.5, 3
# The usual load counts for so many runs on each line.
_DOUBT = 10
# Reports may be missing, so no plant is taken to be less busy than this.
_LEAST_LOAD = 0.4


def outlook_of(
    snapshot: Snapshot,
    times: LearnedTimes | None = None,
    observed: Mapping[str, Observed] | None = None,
    finishes: Sequence[Finish] = (),
) -> Outlook:
    """The snapshot's times are the learned ones already. Figures are rounded, so that they seldom change."""
    plant, times = snapshot.plant, times or LearnedTimes([])
    # An unlimited line has no queue, so it is no bottleneck, and its stays say nothing of how long a job holds a line.
    queueing = [line for line in plant.lines if not line.unlimited] or plant.lines
    if not queueing:
        return Outlook()
    stages: dict[str | None, list[Line]] = {}
    for line in queueing:
        stages.setdefault(line.stage, []).append(line)
    speeds = {stage: fmean(line.speed for line in lines) for stage, lines in stages.items()}
    open_jobs = [order for order in snapshot.orders if order.stage in stages]
    jobs = [
        (order.stage, min(order.line_minutes.values(), default=order.work_minutes / speeds[order.stage]))
        for order in open_jobs
    ]
    jobs += [(run.stage, run.minutes) for run in times.runs if run.stage in stages]
    job = fmean(minutes for _, minutes in jobs) if jobs else 60
    steps = max(len(open_jobs) / max(len({order.whole for order in open_jobs}), 1), 1)
    shares = {None: 1.0} | {
        name: plant.calendars[name].open_share for name in {n.calendar for n in plant.lines} if name
    }
    hours = {stage: sum(shares[line.calendar] for line in lines) for stage, lines in stages.items()}
    open_share = sum(hours.values()) / len(queueing)
    rates = [plant.costs.late_per_day if o.late_per_day is None else o.late_per_day for o in snapshot.orders if o.due]
    late_minute = (fmean(rates) if rates else plant.costs.late_per_day) / DAY / open_share
    loads = _loads(stages, hours, jobs, times)
    seen = {line.id: (observed or {}).get(line.id, Observed(0, ())) for line in plant.lines}
    stops = learned_stops(seen, plant.repair_minutes)
    reach = Outlook(reach_minutes=_minutes(_REACH * job))
    return Outlook(
        **learned_drift(finishes, fmean(stop.share for stop in stops.values()), reach.damping)._asdict(),
        reach_minutes=reach.reach_minutes,
        hedge=_HEDGE,
        # A date that is missed at all costs as much as being late by the work that a usual order has left.
        miss_minutes=_minutes(steps * job / open_share),
        makespan_share=_MAKESPAN_SHARE,
        noise_minutes={line: _rounded(job * times.scatter**2 + stop.noise) for line, stop in stops.items()},
        lost_per_hour={
            line.id: _rounded(60 * late_minute * _held_up(loads[line.stage]) * line.speed / speeds[line.stage])
            for line in queueing
            if not line.unlimited
        },
        fade_minutes=_minutes(_FADE * job),
        next_job=_rounded(_NEXT_JOB * job * late_minute),
        notice_minutes=_minutes(_NOTICE * job),
    )


def _loads(
    stages: Mapping[str | None, Sequence[Line]],
    hours: Mapping[str | None, float],
    jobs: Sequence[tuple[str | None, float]],
    times: LearnedTimes,
) -> dict[str | None, float]:
    """Past and open work show each stage's load beside the busiest one's, and past work how busy that one is."""
    work = dict.fromkeys(stages, 0.0)
    for stage, minutes in jobs:
        work[stage] += minutes
    busiest = max(stages, key=lambda stage: work[stage] / hours[stage])
    runs, load = [run for run in times.runs if run.stage == busiest], _USUAL_LOAD
    if len(runs) > 1 and (span := (runs[-1].end - runs[0].end).total_seconds() / 60) > 0:
        measured = min(sum(run.minutes for run in runs[1:]) / (span * hours[busiest]), 1)
        load += (max(measured, _LEAST_LOAD) - load) * len(runs) / (len(runs) + _DOUBT * len(stages[busiest]))
    most = work[busiest] / hours[busiest]
    return {stage: load * (work[stage] / hours[stage] / most if most else 1) for stage in stages}


def _held_up(load: float) -> float:
    return float(_ORDERS_HELD_UP * (load / _USUAL_LOAD) ** _STEEPNESS)


def _minutes(minutes: float) -> int:
    return min(max(round(_rounded(minutes)), 1), MAX_MINUTES)


def _rounded(figure: float) -> float:
    return min(float(f"{figure:.2g}"), 1e9)
