"""On random plants, the reason for each move agrees with the plan before and the plan after."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from config.example import ShoeFactory
from config.routed_example import RoutedShoeFactory
from events.views.difference import difference
from harness.making import MONDAY, at, order, plant, snapshot
from harness.referee import Referee, assert_sound
from scheduler import Snapshot, solve, words
from scheduler.cost import result_of
from scheduler.explaining.moves import Moves
from scheduler.explaining.plan import Plan
from scheduler.explaining.without_moves import WithoutMoves
from scheduler.fields import minutes_between
from scheduler.rules import Rules
from scheduler.timing import settled, standing_sequence, timetables_of
from tests.support.effort import examples
from tests.support.reasons import takes_working_time
from tests.support.strategies import linked_snapshots, with_outlook

SMALL = linked_snapshots(most_orders=9)


def replanned(calm, document, iterations):
    """The plan for the calm snapshot, and the one for the other that starts from it."""
    old_read = Snapshot.model_validate(calm)
    before = solve(old_read, iterations=iterations)
    running = {entry.order: entry.plain() for entry in old_read.current if entry.remaining_minutes is not None}
    current = {entry.order: entry.plain() for entry in before.assignments} | running
    read = Snapshot.model_validate(document | {"current": list(current.values())})
    return read, before, solve(read, iterations=iterations)


def by_order(result):
    return {entry.order: entry for entry in result.assignments}


def assert_reasons_are_true(read, before, after):
    rules, old, new = Rules(read), by_order(before), by_order(after)
    told = difference(rules, before, [], after, [])
    stories = {name: story.orders for story in told.stories for name in story.orders}
    plan = Plan(rules, timetables_of(rules, after))
    unmoved = WithoutMoves(plan, old, {moved.order for moved in told.moved})
    for moved in told.moved:
        was, now, why = old[moved.order], new[moved.order], moved.why
        if "sooner" in why:
            assert now.end < was.end and f"ends {words.length(minutes_between(now.end, was.end))} sooner" in why
        if "is down" in why:
            assert why.startswith(was.line) and takes_working_time(Referee(read.plain()), why)
        if other := re.search(r"order (\S+), which runs on", why):
            assert new[other[1]].line == was.line and new[other[1]].start < was.end and new[other[1]].end > was.start
        if other := re.search(r"comes after (\S+),|order (\S+) holds", why):
            assert words.when(new[other[1] or other[2]].end) in why
        if re.search("comes after|It needs|arrives|not released", why):
            assert now.start > was.start
        if moved.saves is not None:
            story = stories.get(moved.order, [moved.order])
            supposed = result_of(rules, unmoved.tables(story), after.search)
            assert_sound(read.plain(), supposed.plain())
            assert all(by_order(supposed)[name].line == old[name].line for name in story)
            there, here = ((result.expected_cost or result.cost).total for result in (supposed, after))
            assert 0 < moved.saves == pytest.approx(there - here, abs=0.006)
            assert f"That saves {words.amount(moved.saves)}." in why
        if re.search(r"would otherwise|In its old place \S+ would", why):
            standing = result_of(rules, settled(rules, standing_sequence(rules)), after.search)
            assert_would(why, moved.order, rules, by_order(standing), new)
    savings = {stories.get(name, [name])[0]: saves for name, saves in Moves(plan, old, after).saves.items()}
    start = after.search.start_expected_cost or after.search.start_cost
    assert sum(savings.values()) <= start.total - (after.expected_cost or after.cost).total + 0.01 * (1 + len(savings))
    return told


def assert_would(why, own, rules, supposed, new):
    who = re.search(r"(\S+?)(?:, which)? would", why)[1]
    who = own if who == "it" else who
    then, now = supposed[who], new[who]
    if " late." in why:
        assert then.end > now.end and f"be {words.length(minutes_between(rules.orders[who].due, then.end))} late" in why
    if "to spare" in why:
        assert then.end > now.end and f"only {words.length(minutes_between(then.end, rules.orders[who].due))} to" in why
    if " fed" in why:
        assert f"end {words.length(minutes_between(now.end, then.end))} later, where now it keeps {now.line} fed" in why
    if "end the plan" in why:
        later = minutes_between(max(entry.end for entry in new.values()), then.end)
        assert f"end the plan {words.length(later)} later" in why
    if "further from" in why:
        then_off, now_off = (abs(minutes_between(rules.current[who].start, entry.start)) for entry in (then, now))
        assert f"start {words.length(then_off - now_off)} further" in why


@settings(max_examples=examples(80))
@given((SMALL | with_outlook(SMALL)).filter(lambda document: len(document["orders"]) > 2), st.data())
def test_reasons_are_true_in_small_plants_of_every_kind(document, data):
    calm = document | {"downtime": [], "materials": {}, "orders": document["orders"][: data.draw(st.integers(2, 9))]}
    assert_reasons_are_true(*replanned(calm, document, 30))


@pytest.mark.parametrize("seed", range(examples(3)))
@pytest.mark.parametrize(("factory", "orders"), [(ShoeFactory, 90), (RoutedShoeFactory, 40)])
def test_after_a_breakdown_nearly_every_move_names_an_order_or_a_gain(factory, orders, seed):
    calm = factory(seed, 7).snapshot(MONDAY, orders).plain()
    down = {"line": calm["plant"]["lines"][3]["id"], "from": at(0), "until": at(9000)}
    moved = assert_reasons_are_true(*replanned(calm, calm | {"downtime": [down]}, 3000)).moved
    assert len([entry for entry in moved if "gains nothing" in entry.why]) < len(moved) / 10


def test_an_exchange_of_batches_is_one_story_with_its_gain():
    definition = plant(
        [{"id": "L1", "mounted": "boot"}, {"id": "L2", "mounted": "clog"}], setups={"default_minutes": 600}
    )
    orders = [order(name, family=family) for name, family in zip("ABC", ["clog", "clog", "boot"], strict=True)]
    calm = snapshot(definition, [o | {"lines": ["L1" if o["family"] == "clog" else "L2"]} for o in orders])
    read, before, after = replanned(calm, snapshot(definition, [o | {"due": at(130)} for o in orders]), 300)
    [story] = assert_reasons_are_true(read, before, after).stories
    assert re.fullmatch(
        r"C on L2 changes places with . and . \(clog\) on L1\. That saves .*: order . would .* late\.", story.text
    )
    assert sorted(story.orders) == ["A", "B", "C"]
