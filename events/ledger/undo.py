"""A report is withdrawn, or an action undone: its facts no longer count, and what they touched is projected again."""

import base64
import zlib
from collections import defaultdict
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from events.contract import envelope
from events.contract.inbound import FLOOR_REPORTS, ActionUndone, EventWithdrawn
from events.execution.assumed import carry_through
from events.execution.progress import ON_LINE, QUEUED
from events.execution.timers import tell_start
from events.ledger.facts import REPEAT, WITHDRAWAL, Fact
from events.ledger.filing import Filing
from events.ledger.outcomes import ByHand, NotYet, Rejected, Superseded, listed
from events.ledger.settling import Settling
from events.lines import setups
from events.lines.definition import DEFINITIONS, PLANT, TOOLS, define
from events.lines.hours import open_minutes
from events.lines.projection import LINES, history
from events.materials.projection import MATERIALS
from events.materials.stock import uncovered
from events.orders import intake
from events.orders.record import Place
from events.state import Action, PlantState, Setup
from scheduler import words
from scheduler.plant import Plant

MOST_ACTIONS = 5
LONGEST = timedelta(hours=12)
# Within this time the floor is taken not to have acted on the plan yet, unless it has said so.
GRACE = timedelta(minutes=15)

_TOLD = ("told", "retold", "freed", "sent", "relocked")
# Copies of what another account holds. They follow that account by themselves.
_POSTINGS = ("began", "struck", "drawn", "posted")
_PLAN = TypeAdapter(tuple[dict[str, Place], dict[str, Setup]])


def forget_old_actions(state: PlantState) -> None:
    state.actions = [action for action in state.actions if state.now - action.at <= LONGEST]


def action_of(state: PlantState, source: str, name: str) -> Action | None:
    forget_old_actions(state)
    return next((action for action in state.actions if (action.source, action.name) == (source, name)), None)


def opening(state: PlantState, source: str, name: str) -> Action:
    """The action that an event is about to begin."""
    places = {op.key: op.planned for op in state.operations.values() if op.planned}
    plan = base64.b64encode(zlib.compress(_PLAN.dump_json((places, state.setups)), 3)).decode()
    return Action(source, name, "", 0, state.facts + 1, state.now, plan)


def withdraw(filing: Filing, data: EventWithdrawn) -> str:
    ledger, about = filing.state.ledger, f"event {data.id!r} of {data.source!r}"
    facts = ledger.of_event(data.source, data.id)
    if facts and facts[0].kind == REPEAT:
        facts = ledger.of_event(data.source, facts[0].data["of"])
    if not facts:
        raise NotYet(f"id: {about} is unknown, was rejected, or is older than what is kept")
    if any(fact.kind not in FLOOR_REPORTS for fact in facts):
        raise Rejected(
            f"id: {about} is no report from the floor; only these can be withdrawn: {', '.join(FLOOR_REPORTS)}"
        )
    if not (facts := [fact for fact in facts if fact in ledger.standing(fact.subjects)]):
        raise Superseded(f"{about} was withdrawn before")
    _take_out(filing, facts)
    return f"withdrawn: {_in_words(facts[0])} at {words.when(facts[0].at)}"


def undo(filing: Filing, data: ActionUndone) -> str:
    state = filing.state
    if (action := action_of(state, filing.event.source, data.action)) is None:
        raise Rejected(
            f"action: {data.action!r} of this source is unknown, undone already or too old; "
            f"the last {MOST_ACTIONS} actions are kept, for {words.work(LONGEST // timedelta(minutes=1))}"
        )
    since, is_recent = state.ledger.since(action.first), state.now - action.at <= GRACE
    gone = [
        fact
        for fact in since
        if "upgrade" in fact.known
        or (fact.action == action.first and fact.kind not in _POSTINGS and not fact.data.get("first"))
        or (is_recent and fact.kind in _TOLD)
    ]
    withdrawn = {fact.number for fact in gone} | {n for f in since if f.kind == WITHDRAWAL for n in f.data["numbers"]}
    later = [fact for fact in since if fact.source and fact.kind != WITHDRAWAL and fact.number not in withdrawn]
    _take_out(filing, gone, later)
    state.actions.remove(action)
    _restore_plan(filing, action, is_recent, has_news=bool(later))
    more = action.events - 1
    summary = f"undone: {action.summary}" + f" and {words.count(more, 'more event')}" * (more > 0)
    return summary if later else ByHand(summary)


