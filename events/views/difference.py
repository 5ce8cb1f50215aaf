"""How one plan differs from another: what moved and why, and what is late."""

from collections.abc import Iterator, Mapping, Sequence

from events.contract.outbound import Difference, Figures, Late, Moved
from scheduler import words
from scheduler.cost import loads
from scheduler.explaining.lateness import why_late
from scheduler.explaining.moves import Moves
from scheduler.explaining.plan import Plan
from scheduler.explaining.reroutes import MOST_PRICED, reroute, stalled
from scheduler.result import Assignment, Result
from scheduler.rules import Rules
from scheduler.supplies import uncounted_tools
from scheduler.timing import timetables_of

_MOST_NEWS = 3
_MOST_WARNINGS = 20
_OPENINGS = ("order ", "plant ", "import ", "delivery ", "overtime ", "tool ", "undone: ", "the ", "what ", "counts ")


def difference(
    rules: Rules,
    before: Result | None,
    was_late: Sequence[Late],
    after: Result,
    news: Sequence[str],
    plan: Plan | None = None,
) -> Difference:
    """`rules` are those that `after` was solved under. `news` says in a few words what happened."""
    plan = plan or Plan(rules, timetables_of(rules, after))
    old = {old.order: old for old in before.assignments} if before else {}
    moves = Moves(plan, old, after)
    moved = list(_moved(plan, old, after, moves))
    late = sorted(_late(plan, {entry.order for entry in was_late}), key=lambda entry: -entry.cost)
    planned, shifted = plan.whole_orders(plan.places), set(plan.whole_orders(entry.order for entry in moved))
    retimed = plan.whole_orders(new.order for new in after.assignments if old.get(new.order, new).start != new.start)
    figures = Figures(
        orders=len(planned),
        steps=len(plan.places) if any(order.part_of for order in rules.orders.values()) else None,
        added=sum(old.keys().isdisjoint(plan.steps[whole]) for whole in planned),
        moved=len(shifted),
        retimed=len(set(retimed) - shifted),
        late=len(late),
        newly_late=sum(entry.newly for entry in late),
        unscheduled=len(plan.whole_orders(entry.order for entry in after.unscheduled)),
        setup_minutes=sum(place.slot.setup for place in plan.places.values()),
        last_end=max((new.end for new in after.assignments), default=None),
        loads=loads(rules, plan.tables),
    )
    waiting = stalled(plan)
    return Difference(
        summary=_summary(news, figures, len(was_late), len(after.broken_locks)),
        cost=after.cost,
        cost_before=before.cost if before else None,
        expected_cost=after.expected_cost,
        figures=figures,
        moved=moved,
        stories=moves.stories,
        late=late,
        broken_locks=after.broken_locks,
        unscheduled=after.unscheduled,
        reroutes=[found for order in waiting[:MOST_PRICED] if (found := reroute(plan, order))],
        warnings=_warnings(rules, len(waiting) - MOST_PRICED),
    )


def _summary(news: Sequence[str], figures: Figures, late_before: int, broken_locks: int) -> str:
    told = ", ".join(news) if len(news) <= _MOST_NEWS else f"{news[0]} and {len(news) - 1} more events"
    effects = [f"{words.count(figures.moved, 'order')} moved" if figures.moved else "no order moved"]
    fewer = late_before - figures.late + figures.newly_late
    counts = {
        "added": figures.added * (figures.added > 1),
        "retimed": figures.retimed,
        "now late": figures.newly_late,
        "no longer late": fewer,
        f"lock{'s' * (broken_locks > 1)} not kept": broken_locks,
    }
    effects += [f"{number} {what}" for what, number in counts.items() if number]
    # Names keep their case; only the fixed words that open a sentence are capitalised.
    if told.startswith(_OPENINGS):
        told = told[0].upper() + told[1:]
    return f"{told or 'No news'}: {', '.join(effects)}"


def _warnings(rules: Rules, unpriced: int) -> list[str]:
    warnings = uncounted_tools(rules.plant, rules.orders.values())
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"and {len(warnings) - _MOST_WARNINGS} more tools are not counted"]
    if unpriced > 0:
        warnings.append(f"moving was not priced for {words.count(unpriced, 'more started order')} on stopped lines")
    return warnings


def _moved(plan: Plan, old: Mapping[str, Assignment], after: Result, moves: Moves) -> Iterator[Moved]:
    for new in after.assignments:
        if new.order in moves.moved:
            yield Moved(
                order=new.order,
                part_of=plan.rules.orders[new.order].part_of,
                from_line=old[new.order].line,
                to_line=new.line,
                from_start=old[new.order].start,
                to_start=new.start,
                why=moves.why[new.order],
                saves=moves.saves.get(new.order),
            )


def _late(plan: Plan, was_late: set[str]) -> Iterator[Late]:
    rules = plan.rules
    for whole in plan.whole_orders(plan.places):
        if (step := plan.late_step(whole)) and (due := rules.orders[step].due):
            yield Late(
                order=whole,
                step=None if step == whole else step,
                line=plan.places[step].line,
                due=due,
                can_meet=rules.moment(plan.places[step].slot.end),
                cost=round(plan.late_cost(whole), 2),
                cause=why_late(plan, step),
                newly=whole not in was_late,
            )
