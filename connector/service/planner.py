"""Gives each plant with news its turn, and searches on while there is none."""

import gc
import logging
import math
import time
from datetime import timedelta

from sqlalchemy import Connection

from connector.service import compiling
from connector.service.compiling import solve
from connector.service.context import Context, utc_now
from connector.service.improver import Improver
from connector.service.loop import Loop
from connector.service.planning import describe_error
from connector.service.searching import after_events, goes_on_idle
from connector.service.turn import Turn
from connector.store import plants
from connector.store.database import AnyRow, is_outage, kept_alive
from events.fold import Folded
from events.stored import LastState
from scheduler import Result
from scheduler.rules import Rules

# An event this early in a turn belongs to the same burst, and the turn starts over to take it in ...
BURST_SECONDS = 0.3
QUIET_SECONDS = 0.05
# ... unless another has been waiting this long.
PATIENCE = timedelta(seconds=2)
IDLE_SECONDS = 0.5
SHORTEST_SEARCH_SHARE = 0.05
# Where other news leaves no pause.
SIGNALS_WAIT = timedelta(seconds=10)
RETRY = timedelta(seconds=30)
# A turn makes many objects that all live to its end. Collecting every 700 of them took a quarter of its time.
YOUNG_OBJECTS = 100_000

log = logging.getLogger(__name__)


class Abandoned(Exception):
    """The turn is rolled back: the burst goes on, or the service is stopping."""


class Planner(Loop):
    name = "planner"
    patience = 60

    def __init__(self, context: Context):
        super().__init__(context)
        self._last = LastState()
        self._improver = Improver(context, self.working, self._last)
        self._loaded = False
        # Signals that come after this wait for the next pause, or a steady stream of them would leave none.
        self._signals_until = utc_now()

    def may_start(self) -> bool:
        if not self._loaded:
            gc.set_threshold(YOUNG_OBJECTS)
            compiling.load_or_begin()
            gc.freeze()  # or each full collection would walk all of numba, and stall a turn
            self._loaded = True
        self.context.warnings.set("compiler", compiling.warnings())
        return super().may_start()

    def step(self) -> None:
        bell = self.context.inbox
        heard = bell.rings
        try:
            if self._take_turn():
                return
        except Abandoned:
            give_up = time.monotonic() + PATIENCE.total_seconds() / 2
            while bell.wait(bell.rings, QUIET_SECONDS) and time.monotonic() < give_up:
                pass
            return
        finally:
            self.context.answered_at = min(self.context.answered_at, time.monotonic())
        self.working()
        # The pause leaves the cores to the relay, and to an event that follows at once.
        if not bell.wait(heard, IDLE_SECONDS):
            self._improver.improve_one(heard)
        self._signals_until = utc_now()

    def _take_turn(self) -> bool:
        with self.context.database.begin() as connection:
            now = utc_now()
            if (plant := plants.claim_next(connection, now, max(self._signals_until, now - SIGNALS_WAIT))) is None:
                return False
            self.working()
            with kept_alive(connection):
                began, turn = time.monotonic(), Turn(self.context, connection, plant, last=self._last)
                if turn.caused_at:
                    self.context.answered_at = math.inf
                try:
                    with connection.begin_nested():
                        revised = turn.plan(lambda folded: self._search(connection, turn, folded, began))
                except Exception as error:
                    if isinstance(error, Abandoned) or is_outage(error):
                        raise
                    revised = None
                    self._contain(connection, plant, turn, error)
        turn.account_for(revised)
        if revised:
            self._improver.follow(plant.id, revised.revision)
        return True

    def _search(self, connection: Connection, turn: Turn, folded: Folded, began: float) -> Result:
        context, plant = self.context, folded.rules.plant.id
        taken = max((row.seq for row in turn.rows), default=0)
        in_burst = turn.caused_at is not None and utc_now() - turn.caused_at < PATIENCE

        def look_up() -> bool:
            nonlocal in_burst
            if context.stopping.is_set() or (in_burst and context.newest.get(plant, 0) > taken):
                raise Abandoned
            in_burst = in_burst and time.monotonic() - began < BURST_SECONDS
            self.beat()
            return False

        def search(rules: Rules, share: float, thrifty: bool) -> Result:
            if not share:
                return solve(rules, iterations=0)
            # Plants that wait share the time; what that costs them is made up while idle.
            share *= max(1 / max(plants.count_with_work(connection, utc_now()), 1), SHORTEST_SEARCH_SHARE)
            seconds, threads = context.settings.search_seconds * share, context.settings.search_threads
            result = solve(rules, seconds=seconds, threads=threads, seed=taken, interrupted=look_up, thrifty=thrifty)
            context.metrics.search.observe(result.search.seconds)
            return result

        result = after_events(folded, search)
        # A small plant is solved at once, and would make a revision of each event of a burst.
        while in_burst and not look_up() and time.monotonic() - began < QUIET_SECONDS:
            context.inbox.wait(context.inbox.rings, 0.01)
        self._improver.note(folded.rules, goes_on_idle(folded, result), result)
        return result

    def _contain(self, connection: Connection, plant: AnyRow, turn: Turn, error: Exception) -> None:
        log.error("planning failed: %s", describe_error(error), exc_info=error, extra={"plant": plant.id})
        if not turn.reject_culprit():
            turn.rows, turn.outcomes = [], []
            plants.set_aside(connection, plant.id, describe_error(error), utc_now(), utc_now() + RETRY)
