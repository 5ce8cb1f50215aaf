"""Applies the events that came together, each once what it names is there."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime

from events.contract.inbound import SIGNALS, OrderCreated, PlantChanged
from events.ledger.filing import subjects_of, wholes_of
from events.ledger.intake import take_in
from events.ledger.outcomes import ByHand, NotYet, Outcome, Quiet, Rejected, Slight, Superseded
from events.ledger.times import Arrival
from events.lines.definition import found
from events.orders.intake import names_in
from events.orders.links import require_no_circle
from events.state import PlantState

_MOST_REMARKS = 8


class Burst:
    """What came before its order, line or plant is tried again once that may be there."""

    def __init__(self, state: PlantState | None, arrivals: Sequence[Arrival], now: datetime):
        self.state, self._arrivals, self._now = state, arrivals, now
        self._outcomes: dict[int, Outcome] = {}
        self._waiting: dict[int, NotYet] = {}

    def apply(self) -> list[Outcome]:
        if state := self.state:
            names = {name for arrival in self._arrivals for name in names_in(arrival.event.data)}
            state.ledger.fetch(subjects_of(w for name in names - state.index.records.keys() for w in wholes_of(name)))
        for n in range(len(self._arrivals)):
            self._try(n)
        self._retry()
        self._settle_mutual_waits()
        # An `after` may name an order that ended long ago, and its follower is not to be lost for that.
        overdue = [n for n, wait in self._waiting.items() if wait.brings and self._arrivals[n].overdue]
        offered = {name for n in overdue for name in self._waiting[n].brings}
        for n in overdue:
            self._try(n, may_wait=False, expected=offered)
        if overdue:
            self._retry()
        return [self._outcomes[n] for n in range(len(self._arrivals))]

    def _retry(self) -> None:
        """Each order wakes those that wait for it, so a chain that comes backwards takes one pass."""
        count = None
        while self._waiting and count != len(self._waiting):
            count, turns = len(self._waiting), sorted(self._waiting, reverse=True)
            sleeping: dict[str, list[int]] = defaultdict(list)
            while turns:
                n = turns.pop()
                brought = self._waiting[n].brings
                if self._lacking(n) is None:
                    self._try(n)
                if n not in self._waiting:
                    turns += sorted((m for name in brought for m in sleeping.pop(name, ())), reverse=True)
                elif (name := self._lacking(n)) is not None:
                    sleeping[name].append(n)

    def _lacking(self, n: int) -> str | None:
        state = self.state
        return next((o for o in self._waiting[n].orders if state and not state.knows(state.present(o))), None)

    def _settle_mutual_waits(self) -> None:
        """New orders that wait only for each other form a circle, or else their steps interleave."""
        if self.state is None:
            return
        new = {n: w for n, w in self._waiting.items() if isinstance(self._arrivals[n].event.data, OrderCreated)}
        while new:
            try:
                require_no_circle(self.state, {name: after for w in new.values() for name, after in w.brings.items()})
                break
            except Rejected as circle:
                named = [n for n, w in new.items() if any(repr(name) in str(circle) for name in w.brings)]
                for n in named or list(new):
                    self._outcomes[n] = Outcome("rejected", str(circle))
                    del new[n], self._waiting[n]
        offered = {name: n for n, wait in new.items() for name in wait.brings}
        needs = {n: [offered.get(o) for o in wait.orders if not self.state.knows(o)] for n, wait in new.items()}
        blocked = [n for n, others in needs.items() if None in others]
        needed_by = defaultdict(list)
        for n, others in needs.items():
            for other in others:
                needed_by[other].append(n)
        for n in blocked:  # which grows
            if needs.pop(n, None) is not None:
                blocked += needed_by[n]
        for n in needs:
            self._try(n, expected=offered.keys())
        if needs:
            self._retry()

    def _try(self, n: int, *, may_wait: bool = True, expected: Collection[str] = ()) -> None:
        self._waiting.pop(n, None)
        try:
            self._outcomes[n] = self._handle(self._arrivals[n], may_wait, expected)
        except Superseded as why:
            self._outcomes[n] = Outcome("superseded", str(why), quiet=self._arrivals[n].event.kind in SIGNALS)
        except Rejected as why:
            self._outcomes[n] = Outcome("rejected", str(why))
        except NotYet as why:
            self._outcomes[n], self._waiting[n] = Outcome("waiting", str(why), why.briefly), why

    def _handle(self, arrival: Arrival, may_wait: bool, expected: Collection[str]) -> Outcome:
        event, state = arrival.event, self.state
        if state is None:
            if not isinstance(event.data, PlantChanged):
                raise NotYet(f"plant {event.plant!r} is unknown", briefly=True)
            state = found(event.data.definition, self._now)
        summary, remarks = take_in(state, arrival, self._now, may_wait, expected)
        self.state = state
        more = len(remarks) - _MOST_REMARKS
        said = "; ".join(remarks[:_MOST_REMARKS] + [f"and {more} more"] * (more > 0))
        note = f"{summary} ({said})" if said else str(summary)
        by_hand, slight, quiet = (isinstance(summary, kind) for kind in (ByHand, Slight, Quiet))
        return Outcome("applied", note, remarks=remarks, by_hand=by_hand, slight=slight, quiet=quiet)
