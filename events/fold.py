"""Folds events into a plant's state. Pure: the time is passed in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from events.burst import Arrival, Burst, Outcome
from events.passage import advance, follow_news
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
    """Let time pass, then apply the events in order. The state is changed in place."""
    lapses = advance(state, now) if state else []
    undisturbed = snapshot_of(state) if state else None
    burst = Burst(state, arrivals, now)
    folded = Folded(outcomes=burst.apply(), state=burst.state, lapses=lapses)
    if folded.state is not None:
        if any(outcome.status == "applied" for outcome in folded.outcomes):
            folded.lapses += follow_news(folded.state)
        folded.snapshot = snapshot_of(folded.state) if arrivals or undisturbed is None else undisturbed
        folded.disturbed = bool(folded.lapses) or folded.snapshot != undisturbed
    return folded
