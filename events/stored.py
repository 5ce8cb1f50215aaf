"""Opens a plant's stored state."""

from collections.abc import Callable
from datetime import datetime
from typing import TypeVar

from events.ledger.facts import Archive, Ledger
from events.ledger.upgrades import upgraded
from events.state import PlantState

Stored = TypeVar("Stored")


def load(stored: str, archive: Archive | None = None) -> PlantState:
    """From the JSON of this format or an earlier one."""
    if not stored.startswith('{"format":3,'):
        return upgraded(stored, archive)
    state = PlantState.model_validate_json(stored)
    state.ledger = Ledger(archive, state.facts)
    return state


class LastState:
    """Spares reading the JSON where the stored state is the one that was written last."""

    def __init__(self) -> None:
        self._kept: tuple[object, PlantState] | None = None
        self._lent: tuple[object, PlantState, datetime, int] | None = None

    def keep(self, stored: object, state: PlantState) -> None:
        self._kept, self._lent = (stored, state), None

    def load(self, stored: Stored, archive: Archive, text_of: Callable[[Stored], str] = str) -> PlantState:
        """The caller may change it, so it is given out only once, unless it is given back."""
        kept, self._kept = self._kept, None
        if kept is None or kept[0] != stored:
            state = load(text_of(stored), archive)
        else:
            state = kept[1]
            state.cache.clear()
            state.ledger = Ledger(archive, state.facts)
        self._lent = None if state.ledger.new else (stored, state, state.now, state.facts)  # an upgrade files facts
        return state

    def give_back(self) -> None:
        """For a caller that has adopted no plan. It is kept if no minute has passed in it and no fact was filed."""
        if self._lent and self._lent[2:] == (self._lent[1].now, self._lent[1].facts):
            self.keep(*self._lent[:2])
