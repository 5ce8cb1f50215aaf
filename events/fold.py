"""Folds events into a plant's state. Pure: the time is passed in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from events.contract.inbound import OrderCreated
from events.execution.learning import with_outlook
from events.execution.timers import advance, follow_news
from events.ledger.burst import Burst
from events.ledger.facts import Fact
from events.ledger.filing import Filing
from events.ledger.outcomes import Outcome
from events.ledger.times import Arrival
from events.state import PlantState
from events.views.snapshot import snapshot_of
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot

__all__ = ["Arrival", "Folded", "Outcome", "fold"]


@dataclass
class Folded:
    state: PlantState | None  # none while the plant is undefined
    snapshot: Snapshot | None = None
    outcomes: list[Outcome] = field(default_factory=list)  # one for each arrival
    lapses: list[str] = field(default_factory=list)  # assumptions that ran out
    disturbed: bool = False  # whether the plan may have to change
    new_order: str | None = None  # where that is all the news

    @cached_property
    def rules(self) -> Rules:
        """The search and the reasons share them, with all that they have worked out."""
        assert self.snapshot is not None
        return Rules(self.snapshot)

    @property
    def by_hand(self) -> bool:
        """Whether all the news is a planner's own arrangement."""
        applied = [outcome.by_hand for outcome in self.outcomes if outcome.status == "applied"]
        return bool(applied) and all(applied) and not self.lapses

    @property
    def needs_search(self) -> bool:
        return self.disturbed and not self.by_hand


def fold(state: PlantState | None, arrivals: Sequence[Arrival], now: datetime) -> Folded:
    """Let time pass, then file the events. The state is changed in place."""
    lapses = advance(state, now) if state else []
    if state and state.plant.learns and not lapses and state.lapses_at and state.lapses_at <= state.now:
        lapses.append("a running order's end is estimated anew")
    undisturbed = snapshot_of(state) if state and not lapses else None
    burst, first = Burst(state, arrivals, now), state.facts if state else 0
    folded = Folded(outcomes=burst.apply(), state=burst.state, lapses=lapses)
    if (state := folded.state) is not None:
        if state.facts > first:
            # What follows from an action is undone with it.
            action = next((fact.action for fact in state.ledger.new[first - state.facts :] if fact.action), None)
            folded.lapses += follow_news(Filing(state, Fact(0, state.instant, "", (), action=action)))
        folded.snapshot = snapshot_of(state) if arrivals or undisturbed is None else undisturbed
        folded.disturbed = bool(folded.lapses) or folded.snapshot != undisturbed
        folded.snapshot = with_outlook(state, folded.snapshot)
        news = [
            a.event.data for a, outcome in zip(arrivals, folded.outcomes, strict=True) if outcome.status == "applied"
        ]
        if len(news) == 1 and isinstance(news[0], OrderCreated) and not folded.lapses:
            folded.new_order = news[0].id
    return folded
