"""A line stops and works again. Each source's stops are its own: a PLC does not end a planner's maintenance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from events.contract.inbound import LineState, MachineDown, MachineUp, StopCancelled
from events.ledger.facts import Fact
from events.ledger.outcomes import Idle, NotYet, Rejected, Slight, listed
from events.ledger.projection import Report
from events.lines import estimates
from events.lines.history import LineHistory, Stop
from scheduler import words
from scheduler.fields import ceil_minute, floor_minute, localise

# A smaller step back in a source's times is taken for reports that came out of sequence.
CLOCK_JUMP = timedelta(minutes=45)


def down(history: LineHistory, data: MachineDown, report: Report) -> str:
    plant, now, at = report.state.plant, report.state.now, report.fact.at
    since = localise(at if data.since is None or "undated" in report.fact.known else data.since, plant.zone)
    until = localise(data.until or estimates.first_end(report.state, history, since), plant.zone)
    if until <= since:
        raise Rejected(f"until: {until.isoformat()} is not after the stop's start, {since.isoformat()}")
    moved = _stop_from(history, data.line, data.replaces, "replaces", report) if data.replaces else None
    stop = Stop(since, until, report.fact.source, data.until is None, bool(data.since and data.until))
    if moved and not moved.begins(since):
        _end(history, moved, at, report)
    if same := _revised(history, stop, data, report):
        until = max(same.until, floor_minute(since)) if stop.estimated and same.until > same.since else until
        stop = stop._replace(since=min(since, same.since), until=until, planned=same.planned and not stop.estimated)
    elif since > now and not moved and (others := _planned(history, now)):
        report.say(f"its stop from {others} stands; give replaces to move a stop")
    history.put_stop(stop, same)
    begins = f" from {words.when(since)}" if floor_minute(since) > now else ""
    end = words.when(ceil_minute(estimates.expected_end(report.state, history, stop, now)))
    summary = f"{data.line} down{begins}{', assumed' * stop.estimated} until {end}"
    if stop == same:
        return Idle(summary)
    return Slight(summary) if _are_short(history, [stop, same, moved], report) else summary


def up(history: LineHistory, data: MachineUp, report: Report) -> str:
    at = report.fact.at
    under_way = _under_way(history, at)
    own = [stop for stop in under_way if stop.source in (report.fact.source, "")]
    ended = [stop for stop in own if not stop.planned] or own or [stop for stop in under_way if stop.estimated]
    for stop in ended:
        _end(history, stop, at, report)
    for stop in _under_way(history, at):
        told = "goes on" if stop.estimated else f"stands until {words.when(stop.until)}; stop-cancelled ends it"
        report.say(f"the stop from {words.when(stop.since)} that {stop.source!r} reported {told}")
    if planned := _planned(history, report.state.instant):
        report.say(f"its planned stop from {planned} stands; stop-cancelled calls it off")
    if ended:
        return (Slight if _are_short(history, ended, report) else str)(f"{data.line} up again")
    return Idle(f"{data.line} {'stays down' if under_way else 'was not down'}, so nothing changes")


def signal(history: LineHistory, data: LineState, report: Report) -> str:
    """A raw state begins and ends only its sender's own stops."""
    at, source, summary = (
        localise(report.fact.at, report.state.plant.zone),
        report.fact.source,
        f"{data.line} {data.state}",
    )
    own = [stop for stop in _under_way(history, at) if stop.source == source and stop.estimated]
    if data.state in ("stopped", "broken"):
        if own:
            return Idle(summary)
        until = estimates.first_end(report.state, history, at, signalled=True)
        history.put_stop(Stop(at, until, source, estimated=True, signalled=True))
        return summary
    ended = [stop for stop in own if stop.signalled or data.state == "running"]
    for stop in ended:
        _end(history, stop, at, report)
    return f"{data.line} no longer stopped" if ended else Idle(summary)


