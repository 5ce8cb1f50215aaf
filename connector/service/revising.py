"""Turns a search's result into a revision and its messages."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from events.contract.messages import Message, changed_queues, revision_messages
from events.contract.outbound import Cause, Difference, ScheduleRevised
from events.execution.timers import next_lapse
from events.state import PlantState
from events.views.difference import difference
from scheduler import Result, Snapshot
from scheduler.rules import Rules

# A plant's latest revision, where it has one.
Published = tuple[Result | None, ScheduleRevised | None]


@dataclass(frozen=True)
class Proposal:
    state: PlantState
    rules: Rules
    result: Result
    news: Sequence[str]

    def against(self, published: Published) -> Difference:
        before, revised = published
        return difference(self.rules, before, revised.late if revised else [], self.result, self.news)


class Revision(NamedTuple):
    revised: ScheduleRevised
    result: Result
    snapshot: Snapshot
    made_at: datetime
    messages: list[Message]


def revise(
    proposal: Proposal,
    published: Published,
    now: datetime,
    *,
    trigger: Literal["events", "timer", "improvement"],
    causes: Sequence[Cause] = (),
    disturbed: bool = True,
) -> Revision:
    """Make the result the state's plan. The caller stores the state and the revision, and sends the messages."""
    state, result = proposal.state, proposal.result
    state.adopt(result)
    state.lapses_at = next_lapse(state, result)
    # An undisturbed line may have finished orders as planned, but that is no news.
    queues = changed_queues(state, result) if disturbed else {}
    revised = ScheduleRevised(
        **dict(proposal.against(published)),
        plant=state.plant.id,
        revision=published[1].revision + 1 if published[1] else 1,
        trigger=trigger,
        caused_by=list(causes),
        lines=list(queues),
        cost_repaired=result.search.start_cost or result.cost,
    )
    return Revision(revised, result, proposal.rules.snapshot, now, revision_messages(revised, queues, now))
