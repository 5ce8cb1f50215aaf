"""Turns a search's result into a revision, and writes it with its messages."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection

from connector.store import revisions
from events.difference import difference
from events.messages import Message, changed_queues, revision_messages
from events.outbound import Cause, Difference, ScheduleRevised
from events.passage import next_lapse
from events.state import PlantState
from scheduler.result import Result
from scheduler.rules import Rules


@dataclass(frozen=True)
class Proposal:
    state: PlantState
    rules: Rules
    result: Result
    news: Sequence[str]

    def against(self, connection: Connection, revision: int) -> Difference:
        before, revised = revisions.plan(connection, self.state.plant.id, revision)
        return difference(self.rules, before, revised.late if revised else [], self.result, self.news)


def write_revision(
    connection: Connection,
    proposal: Proposal,
    number: int,
    now: datetime,
    *,
    trigger: Literal["events", "timer", "improvement"],
    causes: Sequence[Cause] = (),
    caused_at: datetime | None = None,
    disturbed: bool = True,
) -> tuple[ScheduleRevised, list[Message]]:
    """Store the revision and make it the state's plan. The caller saves the state and sends the messages."""
    state, result = proposal.state, proposal.result
    state.adopt(result)
    state.lapses_at = next_lapse(state, result)
    # An undisturbed line may have finished orders as planned, but that is no news.
    queues = changed_queues(state, result) if disturbed else {}
    revised = ScheduleRevised(
        **dict(proposal.against(connection, number - 1)),
        plant=state.plant.id,
        revision=number,
        trigger=trigger,
        caused_by=list(causes),
        lines=list(queues),
        cost_repaired=result.search.start_cost or result.cost,
    )
    revisions.add(connection, revised, result, proposal.rules.snapshot, now)
    return revised, revision_messages(revised, queues, now, caused_at)
