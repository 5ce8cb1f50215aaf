"""Keeps the state small, and the ledger within the retention period."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter

from events.execution import work
from events.execution.addressing import UNCLAIMED
from events.execution.progress import ON_LINE
from events.ledger.facts import BALANCE, Account, Fact
from events.ledger.filing import Filing, subjects_of
from events.ledger.projection import A, Projection
from events.ledger.times import FURTHEST_BACK
from events.ledger.undo import forget_old_actions
from events.lines.definition import DEFINITIONS, TOOLS
from events.lines.history import NEVER, LineHistory
from events.lines.projection import LINES, history
from events.materials import stock
from events.materials.account import Material
from events.materials.projection import MATERIALS
from events.orders import links
from events.orders.projection import ORDERS
from events.orders.record import NONE, OrderRecord, pieces
from events.state import PlantState
from scheduler.fields import floor_minute

# The state holds so many finished orders, and so many of a line's last stops and starts. The ledger has the rest.
RECENT_ORDERS, RECENT_ON_A_LINE = 100, 30
# Old facts are folded once a day, unless they are kept for less than that; this many subjects in a turn.
BATCH = 100


_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


def forget(state: PlantState, before: datetime) -> None:
    """Put finished orders away, and fold the facts from before that time into opening balances."""
    period = timedelta(days=1) if state.now - before >= timedelta(days=1) else timedelta(minutes=1)
    filing, cutoff = Filing(state), before - (before - datetime(2000, 1, 1, tzinfo=UTC)) % period
    forget_old_actions(state)
    if state.folded_until != cutoff:
        # Orders go first, since their facts are read with their lines' histories.
        due = state.ledger.archive.older_than(cutoff, "order:", BATCH)
        state.ledger.fetch(due)
        for record in {r.names[0]: r for name in due if (r := filing.find(name.removeprefix("order:")))}.values():
            _fold_order(filing, record, cutoff)
        if len(due) < BATCH and _fold_the_rest(state, cutoff):
            state.folded_until = cutoff
    finished = sorted((end, name) for name, record in state.orders.items() if (end := _end_of(record, state.now)))
    for n, (end, name) in enumerate(reversed(finished)):
        if (n >= RECENT_ORDERS or end < before) and not _is_followed(state, state.orders[name]):
            _put_away(filing, state.orders[name])
    _trim_lines(state)


def balance_of(account: Account, subjects: list[str], at: datetime, number: int = 0) -> Fact:
    data = _adapter(type(account)).dump_python(account, mode="json", exclude_defaults=True)
    return Fact(number, at, BALANCE, tuple(subjects), data)


def _end_of(record: OrderRecord, now: datetime) -> datetime | None:
    """None while it has an open step."""
    ends = [op.now.end for lot in record.lots for op in lot.operations]
    return None if None in ends else max(filter(None, ends), default=record.last or now)


def _is_followed(state: PlantState, record: OrderRecord) -> bool:
    return links.is_named(state, record) and any(
        other.open for op in record.operations for other in links.later(state, op)
    )


def _put_away(filing: Filing, record: OrderRecord) -> None:
    """Its materials' own accounts take over its draws."""
    draws = [draw for draw, _ in stock.draws_of(record)]
    if draws != record.posted:
        change: dict[tuple[str, datetime, int], Any] = defaultdict(lambda: NONE)
        for sign, (entry, amounts) in [(1, draw) for draw in draws] + [(-1, draw) for draw in record.posted]:
            for name, amount in amounts.items():
                change[name, *entry] += sign * pieces(amount)
        for (name, at, number), amount in change.items():
            if amount:
                filing.material(name, "drawn", {"amount": str(amount), "number": number}, own=True, at=at)
        posted = [[[at.isoformat(), number], amounts] for (at, number), amounts in draws]
        filing.add(
            filing.fact("posted", subjects_of(record.names[:1]), {"draws": posted}, at=record.last or filing.state.now)
        )
    filing.state.put([], [record])


