"""Takes in what machines say. Most of it is too small to be worth a revision, and waits for the next."""

from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from events.contract.inbound import LineCounted, LineState
from events.execution import addressing, pace
from events.execution.progress import ON_LINE
from events.ledger.filing import Filing
from events.ledger.outcomes import Idle, Quiet, Rejected, Slight, Superseded
from events.lines.counters import Counter, increase
from events.lines.estimates import expected_end
from events.lines.hours import stops_ahead
from events.lines.intake import known_line
from events.lines.projection import history
from events.lines.shifts import ShiftTime
from events.orders.record import NONE, Operation, ids, pieces
from events.state import PlantState
from scheduler import words

# Small news makes one revision in this time, after a few that it makes at once.
SMALL_NEWS_EVERY, SMALL_NEWS_AT_ONCE = timedelta(minutes=15), 4
# A count is large news once it has moved its order's end by this share of what is left.
_LARGE_SHARE = 0.1
# With no order to judge by, a counter is believed if it adds no more than this, or than that by rolling over.
_MOST_UNCLAIMED, _LIKELY_UNCLAIMED = 1000, 100


def line_state(filing: Filing, data: LineState) -> str:
    state, line, at = filing.state, known_line(filing.state, data.line), filing.event.at
    shown, lost = stops_ahead(state, line), _stopped_minutes(state, line, at)
    summary = filing.line(line, filing.event.kind, data)
    more, limit = _stopped_minutes(state, line, at) - lost, max(state.plant.short_stop_minutes, 1)
    if stops_ahead(state, line) != shown or abs(more) >= limit:
        _may_publish(state)  # on a busy floor, small news can go with revisions such as this
        return Slight(summary) if abs(more) < limit else str(summary)
    if not more:
        return Quiet(summary)
    drift = state.drift[line] = state.drift.get(line, 0) + more
    if abs(drift) >= 1 and (abs(drift) >= 2 * limit or _may_publish(state)):
        return Slight(f"short stops have cost {line} {words.work(round(abs(drift)))}")
    return Quiet(summary)


def line_counted(filing: Filing, data: LineCounted) -> str:
    state, line = filing.state, known_line(filing.state, data.line)
    if len(running := state.on_line(line, ON_LINE) if state.line(line).unlimited else []) > 1:
        raise Rejected(f"line: {ids(running)} all run on {line!r}; send order-progressed for each")
    op = addressing.counting_on(filing, line, filing.event.at)
    more = pieces(data.pieces) if data.pieces is not None else _increase(filing, data, op)
    if not more:
        return Quiet(f"{line} has counted no more pieces")
    if op is None:
        addressing.file_unclaimed(filing, data, more)
        filing.remarks.append("no order runs there; they go to one whose start is reported later, for before then")
        return Quiet(f"{line} has counted {words.amount(more)} more")
    summary = filing.order(op.id, filing.event.kind, data, known={"operation": op.key, "pieces": str(more)})
    if isinstance(summary, Idle):
        return Quiet(summary)
    new = state.operations[op.id]
    if op.state not in ON_LINE or new.state not in ON_LINE:
        return summary
    drift = state.drift[line] = state.drift.get(line, 0) + new.now.remaining - op.now.remaining
    if abs(drift) >= max(state.plant.short_stop_minutes, _LARGE_SHARE * new.now.remaining, 1):
        return summary
    return Slight(summary) if _may_publish(state) else Quiet(summary)


def _increase(filing: Filing, data: LineCounted, op: Operation | None) -> Decimal:
    counters, at, value = filing.state.counters, filing.event.at, pieces(data.count or 0)
    if (known := counters.get(data.line)) is None:
        counters[data.line] = Counter(at, value)
        filing.remarks.append("it is the counter's first reading, from which pieces are counted")
        return NONE
    if at < known.at:
        raise Superseded(f"a later reading of the counter of {data.line} has come, and holds these pieces")
    if op and op.order.quantity:
        found = increase(known, at, value, partial(pace.can_have_made, op), partial(pace.is_likely_made, op))
    else:
        found = increase(known, at, value, Decimal(_MOST_UNCLAIMED).__ge__, Decimal(_LIKELY_UNCLAIMED).__ge__)
    counters[data.line] = found.counter
    filing.remarks += [found.remark] if found.remark else []
    return found.pieces


def _may_publish(state: PlantState) -> bool:
    """Whether small news may go out now. If not, a timer sends it."""
    if state.small_news_at is None:
        allowance = SMALL_NEWS_AT_ONCE * SMALL_NEWS_EVERY
        spent = min(max(state.small_news_spent or state.now, state.now), state.now + allowance + SMALL_NEWS_EVERY)
        state.small_news_at, state.small_news_spent = max(spent - allowance, state.now), spent + SMALL_NEWS_EVERY
    return state.small_news_at <= state.now


def _stopped_minutes(state: PlantState, line: str, since: datetime) -> float:
    """What the plan allows for the stops that were open at that time or since."""
    known = history(state, line, since)
    stops = [stop for stop in known.stops_from(since) if not stop.planned]
    counted = [stop for stop in stops if not (stop.signalled and stop.estimated and stop.until > state.now)]
    return sum(ShiftTime(state, known, s.since).until(expected_end(state, known, s, state.now)) for s in counted)
