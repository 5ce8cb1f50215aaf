"""When an earlier step lets a later one start. The linked search has the only other statement of this rule.

Times are minutes after any origin that the clocks share.
"""

from typing import NamedTuple, Self

from scheduler.orders import OrderFields
from scheduler.plant import Route
from scheduler.worktime import Clock


class Run(NamedTuple):
    """A step's time on a line."""

    clock: Clock
    start: int
    end: int

    @classmethod
    def earliest(cls, clock: Clock, not_before: int, duration: int) -> Self:
        """On a line that has nothing else to do."""
        begins = clock.worked_by(not_before)
        return cls(clock, clock.start_at(begins), clock.end_at(begins + duration))


class Handover(NamedTuple):
    """The way of the work from an earlier step to a later one."""

    cost: float
    minutes: int  # by the wall clock: the later step's wait, and the trip
    overlap: int  # working minutes of the earlier step
    last_batch: int  # working minutes of the later one

    @classmethod
    def to(cls, later: OrderFields, trip: Route) -> Self:
        minutes = trip.minutes + (later.wait_minutes or 0)
        return cls(trip.cost, minutes, later.overlap_minutes or 0, later.last_batch_minutes or 0)

    def first_batch_leaves(self, earlier: Run) -> int:
        """Without an overlap, all the work leaves at the earlier step's end."""
        if not self.overlap:
            return earlier.end
        worked = earlier.clock.worked_by(earlier.end) - self.overlap
        return max(earlier.start, earlier.clock.end_at(worked) if worked > 0 else 0)

    def earliest_start(self, earlier: Run, clock: Clock, duration: int) -> int:
        """Of the later step, which takes `duration` on a line with this clock, and runs without a gap."""
        arrives = self.first_batch_leaves(earlier) + self.minutes
        if not self.overlap:
            return arrives
        before_last = max(duration - self.last_batch, 0)
        return max(arrives, clock.start_at(max(clock.worked_by(earlier.end + self.minutes) - before_last, 0)))

    def latest_end(self, later: Run, clock: Clock, duration: int) -> int:
        """The reverse: of the earlier step, which takes `duration` on a line with this clock."""
        leaves = later.start - self.minutes
        if not self.overlap:
            return leaves
        if self.overlap < duration:
            done = clock.worked_by(leaves) + self.overlap
        else:
            done = clock.worked_by(leaves + 1) - 1 + duration
        begins = later.clock.worked_by(later.start)
        last_begins = later.clock.start_at(max(later.clock.worked_by(later.end) - self.last_batch, begins))
        return min(clock.end_at(done), last_begins - self.minutes)
