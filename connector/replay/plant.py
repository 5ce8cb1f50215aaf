"""One plant of a replay: in memory, what the service keeps of it in Postgres."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from config.settings import Settings
from connector.service import searching
from connector.service.planning import Pending, Planning, describe_error, earliest
from connector.service.revising import Published, Revision, revise
from events.fold import Folded
from events.ledger.facts import MemoryArchive
from events.state import PlantState
from events.stored import LastState
from scheduler import Result, solve
from scheduler.rules import Rules

Reject = Callable[[Pending, str], None]


class ReplayedPlant:
    def __init__(self, settings: Settings, iterations: int | None, publish: Callable[[Revision], None], reject: Reject):
        """`iterations` stand for a second of search. With none, the search takes the settings' seconds."""
        self._settings, self._iterations, self._publish, self._reject = settings, iterations, publish, reject
        self._stored: str | None = None
        self._facts, self._last = MemoryArchive(), LastState()
        self._waiting: list[Pending] = []
        self._taken, self._improvable = 0, False
        self.latest: Revision | None = None
        self.wake_at: datetime | None = None

    def state(self) -> PlantState | None:
        return None if self._stored is None else self._last.load(self._stored, self._facts)

    def take_turn(self, news: list[Pending], now: datetime) -> None:
        planning, pending = Planning(self._settings, self.state, self._published, now), self._waiting + news
        waited, self._taken = set(map(id, self._waiting)), self._taken + len(news)
        while True:
            try:
                answer = planning.answer(pending, self._after_events, lambda: now)
                break
            except Exception as error:
                pending.sort(key=lambda entry: id(entry) in waited)  # or its order would take the blame
                if (found := planning.culprit(pending)) is None:
                    self._give_up(pending, error)
                    return
                self._reject(pending.pop(found[0]), found[1].note)
        judged = list(zip(pending, answer.outcomes, strict=True))
        self._waiting = [entry for entry, outcome in judged if outcome.status == "waiting"]
        self.wake_at = answer.wake_at
        self._keep(answer.state, answer.revision)
        for entry, outcome in judged:
            if outcome.status == "rejected":
                self._reject(entry, outcome.note)

    def search_on(self, now: datetime) -> None:
        """What the service does while no event waits."""
        improvable, self._improvable = self._improvable, False
        if improvable and self._settings.improve_seconds and (state := self.state()):
            search = partial(self._search, self._settings.improve_seconds)
            if proposal := searching.improvement(state, now, self._settings.improve_threshold, search):
                self._keep(state, revise(proposal, self._published(), now, trigger="improvement"))
                self.wake_at = earliest(self.wake_at, state.lapses_at)
            else:
                self._last.give_back()

    def _after_events(self, folded: Folded) -> Result:
        result = searching.after_events(folded, partial(self._search, self._settings.search_seconds))
        if (goes_on := searching.goes_on_idle(folded, result)) is not None:
            self._improvable = goes_on
        return result

    def _search(self, seconds: float, rules: Rules, share: float, thrifty: bool) -> Result:
        seed = self._taken + (self.latest.revised.revision if self.latest else 0)
        if self._iterations is None and share:
            threads = self._settings.search_threads
            return solve(rules, seconds=seconds * share, threads=threads, seed=seed, thrifty=thrifty)
        return solve(rules, iterations=round((self._iterations or 0) * seconds * share), seed=seed, thrifty=thrifty)

    def _published(self) -> Published:
        return (self.latest.result, self.latest.revised) if self.latest else (None, None)

    def _keep(self, state: PlantState | None, revision: Revision | None) -> None:
        if state:
            self._stored = state.text()
            self._facts.save(state.ledger)
            self._last.keep(self._stored, state)
        if revision:
            self.latest = revision
            self._publish(revision)

    def _give_up(self, pending: list[Pending], error: Exception) -> None:
        """The service would set the plant aside until somebody mends it."""
        for entry in pending:
            self._reject(entry, f"the plant cannot be planned: {describe_error(error)}")
        self._waiting, self.wake_at = [], None
