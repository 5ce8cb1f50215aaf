"""The scheduler and the fold, with no service around them and a clock that the test moves."""

from datetime import timedelta
from functools import partial

from events.contract.envelope import parse
from events.fold import Arrival, fold
from events.ledger.facts import MemoryArchive
from events.stored import load
from harness.making import MONDAY, at, event, moment
from harness.referee import assert_sound
from scheduler import Snapshot, solve


def solved(document, iterations=300, **options):
    """The result as plain JSON, once the referee has passed it."""
    snapshot = Snapshot.model_validate(document)
    result = solve(snapshot, iterations=iterations, **options).plain()
    assert_sound(snapshot.plain(), result)
    return result


def places(result, zero=MONDAY):
    """Each order's line, start and end, in minutes after `zero`."""
    return {
        entry["order"]: (
            entry["line"],
            *((moment(entry[edge]) - zero) // timedelta(minutes=1) for edge in ("start", "end")),
        )
        for entry in result["assignments"]
    }


class Floor:
    """A plant that is told events and replans as the planner does, its state stored as JSON in between."""

    def __init__(self, definition, *orders, zero=MONDAY, iterations=200, refereed=True):
        self.zero, self.minute, self.stored, self._refereed = zero, 0, None, refereed
        self.facts = MemoryArchive()
        self.plan = partial(solve, iterations=iterations)
        self.tell(event("plant-changed", {"definition": definition}), *(event("order-created", o) for o in orders))

    def tell(self, *events, search=True, overdue=False):
        now = moment(at(self.minute, self.zero))
        return self.hear(*(Arrival(parse(document), now, overdue) for document in events), search=search)

    def hear(self, *arrivals, search=True):
        self.folded = fold(self.state, arrivals, moment(at(self.minute, self.zero)))
        snapshot, self.snapshot = self.folded.snapshot, self.folded.snapshot.plain()
        self.result = self.plan(snapshot) if search and self.folded.needs_search else solve(snapshot, iterations=0)
        if self._refereed:
            assert_sound(self.snapshot, self.result.plain())
        self.folded.state.adopt(self.result)
        self.store(self.folded.state)
        return self.folded.outcomes

    def store(self, state):
        self.stored = state.text()
        self.facts.save(state.ledger)

    def report(self, kind, when=None, **data):
        """One event, made at minute `when` if given. Gives its outcome."""
        return self.tell(event(kind, data, **({} if when is None else {"time": at(when, self.zero)})))[0]

    def at(self, minute):
        self.minute = minute
        return self

    @property
    def state(self):
        return self.stored and load(self.stored, self.facts)

    @property
    def orders(self):
        """As the snapshot shows them, by id."""
        return {entry["id"]: entry for entry in self.snapshot["orders"]}

    @property
    def places(self):
        return places(self.result.plain(), self.zero)
