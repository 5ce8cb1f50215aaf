"""While no event waits, searches on for a bounded time, and publishes only a gain worth the churn."""

import logging
import time
from collections.abc import Callable

from connector.service.context import Context, utc_now
from connector.service.revising import Proposal, write_revision
from connector.store import outbox, plants
from connector.store.database import is_outage
from events.fold import fold
from scheduler import solve

log = logging.getLogger(__name__)


class Improver:
    def __init__(self, context: Context, beat: Callable[[], None]):
        self._context, self._beat = context, beat
        self._seconds_left: dict[str, float] = {}

    def note(self, plant: str) -> None:
        """The plant's last search was cut short by its time limit."""
        self._seconds_left[plant] = self._context.settings.improve_seconds

    def improve_one(self, heard: int) -> bool:
        """Search until the inbox rings again after `heard`. False where no plant has time left."""
        if not self._seconds_left:
            return False
        plant, began = next(iter(self._seconds_left)), time.monotonic()
        seconds = self._seconds_left.pop(plant)
        try:
            finished = seconds <= 0 or self._improve(plant, seconds, heard)
        except Exception as error:
            if is_outage(error):
                raise
            log.exception("the idle search failed", extra={"plant": plant})
            return True
        if not finished:
            self._seconds_left[plant] = seconds - (time.monotonic() - began)
        return True

    def _improve(self, plant: str, seconds: float, heard: int) -> bool:
        """No lock is held meanwhile, so another copy can answer an event at once."""
        context = self._context
        with context.database.begin() as connection:
            before = plants.read(connection, plant)
        if before is None:
            return True
        folded = fold(plants.state_of(before), [], utc_now())
        if folded.state is None or folded.snapshot is None or folded.lapses:
            return True
        wanted, looked = False, time.monotonic()

        def gives_way() -> bool:
            nonlocal wanted, looked
            wanted = wanted or context.inbox.rings != heard
            if time.monotonic() - looked > 1:  # timers do not ring
                with context.database.begin() as connection:
                    wanted, looked = (
                        wanted or plants.count_with_work(connection, utc_now()) > 0,
                        time.monotonic(),
                    )
                self._beat()
            return wanted

        threads = context.settings.search_threads
        result = solve(folded.snapshot, seconds=seconds, threads=threads, seed=before.revision, interrupted=gives_way)
        start = (result.search.start_cost or result.cost).total
        if not wanted and result.cost.total < start * (1 - context.settings.improve_threshold):
            news = [f"A longer search cut the cost by {1 - result.cost.total / start:.0%}"]
            self._publish(Proposal(folded.state, folded.snapshot, result, news), before.revision)
        elif not wanted:
            log.debug(
                "the idle search gained %.1f, too little to publish", start - result.cost.total, extra={"plant": plant}
            )
        return not wanted

    def _publish(self, proposal: Proposal, based_on: int) -> None:
        plant, now = proposal.state.plant.id, utc_now()
        with self._context.database.begin() as connection:
            row = plants.claim(connection, plant)
            if row is None or row.revision != based_on:
                return
            revised, messages = write_revision(connection, proposal, based_on + 1, now, trigger="improvement")
            plants.save_state(connection, proposal.state, revised.revision)
            plants.end_turn(
                connection,
                plant,
                now,
                min(filter(None, [row.wake_at, proposal.state.lapses_at]), default=None),
            )
            outbox.add(connection, messages, now)
        log.info("revised: %s", revised.summary, extra={"plant": plant, "revision": revised.revision})
