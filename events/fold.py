"""Folds events into a plant's state. Pure: the time is passed in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from events.contract.inbound import SIGNALS, LineCounted, LineState, OrderCreated
from events.execution.learning import with_outlook
from events.execution.timers import advance, due_lapses, follow_news
from events.ledger.burst import Burst
from events.ledger.facts import Fact
from events.ledger.filing import Filing
from events.ledger.outcomes import Outcome, Quiet, Slight
from events.ledger.times import Arrival
from events.state import PlantState
from events.views.limits import Limits, limits_of
from events.views.snapshot import Parts, parts_of, snapshot_from
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot

__all__ = ["Arrival", "Folded", "Outcome", "fold"]

_OF_LIMITS = ("stock-counted", "machine-down", "machine-up")


@dataclass
class Folded:
    state: PlantState | None  # none while the plant is undefined
    outcomes: list[Outcome] = field(default_factory=list)  # one for each arrival
    lapses: list[str] = field(default_factory=list)  # assumptions that ran out
    undisturbed: Parts | None = None  # as it was before the events, where nothing else has happened
    new_order: str | None = None  # where that is all the news
    promises: dict[str, datetime] = field(default_factory=dict)  # the end that was offered to each new order
    limits: Limits | None = None  # as they were, where resequencing has a price and nothing else can have changed
    is_estimate: bool = False  # all the news is of machines' signals, or of assumptions that ran out

    @cached_property
    def snapshot(self) -> Snapshot | None:
        return with_outlook(self.state, snapshot_from(self.state, self._parts)) if self.state else None

    @cached_property
    def rules(self) -> Rules:
        """The search and the reasons share them, with all that they have worked out."""
        assert self.snapshot is not None
        return Rules(self.snapshot)

    @cached_property
    def disturbed(self) -> bool:
        """Whether the plan may have to change."""
        return self.state is not None and (bool(self.lapses) or self._parts != self.undisturbed)

    @property
    def news(self) -> list[str]:
        return [outcome.note for outcome in self._applied] + self.lapses

    @property
    def by_hand(self) -> bool:
        """Whether all the news is a planner's own arrangement."""
        return bool(self._applied) and all(outcome.by_hand for outcome in self._applied) and not self.lapses

    @property
    def needs_search(self) -> bool:
        slight = [outcome.slight for outcome in self._applied]
        slight += [isinstance(lapse, Slight) for lapse in self.lapses if not isinstance(lapse, Quiet)]
        if self.limits and self.limits == limits_of(self._parts):
            return False
        return not (self.by_hand or (slight and all(slight))) and self.disturbed

    @property
    def _applied(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == "applied" and outcome.counts]

    @cached_property
    def _parts(self) -> Parts:
        assert self.state is not None
        return self.undisturbed if self.undisturbed and not self.outcomes else parts_of(self.state)


def fold(state: PlantState | None, arrivals: Sequence[Arrival], now: datetime) -> Folded:
    """Let time pass, then file the events. The state is changed in place."""
    is_calm = state and state.plant.resequence_cost and all(arrival.event.kind in _OF_LIMITS for arrival in arrivals)
    limits = limits_of(parts_of(state)) if state and is_calm else None
    lapses = advance(state, now) if state else []
    only_signals = bool(arrivals) and all(arrival.event.kind in SIGNALS for arrival in arrivals)
    undisturbed = parts_of(state) if state and not (lapses or only_signals) else None
    burst, first = Burst(state, arrivals, now), state.facts if state else 0
    folded = Folded(outcomes=burst.apply(), state=burst.state, lapses=lapses, undisturbed=undisturbed, limits=limits)
    if (state := folded.state) is None:
        return folded
    if state.facts > first:
        # What follows from an action is undone with it.
        action = next((fact.action for fact in state.ledger.new[first - state.facts :] if fact.action), None)
        folded.lapses += follow_news(Filing(state, Fact(0, state.instant, "", (), action=action)))
    causes = [
        a.event.data for a, o in zip(arrivals, folded.outcomes, strict=True) if o.status == "applied" and o.counts
    ]
    folded.lapses = due_lapses(state, folded.lapses, is_answered=bool(causes), is_asked=not only_signals)
    folded.is_estimate = all(isinstance(data, LineState | LineCounted) for data in causes)
    folded.promises = {data.id: data.promised for data in causes if isinstance(data, OrderCreated) and data.promised}
    if len(causes) == 1 and isinstance(causes[0], OrderCreated) and not folded.lapses:
        folded.new_order = causes[0].id
    return folded
