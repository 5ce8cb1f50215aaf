"""Setups, and the way from worked minutes to time."""

from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.layout import BUCKET_BITS, Tables


@inlined
def setup_minutes(problem: Tables, line: int, before: int, after: int) -> int:
    other = problem.setups.shape[1] - 1
    minutes: int = problem.setups[
        index(problem.lines[line].setups), index(min(before, other)), index(min(after, other))
    ]
    return minutes * (before != after)


@inlined
def start_at(problem: Tables, clock: int, worked: int) -> int:
    if worked < problem.rates[0].open_until:
        return worked
    spans = problem.spans
    n = index(problem.buckets[clock, index(min(worked >> BUCKET_BITS, problem.buckets.shape[1] - 1))])
    n += worked >= spans[index(n + 1)].before  # the usual step, without a branch to mispredict
    while worked >= spans[index(n + 1)].before:
        n += 1
    minute: int = worked + spans[index(n)].closed
    return minute


@inlined
def end_at(problem: Tables, clock: int, worked: int) -> int:
    return start_at(problem, clock, max(worked - 1, 0)) + 1
