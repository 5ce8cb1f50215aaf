"""Files the facts of one event, and projects again what they touch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from events.execution.progress import ENDED, ON_LINE, QUEUED
from events.ledger.facts import REPEAT, WITHDRAWAL, Fact
from events.ledger.outcomes import OutOfTurn, Refusal, Rejected, Superseded
from events.ledger.projection import A, Projection, Report
from events.lines.history import LineHistory
from events.lines.projection import LINES, history, kept_with
from events.materials.projection import MATERIALS
from events.orders import links
from events.orders.projection import ORDERS
from events.orders.record import Operation, OrderRecord, Place
from events.state import PlantState

Data = BaseModel | dict[str, Any]


class Filing:
    def __init__(self, state: PlantState, event: Fact | None = None):
        """`event` has the sender and the times. With none, the facts are what Lineshift itself tells the floor."""
        self.state, self.event = state, event or Fact(0, state.instant, "", ())
        self.remarks: list[str] = []
        self.changed: list[tuple[list[OrderRecord], OrderRecord]] = []  # as they were, and as they are
        self.lines: dict[str, datetime] = {}  # since when their histories have changed
        # Those of which less may have been on hand than was thought, with the operations that were short before.
        self.materials: dict[str, set[str]] = {}
        self.held: set[str] = set()  # operations that cannot have begun as was assumed
        self.is_retry = False  # whether the event was filed before, and rejected
        self._undo: list[Callable[[], None]] = []

    def fact(self, kind: str, subjects: Iterable[str], data: Data, own: bool = False, **fields: Any) -> Fact:
        """The next one, not yet added. If it is Lineshift's `own`, it shares only the event's action."""
        if isinstance(data, BaseModel):
            data = data.model_dump(mode="json", exclude_unset=True, exclude={"plant"})
        event = Fact(0, self.state.instant, "", (), action=self.event.action) if own else self.event
        fields.setdefault("known", dict(self.event.known))
        return replace(event, number=self.state.facts + 1, kind=kind, subjects=tuple(subjects), data=data, **fields)

    def add(self, fact: Fact) -> None:
        def take_back() -> None:
            self.state.ledger.take_back_last()
            self.state.facts -= 1

        self.state.ledger.add(fact)
        self.state.facts += 1
        self._undo.append(take_back)

    def withdraw(self, fact: Fact) -> None:
        """For one that is filed anew. The caller has its subjects projected again."""
        self.add(self.fact(WITHDRAWAL, fact.subjects, {"numbers": [fact.number]}, own=True))

    @contextmanager
    def whole_or_not_at_all(self) -> Iterator[None]:
        """A refusal takes back the facts that were added and the orders that changed, unless it may yet count."""
        mark, changed = len(self._undo), len(self.changed)
        try:
            yield
        except Refusal as refusal:
            while len(self._undo) > mark and not isinstance(refusal, Superseded | OutOfTurn):
                self._undo.pop()()
                del self.changed[changed:]
            raise

    def find(self, name: str) -> OrderRecord | None:
        """The record that has or had this name. If it is finished and put away, it is projected again."""
        state = self.state
        for whole in () if name in state.index.records else wholes_of(name):
            if whole not in state.index.records and state.ledger.under(f"order:{whole}"):
                state.put([record := from_the_ledger(state, whole)], [])
                links.look_at(state, record)
        return state.index.records.get(name)

    def order(self, name: str, kind: str, data: Data, also: Sequence[str] = (), **fields: Any) -> str:
        """`also` gives new ids. One that another record has joins the two, and the times decide what that means."""
        known, *others = (self.find(each) for each in (name, *also))
        olds = list({old.names[0]: old for old in (known, *others) if old}.values())
        home = known.names[0] if known else name
        names = sorted({home, *also, *(each for old in olds for each in old.names)})
        fact = self.fact(kind, subjects_of([home, *also]), data, **fields)
        known = known if len(olds) == 1 else None
        return self.enter(ORDERS, known, fact, data, lambda new: self.put(olds, new, names), subjects_of(names))

    def tell(self, op: Operation, kind: str, at: datetime | None = None, **data: Any) -> None:
        """Something that Lineshift has told the floor of an operation."""
        with suppress(Refusal):
            data = to_jsonable_python({"operation": op.key} | data)
            self.order(op.id, kind, data, own=True, at=at or self.state.instant)

    def line(self, name: str, kind: str, data: Data, since: datetime | None = None, **fields: Any) -> str:
        """`since` is how far back the fact may reach, if before its own time."""
        fact = self.fact(kind, [f"line:{name}"], data, **fields)
        since = min(since or fact.at, fact.at)
        known = history(self.state, name, since)
        return self.enter(LINES, known, fact, data, lambda new: self.put_line(name, new, since))

    def material(self, name: str, kind: str, data: Data, **fields: Any) -> str:
        fact, accounts = self.fact(kind, [f"material:{name}"], data, **fields), self.state.materials
        return self.enter(MATERIALS, accounts.get(name), fact, data, lambda new: accounts.update({name: new}))

    def enter(
        self,
        projection: Projection[A],
        known: A | None,
        fact: Fact,
        data: Data,
        put: Callable[[A], None],
        subjects: Sequence[str] = (),
    ) -> str:
        """The newest fact is read on top of the account. Any other has all its subject's facts read again."""
        report, last = Report(self.state, fact, new=True), known.last if known else None
        subjects, replaced = subjects or fact.subjects, None
        report.data = data
        may_repeat = known and known.said and fact.said and fact.said <= known.said
        if fact.source and (known is None or may_repeat or (last and fact.at < last)):
            replaced = self._refuse_repeat(fact, subjects)
            self.is_retry |= replaced is not None
        with self.whole_or_not_at_all():
            self.add(fact)
            if replaced:
                self.withdraw(replaced)
            is_latest = last is None or fact.at > last or (fact.at == last and not fact.claimed)
            if known and not (known.waits or replaced) and projection.follows(known, fact, is_latest):
                new = projection.read(known.copy(), report)
            else:
                new = projection.project(self.state, self.state.ledger.standing(subjects), report).account
            if report.refusal is None or isinstance(report.refusal, Superseded | OutOfTurn):
                put(new)
            if report.refusal:
                raise report.refusal
        if known and last and fact.at < last and fact.claimed and projection.outline(known) == projection.outline(new):
            raise Superseded(f"{report.summary}, but later reports leave that without effect")
        self.remarks += report.remarks if fact.source else ()
        return report.summary

    def put(self, olds: list[OrderRecord], record: OrderRecord, names: list[str]) -> None:
        state, record.names = self.state, names
        for op in record.operations:
            if state.knows(op.id) and state.index.records[op.id].names[0] not in names:
                raise Rejected(f"order {op.order.whole!r}: steps: {op.id!r} is already the id of another order")
        state.put([record], olds)
        self._undo.append(lambda: state.put(olds, [record]))
        links.look_at(state, record)
        before = {op.key: op for old in olds for op in old.operations}
        for op in record.operations:
            op.planned = _place(state, before.get(op.key), op)
        self.changed.append((olds, record))

    def put_line(self, name: str, new: LineHistory, since: datetime) -> None:
        kept_with(self.state, name)[name] = new
        self.lines[name] = min(since, self.lines.get(name, since))

    def project_again(self, record: OrderRecord) -> list[Fact]:
        """Gives the facts that name something which the record never gets."""
        new, waiting = ORDERS.project(self.state, self.state.ledger.standing(subjects_of(record.names)))
        self.put([record], new, record.names)
        return waiting

    def look_again(self, record: OrderRecord) -> None:
        self.put([record], record.copy(), record.names)

    def _refuse_repeat(self, fact: Fact, subjects: Sequence[str]) -> Fact | None:
        """Increments add up, so only their ids tell them apart. Gives the fact that a retried dead letter replaces."""
        said = (fact.source, fact.said, fact.kind, fact.data)
        for other in self.state.ledger.standing(subjects):
            if (other.source, other.said, other.kind, other.data) != said:
                continue
            if other.id == fact.id:
                return other
            if fact.said and fact.data.keys().isdisjoint(("delay_minutes", "pieces")):
                self.add(replace(fact, kind=REPEAT, data={"of": other.id}))
                raise Superseded(f"it repeats event {other.id!r}")
        return None


