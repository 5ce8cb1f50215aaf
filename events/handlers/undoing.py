"""An action is undone: from the state before it, all the other events since are applied again."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from events import journal
from events.contract.envelope import Event, parse
from events.contract.inbound import ActionUndone
from events.life import QUEUED
from events.passage import advance, follow_news
from events.reports import ByHand, NotYet, Rejected, Report, Superseded, listed
from events.state import Job, Logged, PlantState
from scheduler import words

# Within this time the floor is taken not to have acted on the plan yet, unless it has said so.
GRACE = timedelta(minutes=15)

Apply = Callable[[PlantState, Event, Report], str]
Places = dict[str, tuple[str, datetime]]


def undo(state: PlantState, data: ActionUndone, report: Report, apply: Apply) -> str:
    if (first := journal.find(state, report.source, data.action)) is None:
        raise Rejected(
            f"action: {data.action!r} of this source is unknown, undone already or too old; the last "
            f"{journal.MOST_ACTIONS} actions are kept, for {words.work(journal.LONGEST // timedelta(minutes=1))} "
            f"or {journal.MOST_EVENTS} events"
        )
    opening, entries = state.journal[first], state.journal[first:]
    since = [entry for entry in entries if (entry.source, entry.action) != (report.source, data.action)]
    past = journal.unpacked(opening.before or "")
    past.journal, past.published, past.lapses_at = state.journal[:first], state.published, state.lapses_at
    before, actual = _places(job for job in past.jobs.values() if job.state in QUEUED), _places(state.jobs.values())
    followed = state.now - opening.now > GRACE
    if followed:
        _plan(past, actual)
    for entry in since:
        advance(past, entry.now)
        _apply_again(past, entry, apply)
        _plan(past, {name: place for name, place in actual.items() if name in past.jobs and not past.jobs[name].line})
    advance(past, state.now)
    if followed:
        _plan(past, before)
    begun = (job for name, job in past.jobs.items() if name in before and job.state not in QUEUED and job.line)
    if elsewhere := [job.order.id for job in begun if job.line != before[job.order.id][0]]:
        report.say(f"started since on another line, and left there: {listed(elsewhere)}")
    state.become(past)
    more = len(entries) - len(since) - 1
    summary = f"undone: {opening.summary}" + f" and {words.count(more, 'more event')}" * (more > 0)
    return summary if since else ByHand(summary)


def _apply_again(state: PlantState, entry: Logged, apply: Apply) -> None:
    event = parse(json.loads(entry.event))
    report = replace(Report.of(event.time, entry.received, state, event.source), may_wait=False)
    try:
        with suppress(Superseded):
            apply(state, event, report)
    except (Rejected, NotYet) as why:
        if entry.summary:
            raise Rejected(
                f"action: it cannot be undone, since later news rests on it: {entry.summary} ({why})"
            ) from None
    follow_news(state)


def _places(jobs: Iterable[Job]) -> Places:
    return {job.order.id: (job.line, job.start) for job in jobs if job.line and job.start}


def _plan(state: PlantState, places: Places) -> None:
    for name, (line, start) in places.items():
        if name in state.jobs and state.jobs[name].state in QUEUED and line in state.lines:
            state.jobs[name].line, state.jobs[name].start = line, start
