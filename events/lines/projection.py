"""Projects a line's facts into its history."""

from bisect import insort
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter

from events.contract.inbound import OvertimeAdded, OvertimeCancelled
from events.ledger.facts import BALANCE, Fact
from events.ledger.outcomes import NotYet, Rejected, listed
from events.ledger.projection import Projection, Report
from events.lines import stops
from events.lines.history import LineHistory, Overtime, Terms
from events.orders.record import Start
from events.state import PlantState
from scheduler import words
from scheduler.fields import localise

HISTORY, TERMS, START = TypeAdapter(LineHistory), TypeAdapter(Terms), TypeAdapter(Start)


def history(state: PlantState, line: str, since: datetime) -> LineHistory:
    """Whole from that time on, even of a line that the plant has lost."""
    known = (kept := kept_with(state, line)).get(line)
    if known is None or (known.kept_since and since < known.kept_since):
        known = kept[line] = LINES.project(state, state.ledger.standing([f"line:{line}"])).account
    return known


def kept_with(state: PlantState, line: str) -> dict[str, LineHistory]:
    return state.lines if line in state.lines else state.cache.setdefault("former lines", {})


def _defined(history: LineHistory, data: dict[str, Any], _: Report) -> str:
    history.terms.append(TERMS.validate_python(data["terms"]))
    return "defined"


def _began(history: LineHistory, data: dict[str, Any], report: Report) -> str:
    start = START.validate_python(data["start"])
    if start not in history.starts_from(start.entry[0]):
        insort(history.starts, start)
    if start.shown_by != "plan":
        stops.end_unstated(history, start.entry[0], report)
    return "began"


def _struck(history: LineHistory, data: dict[str, Any], _: Report) -> str:
    start = START.validate_python(data["start"])
    history.starts = [other for other in history.starts if other != start]
    return "struck"


def _add_overtime(history: LineHistory, data: OvertimeAdded, report: Report) -> str:
    since, until = (localise(edge, report.state.plant.zone) for edge in (data.since, data.until))
    if until <= since:
        raise Rejected(f"until: {until.isoformat()} is not after the overtime's start, {since.isoformat()}")
    history.overtime = sorted([Overtime(since, until), *(extra for extra in history.overtime if extra.since != since)])
    return f"overtime on {data.line} from {words.when(since)} until {words.when(until)}"


def _cancel_overtime(history: LineHistory, data: OvertimeCancelled, report: Report) -> str:
    since, known = localise(data.since, report.state.plant.zone), history.overtime
    if all(extra.since != since for extra in known):
        others = listed(extra.since.isoformat() for extra in known if extra.until > max(extra.since, report.state.now))
        raise NotYet(f"from: no overtime of {data.line!r} begins then (it has: {others or 'none'})", briefly=True)
    if (since, since) in known:
        report.say("that was known, so nothing changes")
    history.overtime = [Overtime(since, since) if extra.since == since else extra for extra in known]
    return f"overtime on {data.line} from {words.when(since)} called off"


HANDLERS: dict[str, Callable[[LineHistory, Any, Report], str]] = {
    "defined": _defined,
    "began": _began,
    "struck": _struck,
    "machine-down": stops.down,
    "machine-up": stops.up,
    "line-state": stops.signal,
    "stop-cancelled": stops.cancel,
    "overtime-added": _add_overtime,
    "overtime-cancelled": _cancel_overtime,
}


def _enter(history: LineHistory, report: Report) -> LineHistory:
    fact = report.fact
    if fact.kind == BALANCE:
        return HISTORY.validate_python(fact.data)
    report.summary = HANDLERS[fact.kind](history, report.data, report)
    if "lagging" in fact.known:
        report.say("its sender's clock has jumped back, so it counts from its arrival")
        history.lagging = sorted({*history.lagging, fact.source})
    elif fact.claimed and fact.source in history.lagging:
        history.lagging.remove(fact.source)
    return history


def _prepare(facts: list[Fact]) -> Iterator[Fact]:
    """Less the starts that later news of their orders has struck out. A first definition holds for all before it."""
    facts = [replace(fact, at=min(f.at for f in facts), number=0) if fact.data.get("first") else fact for fact in facts]
    struck = {(fact.at, str(fact.data["start"])): fact.number for fact in facts if fact.kind == "struck"}
    return stops.with_true_times(
        [
            fact
            for fact in facts
            if fact.kind != "struck"
            if not (struck and fact.kind == "began" and fact.number < struck.get((fact.at, str(fact.data["start"])), 0))
        ]
    )


def _is_in_sequence(fact: Fact) -> bool:
    """A start that was only assumed ends no stop, and a first definition has no time."""
    is_assumed = fact.kind in ("began", "struck") and fact.data["start"][-1] == "plan"
    return not (is_assumed or fact.data.get("first"))


def _follows(history: LineHistory, fact: Fact, is_latest: bool) -> bool:
    if fact.kind in ("began", "struck"):
        under_way = any(stop.since < fact.at for stop in history.stops_from(fact.at))
        if not _is_in_sequence(fact) or not under_way:
            return True  # it can have ended no stop
    return is_latest and fact.kind != "struck" and fact.source not in history.lagging


LINES = Projection(
    LineHistory, _enter, lambda history: (history.stops, history.overtime), _prepare, _follows, _is_in_sequence
)