def wholes_of(name: str) -> list[str]:
    """The name, and each order of which it could be a step."""
    return [name, *(name[:n] for n, char in enumerate(name) if char == "/" and n)]


def from_the_ledger(state: PlantState, name: str) -> OrderRecord:
    """The record of an order that the state has put away."""
    names = joined_names(state, name)
    record = ORDERS.project(state, state.ledger.standing(subjects_of(names))).account
    record.names = names
    return record


def joined_names(state: PlantState, name: str) -> list[str]:
    subjects = [f"order:{name}"]
    for subject in subjects:  # which grows
        subjects += {other for fact in state.ledger.under(subject) for other in fact.subjects} - set(subjects)
    return sorted(subject.removeprefix("order:") for subject in subjects)


def subjects_of(names: Iterable[str]) -> list[str]:
    return [f"order:{name}" for name in dict.fromkeys(names)]


def _place(state: PlantState, old: Operation | None, op: Operation) -> Place | None:
    """One that has just left its line heads that line's queue. One whose start is taken back has its old place."""
    if old is None or op.state not in QUEUED or old.state in QUEUED:
        return old.planned if old else None
    place = Place(op.now.line, state.now) if op.now.line and old.state in ON_LINE + ENDED else old.planned
    is_reopened = not op.now.line and op.reported and (old.reported is None or op.reported > old.reported)
    return place if place and place.line in state.lines and not is_reopened else None
