"""Takes in the events about a line's hours."""

from datetime import timedelta

from events.contract.inbound import LineSpan, MachineDown, MachineUp, OvertimeAdded
from events.ledger.filing import Filing
from events.ledger.outcomes import NotYet
from events.ledger.times import FURTHEST_BACK
from events.lines.hours import open_minutes
from events.lines.projection import history
from events.state import PlantState
from scheduler import words
from scheduler.fields import ceil_minute, localise


def known_line(state: PlantState, line: str) -> str:
    if line not in state.lines:
        raise NotYet(f"line {line!r} is unknown", briefly=True)
    return line


def down(filing: Filing, data: MachineDown) -> str:
    event, zone = filing.event, filing.state.plant.zone
    since, until, moved = (edge and localise(edge, zone) for edge in (data.since, data.until, data.replaces))
    line, oldest = known_line(filing.state, data.line), event.at - FURTHEST_BACK
    has_senders_time = since and event.said and not event.claimed and abs(since - event.said) < timedelta(minutes=1)
    if since and ((has_senders_time and not until) or since < oldest < (until or event.at)):
        filing.remarks.append("its from cannot be true, so the stop counts from its arrival")
        return filing.line(line, "machine-down", data, moved, known={"undated": True})
    if since and since < event.at and not (until or moved):  # so that a machine-up since then ends it
        summary = filing.line(line, "machine-down", data, at=since)
    else:
        summary = filing.line(line, "machine-down", data, min(filter(None, [since, moved]), default=None))
    # The summary is of the stop as it stood at its own time, and later reports may have ended it.
    began = since or event.at
    stops = [] if until else history(filing.state, line, began).stops_from(began)
    ended = (stop for stop in stops if stop.since == began and stop.source == event.source and not stop.estimated)
    if stop := next(ended, None):
        return type(summary)(f"{line} down until {words.when(localise(ceil_minute(stop.until), zone))}")
    return summary


def up(filing: Filing, data: MachineUp) -> str:
    return filing.line(known_line(filing.state, data.line), "machine-up", data)


def span(filing: Filing, data: LineSpan) -> str:
    """A stop is called off, or overtime is added or called off."""
    state, line = filing.state, known_line(filing.state, data.line)
    since = localise(data.since, state.plant.zone)
    if not isinstance(data, OvertimeAdded):
        return filing.line(line, filing.event.kind, data, since)
    ahead, until = max(since, state.now), localise(data.until, state.plant.zone)
    before = open_minutes(state, line, ahead, until)
    was_longer = any(extra.since == since and extra.until > until for extra in state.lines[line].overtime)
    summary = filing.line(line, filing.event.kind, data, since)
    if until > state.now and open_minutes(state, line, ahead, until) == before and not was_longer:
        filing.remarks.append(f"that adds no time: {line} is open then already, or down")
    return summary
