"""Turns a search's result into a revision and its messages."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from typing import Literal, NamedTuple

from events.contract.messages import Message, changed_queues, revision_messages
from events.contract.outbound import Cause, Difference, ScheduleRevised
from events.execution.learning import reported_end
from events.execution.timers import next_lapse
from events.state import PlantState
from events.views.difference import difference
from scheduler import Result, Snapshot
from scheduler.explaining.plan import Plan
from scheduler.explaining.risks import AtRisk, Risks
from scheduler.rules import Rules
from scheduler.timing import timetables_of

NOT_SEARCHED = "a simple plan until the search is compiled"

# A plant's latest revision, where it has one.
Published = tuple[Result | None, ScheduleRevised | None]


@dataclass(frozen=True)
class Proposal:
    state: PlantState
    rules: Rules
    result: Result
    news: Sequence[str]
    warnings: Sequence[str] = ()

    def against(self, published: Published) -> Difference:
        before, revised = published
        found = difference(self.rules, before, revised.late if revised else [], self.result, self.news, self._plan)
        found = found.model_copy(update={"warnings": [*self.warnings, *found.warnings]})
        found = self._with_risks(found, revised.at_risk if revised else []) if self.rules.expected else found
        if self.result.search.algorithm == "dispatch":
            return found.model_copy(update={"summary": f"{found.summary} ({NOT_SEARCHED})"})
        return found

    def note_first_dates(self) -> None:
        state = self.state
        if state.plant.expects:
            state.first_dates.close(self.rules, state.present, partial(reported_end, state))
            self._risks.note(state.first_dates)
        else:
            state.first_dates.open = {}

    def _with_risks(self, found: Difference, before: Sequence[AtRisk]) -> Difference:
        at_risk, late = self._risks.at_risk({entry.order for entry in before}), {entry.order for entry in found.late}
        planned = self._plan.whole_orders(self._plan.places)
        left = sorted({entry.order for entry in before}.intersection(planned) - {entry.order for entry in at_risk})
        counts = {"now": sum(entry.newly and entry.order not in late for entry in at_risk), "no longer": len(left)}
        summary = found.summary + "".join(f", {count} {when} at risk" for when, count in counts.items() if count)
        return found.model_copy(update={"at_risk": at_risk, "no_longer_at_risk": left, "summary": summary})

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self.rules, timetables_of(self.rules, self.result))

    @cached_property
    def _risks(self) -> Risks:
        return Risks(self._plan)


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
    proposal.note_first_dates()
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
        expected_cost_repaired=result.search.start_expected_cost,
    )
    return Revision(revised, result, proposal.rules.snapshot, now, revision_messages(revised, queues, now))
