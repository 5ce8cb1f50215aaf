"""What an order's time costs, in minutes at its late rate: plain lateness, or what `scheduler.expected` makes of it."""

from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.layout import Tables


@inlined
def expects(problem: Tables) -> bool:
    has_curves: bool = problem.curves.shape[1] > 0
    return has_curves


@inlined
def lateness(problem: Tables, number: int, due: int, end: int, done: int, minutes: int) -> float:
    """With an outlook it includes that of orders yet to come, which is the price of work that is put off."""
    if not expects(problem):
        return float(max(end - due, 0))
    knot, work = problem.curves[index(number), _knot(problem, number, end)], problem.work[index(number)]
    late: float = knot.value + knot.slope * max(end - knot.end, 0) + work.worth
    before, after = work.fade - done + minutes, max(work.fade - done, 0)
    if before > 0:
        late -= work.worth * (before * before - after * after) / (2 * work.fade * minutes)
    return late


@inlined
def lateness_slope(problem: Tables, number: int, due: int, end: int, done: int) -> float:
    """For each minute on the wall clock by which the order ends later or sooner."""
    if not expects(problem):
        return 1.0 * (end > due)
    knot, work = problem.curves[index(number), _knot(problem, number, end)], problem.work[index(number)]
    slope: float = knot.slope * (end >= knot.end) + work.slope * (done < work.fade)
    return slope


@inlined
def _knot(problem: Tables, number: int, end: int) -> int:
    n = 0
    while n + 1 < problem.curves.shape[1] and problem.curves[index(number), n + 1].end <= end:
        n += 1
    return index(n)
