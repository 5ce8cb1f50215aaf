"""Reads one subject's facts in the order of their times. So the sequence in which they came does not matter."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

from events.contract.inbound import FLOOR_REPORTS, PAYLOADS
from events.ledger.facts import BALANCE, Account, Fact
from events.ledger.outcomes import Idle, NotYet, Refusal, Rejected, Superseded, listed
from events.state import PlantState

A = TypeVar("A", bound=Account)
T = TypeVar("T")


@dataclass
class Report:
    """A fact as a handler reads it, and what the handler makes of it."""

    state: PlantState
    fact: Fact
    new: bool = False  # whether it is being filed, and not read again
    remarks: list[str] = field(default_factory=list)  # whatever was guessed or had no effect, for the event's note
    summary: str = ""
    refusal: Refusal | None = None

    @cached_property
    def data(self) -> Any:
        return PAYLOADS[self.fact.kind].model_validate(self.fact.data) if self.fact.kind in PAYLOADS else self.fact.data

    @property
    def minute(self) -> datetime:
        return self.state.minute(self.fact.at)

    def say(self, *remarks: str) -> None:
        self.remarks.extend(remarks)

    def known(self, key: str, look_up: Callable[[], T]) -> T:
        """Something that is looked up in the plant once, and filed with the fact."""
        if key not in self.fact.known:
            self.fact.known[key] = look_up()
        value: T = self.fact.known[key]
        return value


class Projected(NamedTuple, Generic[A]):
    account: A
    waiting: list[Fact]  # those that name something which the account never gets


@dataclass(frozen=True)
class Projection(Generic[A]):
    blank: Callable[[], A]
    enter: Callable[[A, Report], A]  # gives the account after the fact, or raises a `Refusal` and leaves it as it was
    outline: Callable[[A], object]  # what of an account bears on the plan
    prepare: Callable[[list[Fact]], Iterable[Fact]] = list  # for what only all the facts together can show
    # Whether a fact may be read without the others, given whether it is later than all of them.
    follows: Callable[[A, Fact, bool], bool] = lambda _account, _fact, is_latest: is_latest
    # Whether it matters to other facts that they are read before or after this one.
    is_in_sequence: Callable[[Fact], bool] = lambda _fact: True

    def project(self, state: PlantState, facts: list[Fact], new: Report | None = None) -> Projected[A]:
        account, waiting, read = self.blank(), list[Report](), list[Report]()
        ordered = sorted(self.prepare(facts), key=lambda fact: (fact.kind != BALANCE, fact.at, fact.number))
        for _, together in groupby(ordered, key=lambda fact: fact.at):
            idle: list[Report] = []
            again: list[Report] = []
            for fact in together:
                report = new if new and new.fact.number == fact.number else Report(state, fact)
                report.fact = fact
                read.append(report)
                account = self.read(account, report)
                if isinstance(report.refusal, NotYet):
                    waiting += [report] * bool(fact.source and not report.refusal.briefly)
                elif report.refusal or isinstance(report.summary, Idle):
                    idle += [report] * (fact.claimed and fact.kind in FLOOR_REPORTS)
                else:
                    account, again, idle = self._wake(account, waiting), again + idle, []
            # Of reports with one time, the one that made no sense first must have come second.
            for report in again:
                account = self.read(account, report)
        account.waits = bool(waiting)
        later = [r for r in read if new and r.fact.source and r.fact.at > new.fact.at]
        if new and (
            void := [f"{r.fact.kind} {r.fact.id!r}" for r in later if isinstance(r.refusal, Rejected | NotYet)]
        ):
            new.say(f"these later events do not apply: {listed(void)}")
        return Projected(account, [report.fact for report in waiting])

    def read(self, account: A, report: Report) -> A:
        fact, report.refusal = report.fact, None
        report.remarks.clear()
        try:
            if account.opened and fact.at < account.opened and fact.kind != BALANCE and fact.source:
                raise Superseded("it is older than what is kept of the past")
            account = self.enter(account, report)
        except Refusal as refusal:
            report.refusal = refusal
        if fact.kind != BALANCE and self.is_in_sequence(fact):
            account.last = max(account.last or fact.at, fact.at)
            account.said = max(filter(None, [account.said, fact.said]), default=None)
        return account

    def _wake(self, account: A, waiting: list[Report]) -> A:
        """An order may be reported started before the time at which it was created."""
        count = None
        while waiting and count != len(waiting):
            count = len(waiting)
            for report in waiting:
                account = self.read(account, report)
            waiting[:] = [report for report in waiting if isinstance(report.refusal, NotYet)]
        return account