def cancel(history: LineHistory, data: StopCancelled, report: Report) -> str:
    stop, at = _stop_from(history, data.line, data.since, "from", report), report.fact.at
    if stop.reach <= max(stop.since, at):
        report.say("it is over or was called off before, so nothing changes")
    elif stop.since < at:
        report.say("it had begun, and ends now")
    _end(history, stop, at, report)
    return f"the stop of {data.line} from {words.when(stop.since)} called off"


def end_unstated(history: LineHistory, at: datetime, report: Report) -> None:
    """Work was reported on the line, so a stop with no stated end is over."""
    for stop in _under_way(history, at):
        if stop.estimated and stop.since < at:
            _end(history, stop, at, report)


def with_true_times(facts: list[Fact]) -> Iterator[Fact]:
    """Where a source's clock has jumped back, its signals go by their arrival for as long as it lags.

    The sign of a jump is a machine-up that ends no stop, dated well before the open stop that was heard just before it.
    """
    signals: dict[str, list[Fact]] = defaultdict(list)
    for fact in facts:
        is_signal = fact.kind in ("machine-down", "machine-up") and fact.data.keys().isdisjoint(("from", "until"))
        if is_signal and fact.claimed and fact.heard:
            signals[fact.source].append(fact)
        else:
            yield fact
    for own in signals.values():
        in_time = sorted(own, key=lambda fact: (fact.at, fact.number))
        ending = {b.number for a, b in pairwise(in_time) if a.kind == "machine-down"}
        newest, lag = in_time[0], None
        for n, fact in enumerate(sorted(own, key=lambda fact: fact.number)):
            late_by = (fact.heard or fact.at) - fact.at
            if n and fact.kind == "machine-up" and fact.number not in ending and newest.kind == "machine-down":
                was_prompt = (newest.heard or newest.at) - newest.at < CLOCK_JUMP
                lag = lag or (late_by if was_prompt and newest.at - fact.at >= CLOCK_JUMP else None)
            lag = lag if lag and late_by >= lag / 2 else None
            newest = fact if n == 0 or lag or fact.at >= newest.at else newest
            yield replace(fact, at=fact.at + late_by, known={"lagging": True}) if lag else fact


def _revised(history: LineHistory, new: Stop, data: MachineDown, report: Report) -> Stop | None:
    """The stop of which this is a second report."""
    at, known = report.fact.at, history.stops_from(floor_minute(min(new.since, report.fact.at)))
    own = [stop for stop in known if stop.source in (new.source, "")]
    if data.since and (named := [stop for stop in (known if data.until else own) if stop.begins(new.since)]):
        return named[0]
    under_way = [stop for stop in own if max(stop.since, new.since) <= at < min(stop.reach, new.reach)]
    if data.since:
        return next((stop for stop in under_way if stop.estimated), None)
    return min((stop for stop in under_way if data.until or not stop.planned), key=lambda s: s.planned, default=None)


def _stop_from(history: LineHistory, line: str, since: datetime, field: str, report: Report) -> Stop:
    since = localise(since, report.state.plant.zone)
    if found := [stop for stop in history.stops_from(since) if stop.begins(since)]:
        return found[-1]
    ahead = [stop for stop in history.stops_from(report.state.instant) if stop.until > stop.since]
    others = listed(floor_minute(stop.since).isoformat() for stop in ahead)
    raise NotYet(f"{field}: no stop of {line!r} begins then (it has: {others or 'none'})", briefly=True)


def _end(history: LineHistory, stop: Stop, at: datetime, report: Report) -> None:
    ended = stop._replace(until=min(stop.reach, max(stop.since, at)), estimated=False)
    history.put_stop(ended, stop)
    if stop.estimated:
        estimates.note_length(report.state, history, ended)


def _are_short(history: LineHistory, stops: Sequence[Stop | None], report: Report) -> bool:
    return report.new and all(estimates.is_short(report.state, history, stop) for stop in stops if stop)


def _under_way(history: LineHistory, at: datetime) -> list[Stop]:
    return [stop for stop in history.stops_from(at) if stop.since <= at < stop.reach]


def _planned(history: LineHistory, now: datetime) -> str:
    return listed(words.when(stop.since) for stop in history.stops_from(now) if now < stop.since < stop.until)
