"""Tells the plan what time alone makes due: the counts that were held back, and the states that have lapsed."""

import time
from datetime import timedelta

from connector.service.context import Context, utc_now
from connector.service.loop import Loop
from connector.signals.thinning import Thinning
from connector.store import inbox, signals

LOOK_SECONDS = 2
# After a start or an outage the silence was Lineshift's own, so the machines get this long to be heard again.
GRACE_SECONDS = 30


class SignalTimer(Loop):
    name = "signals"
    counts_for_readiness = False

    def __init__(self, context: Context):
        super().__init__(context)
        self._round: int | None = None
        self._working_since: float | None = None

    def step(self) -> None:
        settings, now = self.context.settings, utc_now()
        period, grace = settings.count_seconds, min(GRACE_SECONDS, settings.silence_seconds)
        self._working_since = self._working_since or time.monotonic()
        may_lapse = time.monotonic() - self._working_since > grace
        # All lines go at the same moment, on every copy, so that they share one turn of the planner.
        this_round = int(now.timestamp() // period)
        is_new_round = this_round != self._round
        with self.context.database.begin() as connection:
            if plants := signals.plants_due(connection, now if may_lapse else None, holding=is_new_round):
                thinning = Thinning(connection, now, [], plants)
                entries = list(thinning.release(timedelta(seconds=period / 2))) if is_new_round else []
                entries += thinning.lapse() if may_lapse else ()
                thinning.save()
                inbox.add(connection, entries, now)
        self._round = this_round
        self.working()
        self.context.stopping.wait(min(LOOK_SECONDS, period - utc_now().timestamp() % period))

    def release(self) -> None:
        self._working_since = None
