"""While no event waits, searches on for a bounded time, and publishes only a gain worth the churn."""

import logging
import time
from collections.abc import Callable

from connector.service.compiling import is_compiling, solve
from connector.service.context import Context, utc_now
from connector.service.planning import earliest
from connector.service.revising import Proposal, revise
from connector.service.searching import improvement
from connector.service.turn import store_revision
from connector.store import outbox, plants, revisions
from connector.store.database import AnyRow, is_outage
from events.stored import LastState
from scheduler import Result
from scheduler.rules import Rules

log = logging.getLogger(__name__)


class _Wanted(Exception):
    """The planner is needed: the search is dropped on the spot."""


class Improver:
    def __init__(self, context: Context, beat: Callable[[], None], last: LastState):
        self._context, self._beat, self._last = context, beat, last
        self._seconds_left: dict[str, float] = {}
        self._revisions: dict[str, int] = {}
        self._linked: dict[str, bool] = {}

    def note(self, rules: Rules, goes_on: bool | None, result: Result) -> None:
        """A plan by dispatch is also owed the search that its events did not get."""
        plant, settings = rules.plant.id, self._context.settings
        self._linked[plant] = rules.linked
        if goes_on is not None:
            owed = settings.search_seconds * (result.search.algorithm == "dispatch")
            self._seconds_left[plant] = (settings.improve_seconds + owed) * goes_on

    def follow(self, plant: str, revision: int) -> None:
        """Only a plan that the search made is searched on, and not one that a planner has chosen since."""
        self._revisions[plant] = revision

    def improve_one(self, heard: int) -> None:
        """Search for one plant that has time left, until the inbox rings again after `heard`."""
        plant = next((plant for plant in self._seconds_left if not is_compiling(self._linked[plant])), None)
        if plant is None:
            return
        seconds, began = self._seconds_left.pop(plant), time.monotonic()
        try:
            if seconds > 0:
                self._improve(plant, seconds, heard)
        except _Wanted:
            self._last.give_back()
            self._seconds_left[plant] = seconds - (time.monotonic() - began)
        except Exception as error:
            if is_outage(error):
                raise
            log.exception("the idle search failed", extra={"plant": plant})

    def _improve(self, plant: str, seconds: float, heard: int) -> None:
        """No lock is held meanwhile, so another copy can answer an event at once."""
        context, looked = self._context, time.monotonic()
        with context.database.begin() as connection:
            before = plants.read(connection, plant)
        if before is None or before.revision != self._revisions.get(plant):
            return

        def give_way() -> bool:
            nonlocal looked
            if context.inbox.rings != heard:
                raise _Wanted
            if time.monotonic() - looked > 1:  # timers do not ring
                with context.database.begin() as connection:
                    if plants.count_with_work(connection, utc_now()):
                        raise _Wanted
                looked = time.monotonic()
                self._beat()
            return False

        def search(rules: Rules, share: float, _: bool) -> Result:
            give_way()
            threads, seed = context.settings.search_threads, before.revision
            return solve(rules, seconds=seconds * share, threads=threads, seed=seed, interrupted=give_way)

        state = plants.state_of(before, context.database.engine, self._last)
        give_way()
        if state and (proposal := improvement(state, utc_now(), context.settings.improve_threshold, search)):
            self._publish(proposal, before)
        else:
            self._last.give_back()
            log.debug("the idle search gained too little to publish", extra={"plant": plant})

    def _publish(self, proposal: Proposal, before: AnyRow) -> None:
        plant, now = proposal.state.plant.id, utc_now()
        with self._context.database.begin() as connection:
            row = plants.claim(connection, plant)
            if row is None or row.packed_state != before.packed_state:
                return
            revision = revise(proposal, revisions.plan(connection, plant, row.revision), now, trigger="improvement")
            revised, messages = revision.revised, store_revision(connection, revision)
            self._last.keep(plants.save_state(connection, proposal.state, revised.revision), proposal.state)
            plants.end_turn(connection, plant, now, earliest(row.wake_at, proposal.state.lapses_at))
            outbox.add(connection, messages, now)
        log.info("revised: %s", revised.summary, extra={"plant": plant, "revision": revised.revision})
