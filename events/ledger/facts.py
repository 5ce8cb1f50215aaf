"""A fact, and the ledger that keeps each under its order, line, material or tool. A fact is never edited."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol, Self

from pydantic import TypeAdapter

# Kinds of fact that no event has. The rest are named after their events.
BALANCE = "balance"  # an account as it stood when the facts before it were dropped, or as an earlier release stored it
WITHDRAWAL = "withdrawal"  # the facts with these numbers do not count
REPEAT = "repeat"  # the event said the same as another


@dataclass(frozen=True, slots=True)
class Fact:
    number: int  # in the sequence of filing
    at: datetime  # when it was true
    kind: str
    subjects: tuple[str, ...]  # such as "line:L1"; a rename or a split has one for each id
    data: dict[str, Any] = field(default_factory=dict)
    known: dict[str, Any] = field(default_factory=dict)  # what its meaning rests on, as the plant knew that then
    source: str = ""  # none for what Lineshift itself told a line
    id: str = ""
    said: datetime | None = None  # the sender's time, which `at` is unless it cannot be true
    heard: datetime | None = None
    action: int | None = None  # the number of the first fact of the action that it belongs to

    @property
    def claimed(self) -> bool:
        return self.said == self.at

    def text(self) -> str:
        return _FACT.dump_json(self, exclude_defaults=True).decode()

    @staticmethod
    def read(text: str) -> "Fact":
        return _FACT.validate_json(text)


_FACT = TypeAdapter(Fact)


@dataclass(kw_only=True)
class Account:
    """What one subject's facts come to."""

    last: datetime | None = None  # the time of its newest fact
    said: datetime | None = None  # the latest time that a sender gave; only up to then can an event be a repeat
    opened: datetime | None = None  # news from before its opening balance comes too late
    waits: bool = False  # whether one of its facts names something that a later one may bring

    def copy(self) -> Self:
        """One that can be changed without changing this."""
        twin = object.__new__(type(self))
        twin.__dict__ = {key: own.copy() if type(own) in (list, dict) else own for key, own in vars(self).items()}
        return twin


class Archive(Protocol):
    """One plant's stored facts."""

    def under(self, subjects: Collection[str]) -> Iterable[tuple[str, Fact]]: ...

    def of_event(self, source: str, id: str) -> Iterable[Fact]: ...

    def since(self, number: int) -> Iterable[Fact]: ...

    def older_than(self, time: datetime, prefix: str, limit: int) -> list[str]:
        """Subjects that have a fact from before then."""


class MemoryArchive:
    def __init__(self) -> None:
        self._facts: dict[str, list[Fact]] = defaultdict(list)
        self._of_events: dict[tuple[str, str], list[Fact]] = defaultdict(list)

    def under(self, subjects: Collection[str]) -> Iterable[tuple[str, Fact]]:
        return [(subject, fact) for subject in subjects for fact in self._facts.get(subject, ())]

    def of_event(self, source: str, id: str) -> Iterable[Fact]:
        return [fact for fact in self._of_events.get((source, id), ()) if fact in self._facts[fact.subjects[0]]]

    def since(self, number: int) -> Iterable[Fact]:
        return [fact for facts in self._facts.values() for fact in facts if fact.number >= number]

    def older_than(self, time: datetime, prefix: str, limit: int) -> list[str]:
        named = (subject for subject in self._facts if subject.startswith(prefix))
        return [subject for subject in named if any(fact.at < time for fact in self._facts[subject])][:limit]

    def save(self, ledger: "Ledger") -> None:
        for subject, before in ledger.dropped.items():
            self._facts[subject] = [fact for fact in self._facts[subject] if fact.at >= before]
        for fact in ledger.new:
            self._of_events[fact.source, fact.id].append(fact)
            for subject in fact.subjects:
                self._facts[subject].append(fact)


class Ledger:
    """The stored facts up to a number, and those filed since. So a reader needs no lock to see one moment's facts."""

    def __init__(self, archive: Archive | None = None, through: int = 0):
        self.archive, self._through = archive or MemoryArchive(), through
        self.new: list[Fact] = []
        self.dropped: dict[str, datetime] = {}  # stored facts from before these times are to be deleted
        self._stored: dict[str, list[Fact]] = {}
        self._new: dict[str, list[Fact]] = defaultdict(list)

    def add(self, fact: Fact) -> None:
        self.new.append(fact)
        for subject in fact.subjects:
            self._new[subject].append(fact)

    def take_back_last(self) -> None:
        for subject in self.new.pop().subjects:
            self._new[subject].pop()

    def fetch(self, subjects: Iterable[str]) -> None:
        """Read many subjects in one go."""
        if lacking := {subject for subject in subjects if subject not in self._stored}:
            self._stored |= {subject: [] for subject in lacking}
            for subject, fact in self.archive.under(lacking):
                if fact.number <= self._through:
                    self._stored[subject].append(fact)

    def under(self, subject: str) -> list[Fact]:
        self.fetch([subject])
        return self._stored[subject] + self._new.get(subject, [])

    def standing(self, subjects: Iterable[str]) -> list[Fact]:
        """The facts that count: not withdrawn, and not covered by an opening balance."""
        found: dict[object, Fact] = {}
        for subject in subjects:
            facts, gone = [], set()
            for fact in sorted(self.under(subject), key=lambda fact: -fact.number):  # a withdrawal may be undone too
                if fact.kind == WITHDRAWAL and fact.number not in gone:
                    gone.update(fact.data["numbers"])
                facts += [fact] * (fact.number not in gone and fact.kind not in (WITHDRAWAL, REPEAT))
            first = max((fact.number for fact in facts if fact.kind == BALANCE), default=0)
            found |= {(fact.number, fact.subjects): fact for fact in facts if fact.number >= first}
        return list(found.values())

    def of_event(self, source: str, id: str) -> list[Fact]:
        return self._with_new(
            self.archive.of_event(source, id), (f for f in self.new if (f.source, f.id) == (source, id))
        )

    def since(self, number: int) -> list[Fact]:
        return self._with_new(self.archive.since(number), (fact for fact in self.new if fact.number >= number))

    def drop(self, subjects: Collection[str], before: datetime) -> None:
        for subject in subjects:
            self._stored[subject] = [fact for fact in self._stored[subject] if fact.at >= before]
            self._new[subject] = [fact for fact in self._new[subject] if fact.at >= before]
            self.dropped[subject] = before
        self.new = [fact for fact in self.new if fact.at >= before or fact.subjects[0] not in subjects]

    def copy(self) -> "Ledger":
        twin = Ledger(self.archive, self._through)
        for fact in self.new:
            twin.add(fact)
        return twin

    def _with_new(self, stored: Iterable[Fact], new: Iterable[Fact]) -> list[Fact]:
        once = {fact.number: fact for fact in stored if fact.number <= self._through}
        return [*sorted(once.values(), key=lambda fact: fact.number), *new]