def _in_words(fact: Fact) -> str:
    return f"{fact.kind} of {envelope.subject(fact.data) or fact.subjects[0].partition(':')[2]}"


def _take_out(filing: Filing, facts: list[Fact], later: list[Fact] | None = None) -> None:
    """It is refused if one of the `later` facts would then name something that is not there."""
    state, ledger, numbers = filing.state, filing.state.ledger, defaultdict(list)
    for fact in facts:
        for subject in fact.subjects:
            numbers[subject].append(fact.number)
    names = defaultdict(list)
    for kind, _, name in (subject.partition(":") for subject in numbers):
        names[kind].append(name)
    ledger.fetch(numbers)
    records = {record.names[0]: record for name in names["order"] if (record := filing.find(name))}
    lines = {line: history(state, line, state.now) for line in names["line"]}
    with filing.whole_or_not_at_all():
        for subject, own in numbers.items():
            filing.add(
                filing.fact(WITHDRAWAL, [subject], {"numbers": own}, at=max(state.instant, facts[-1].at), known={})
            )
        defined = DEFINITIONS.project(state, ledger.standing([PLANT])).account if "plant" in names else None
        plant = Plant.model_validate(defined.definition) if defined else state.plant
        materials = {
            name: MATERIALS.project(state, ledger.standing([f"material:{name}"])) for name in names["material"]
        }
        waiting = [fact for record in records.values() for fact in filing.project_again(record)]
        waiting += [fact for projected in materials.values() for fact in projected.waiting]
        lost = state.lines.keys() - {line.id for line in plant.lines}
        if resting := [fact for fact in later or () if fact in waiting or fact.data.get("line") in lost]:
            raise Rejected(f"action: it cannot be undone, since later news rests on it: {_in_words(resting[0])}")
        intake.check_orders(filing)
    filing.materials |= {name: {op.id for op in uncovered(state, name)} for name in materials}
    state.materials |= {name: projected.account for name, projected in materials.items()}
    state.tools |= {name: TOOLS.project(state, ledger.standing([f"tool:{name}"])).account for name in names["tool"]}
    for line in lines:
        edges = [datetime.fromisoformat(f.data[key]) for f in facts for key in ("from", "replaces") if f.data.get(key)]
        since = min(
            state.minute(edge) for edge in (*edges, *(fact.at for fact in facts if f"line:{line}" in fact.subjects))
        )
        filing.put_line(line, LINES.project(state, ledger.standing([f"line:{line}"])).account, since)
    if defined:
        state.defined = defined.last
        define(filing, plant)


def _restore_plan(filing: Filing, action: Action, is_recent: bool, has_news: bool) -> None:
    state, (places, set_up) = filing.state, _PLAN.validate_json(zlib.decompress(base64.b64decode(action.plan)))
    doubted = {op.id for op in state.operations.values() if op.now.state in ON_LINE}
    if is_recent and not has_news:
        Settling(filing).settle()  # the facts are those before the action, so what was assumed on them holds
    else:
        carry_through(filing, None if is_recent else doubted)
    known = [
        (places[op.key], op)
        for op in state.operations.values()
        if op.key in places and places[op.key].line in state.lines
    ]
    for op in state.operations.values():
        op.planned = op.planned if op.state in QUEUED else None
    for place, op in known:
        op.planned = place
    begun_since = ((place, op) for place, op in known if op.now.entry and op.now.entry[1] >= action.first)
    if elsewhere := [
        op.id for place, op in begun_since if op.state not in QUEUED and op.line not in (None, place.line)
    ]:
        filing.remarks.append(f"started since on another line, and left there: {listed(elsewhere)}")
    if not is_recent:
        return
    begun = [(place, op.id) for place, op in known if op.state in QUEUED and action.at <= place.start < state.now]
    for place, name in sorted(begun) if state.plant.progress == "planned" else ():
        tell_start(filing, state.operations[name], *place)
    Settling(filing).settle()
    carry_through(filing, {name for _, name in begun})
    for line in state.lines.keys() & set_up.keys():
        last, (mounted, left) = state.lines[line].last_start(), set_up[line]
        state.setups[line] = Setup(mounted, max(left - open_minutes(state, line, action.at, state.now), 0))
        if state.now > action.at or (last and last.entry[1] >= action.first):
            setups.remount(filing, line, was_told=not left)