def _fold_order(filing: Filing, record: OrderRecord, cutoff: datetime) -> None:
    state, subjects = filing.state, subjects_of(record.names)

    def bring_up_to_date(old: OrderRecord) -> None:
        for op in (op for op in old.operations if op.so_far.state in ON_LINE):
            run = op.so_far
            # Its line's balance keeps the hours only since the last start.
            assert run.line and run.start
            if run.start < floor_minute(_kept_since(history(state, run.line, run.start), cutoff)):
                op.so_far = op.now = work.progress_at(state, op, (cutoff, 0))

    end = _end_of(record, state.now)
    if end and end < cutoff and record.last and record.last < cutoff and not _is_followed(state, record):
        _put_away(filing, record)
        state.ledger.drop(subjects, NEVER)
    elif _fold(state, ORDERS, subjects, cutoff, bring_up_to_date):
        opened = record.copy()
        opened.opened = cutoff
        state.put([opened], [record])


def _fold_the_rest(state: PlantState, cutoff: datetime) -> bool:
    """Tells whether that was all."""
    kinds = ("line:", "material:", "tool:", "plant:", UNCLAIMED)
    due = [subject for kind in kinds for subject in state.ledger.archive.older_than(cutoff, kind, BATCH)]
    for subject in due[:BATCH]:
        kind, _, name = subject.partition(":")
        if subject.startswith(UNCLAIMED):
            state.ledger.fetch([subject])
            state.ledger.drop([subject], cutoff)
        elif kind == "line":
            _fold(state, LINES, [subject], cutoff, lambda line: line.trim(floor_minute(_kept_since(line, cutoff))))
        elif kind != "material":
            _fold(state, TOOLS if kind == "tool" else DEFINITIONS, [subject], cutoff, lambda _: None)  # type: ignore[misc]
        elif _fold(state, MATERIALS, [subject], cutoff, partial(_carry_forward, state.materials[name], cutoff)):
            state.materials[name] = MATERIALS.project(state, state.ledger.standing([subject])).account
    return len(due) < BATCH


def _kept_since(line: LineHistory, cutoff: datetime) -> datetime:
    last = line.last_start(cutoff)
    return max(last.entry[0], cutoff - FURTHEST_BACK) if last else cutoff


def _fold(
    state: PlantState, projection: Projection[A], subjects: list[str], cutoff: datetime, close: Callable[[A], None]
) -> bool:
    facts = state.ledger.standing(subjects)
    old = [fact for fact in facts if fact.at < cutoff]
    state.ledger.drop(subjects, cutoff)
    if old:
        # These say which of the old facts count.
        amending = [fact for fact in facts if fact.at >= cutoff and fact.kind == "retold"]
        account, waiting = projection.project(state, old + amending)
        for fact in waiting:
            state.ledger.add(replace(fact, at=cutoff))
        close(account)
        account.opened = cutoff
        state.ledger.add(balance_of(account, subjects, cutoff, max(f.number * (f.kind == BALANCE) for f in old)))
    return bool(old)


def _carry_forward(present: Material, cutoff: datetime, old: Material) -> None:
    """Work the deliveries of which nothing has been heard since into the balance."""
    over = {name for name, due in old.deliveries.items() if due.at < cutoff and present.deliveries.get(name) == due}
    old.balance += sum(due.quantity for name, due in old.to_be_added().items() if name in over)
    old.deliveries = {name: due for name, due in old.deliveries.items() if name not in over}
    old.held_back = {order: at for order, at in old.held_back.items() if at >= cutoff}


def _trim_lines(state: PlantState) -> None:
    runs: dict[str | None, list[datetime]] = defaultdict(list)
    for op in state.operations.values():
        if op.now.state in ON_LINE and op.now.start:
            runs[op.now.line].append(op.now.start)
    for name, line in state.lines.items():
        if max(len(line.starts), len(line.stops), len(line.overtime)) > RECENT_ON_A_LINE:
            lists = [s.entry[0] for s in line.starts], [s.since for s in line.stops], [o.since for o in line.overtime]
            since = max(min(times[-RECENT_ON_A_LINE:]) for times in lists if len(times) > RECENT_ON_A_LINE)
            since = min([since, state.now - timedelta(minutes=1), *runs[name]])
            if line.kept_since is None or since > line.kept_since:
                line.trim(since)
                line.kept_since = since
