"""The events since each recent action, with the state before it."""

import base64
import zlib
from datetime import datetime, timedelta

from events.contract.envelope import Event
from events.state import Logged, PlantState

# Each revision writes the journal again, and an undo plays it again.
MOST_ACTIONS = 5
MOST_EVENTS = 200
MOST_BYTES = 2_000_000
LONGEST = timedelta(hours=12)


def opens_action(state: PlantState, event: Event) -> bool:
    """A plant's first definition is not one, as there is nothing to go back to."""
    return bool(event.action and state.lines) and find(state, event.source, event.action) is None


def find(state: PlantState, source: str, action: str | None) -> int | None:
    entries = enumerate(state.journal)
    return next((n for n, entry in entries if entry.before and (entry.source, entry.action) == (source, action)), None)


def add(
    state: PlantState, event: Event, received: datetime, summary: str | None = None, before: str | None = None
) -> None:
    if state.journal or before:
        known = {"source": event.source, "action": event.action, "summary": summary, "before": before}
        state.journal.append(Logged(event=event.text(), received=received, now=state.now, **known))
        prune(state)


def prune(state: PlantState) -> None:
    def fits(entries: list[Logged]) -> bool:
        return (
            len(entries) <= MOST_EVENTS
            and sum(bool(entry.before) for entry in entries) <= MOST_ACTIONS
            and sum(len(entry.event) for entry in entries[1:]) <= MOST_BYTES
            and state.now - entries[0].now <= LONGEST
        )

    kept = (state.journal[n:] for n, entry in enumerate(state.journal) if entry.before)
    state.journal = next(filter(fits, kept), [])


def packed(state: PlantState) -> str:
    text = state.model_dump_json(exclude_none=True, exclude={"journal"})
    return base64.b64encode(zlib.compress(text.encode(), 3)).decode()


def unpacked(text: str) -> PlantState:
    return PlantState.load(zlib.decompress(base64.b64decode(text)).decode())
