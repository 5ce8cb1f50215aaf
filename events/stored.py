"""Opens a plant's stored state."""

from events.ledger.facts import Archive, Ledger
from events.ledger.upgrades import upgraded
from events.state import PlantState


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
        self._kept: tuple[str, PlantState] | None = None

    def keep(self, stored: str, state: PlantState) -> None:
        self._kept = stored, state

    def load(self, stored: str, archive: Archive) -> PlantState:
        """The caller may change it, so it is given out only once."""
        kept, self._kept = self._kept, None
        if kept is None or kept[0] != stored:
            return load(stored, archive)
        state = kept[1]
        state.cache.clear()
        state.ledger = Ledger(archive, state.facts)
        return state
