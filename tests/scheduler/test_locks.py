"""The search plans round a planner's locks, and says why one is not kept."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from harness.making import at, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Refused, Snapshot, solve
from tests.support.effort import examples
from tests.support.strategies import linked_snapshots, snapshots

# Two orders with one tool between them make the lines linked, and bear on nothing else.
TIE = [order(name, 1, tools=["die"], lines=["L9"]) for name in ("T1", "T2")]


@pytest.fixture(params=["independent", "linked"])
def planned(request):
    def plan(orders, locks, current=(), definition=None, iterations=500, **more):
        definition = definition or plant(setups={"default_minutes": 100})
        if request.param == "linked":
            definition = definition | {"lines": [*definition["lines"], {"id": "L9", "families": ["die"]}]}
            definition["tools"], orders = {"die": 1}, orders + [tie | {"family": "die"} for tie in TIE]
        entries = [{"order": name, "line": line, "start": at(minute)} for name, line, minute in current]
        return solved(snapshot(definition, orders, locks=locks, current=entries, **more), iterations)

    return plan


def queue(result, line):
    return [entry["order"] for entry in result["assignments"] if entry["line"] == line]


def reasons(result):
    return {entry["order"]: entry["reason"] for entry in result.get("broken_locks", [])}


@pytest.mark.parametrize("iterations", [0, 500])
def test_a_rush_order_goes_round_a_locked_pair(planned, iterations):
    orders = [order("A"), order("B", family="clog"), order("RUSH", lines=["L1"], due=at(120), release=at(60))]
    current = [("A", "L1", 0), ("B", "L1", 160)]
    free = planned(orders, [], current, iterations=iterations)
    assert queue(free, "L1")[:2] == ["A", "RUSH"]
    locked = planned(orders, [{"order": "B", "line": "L1", "behind": "A"}], current, iterations=iterations)
    assert queue(locked, "L1") == ["RUSH", "A", "B"] and not reasons(locked)


def test_a_chain_of_locks_is_built_from_empty_lines(planned):
    locks = [
        {"order": "C", "line": "L2", "behind": "B"},
        {"order": "B", "line": "L2", "behind": "D"},
        {"order": "D", "line": "L2"},
    ]
    result = planned([order(name, family=name, due=at(60 * n)) for n, name in enumerate("ABCD")], locks)
    assert queue(result, "L2") == ["D", "B", "C"] and not reasons(result)


def test_others_give_way_to_a_locked_start_even_if_that_makes_them_late(planned):
    orders = [order("A", 300, lines=["L1"], due=at(300)), order("B")]
    result = planned(orders, [{"order": "B", "line": "L1", "start": at(200)}], [("A", "L1", 0), ("B", "L1", 300)])
    assert (places(result)["B"], places(result)["A"]) == (("L1", 200, 260), ("L1", 260, 560))
    assert not reasons(result)


def test_the_time_before_a_locked_start_is_used(planned):
    orders = [order("A", 100, lines=["L1"]), order("B"), order("C", 100, lines=["L1"])]
    result = planned(orders, [{"order": "B", "line": "L1", "start": at(200)}], [("B", "L1", 200), ("A", "L1", 260)])
    assert queue(result, "L1")[2] == "B" and places(result)["B"][1] == 200


STOP = [{"line": "L1", "from": at(100), "until": at(400)}]


@pytest.mark.parametrize(
    ("change", "lock", "more", "reason"),
    [
        ({}, {"start": at(200)}, {"downtime": STOP}, "Mar 13:40, not Mon 1 Mar 10:20: L1 is not working then"),
        ({}, {"start": at(-5)}, {}, "that time has passed"),
        ({"release": at(300)}, {"start": at(200)}, {}, "it is released only then"),
        ({"materials": ["m"]}, {"start": at(9)}, {"materials": {"m": at(300)}}, "its materials reach L1 only then"),
        ({"after": ["A"]}, {"start": at(30)}, {}, "it waits for A"),
        ({"lines": ["L2"]}, {}, {}, "it may not run on L1"),
        ({}, {"line": "L7"}, {}, "the plant has no line L7"),
        ({}, {"behind": "A"}, {}, "A, which it should follow, runs on L2"),
    ],
)
def test_a_lock_that_cannot_be_kept_is_named_with_its_cause(planned, change, lock, more, reason):
    result = planned([order("A", lines=["L2"]), order("B") | change], [{"order": "B", "line": "L1"} | lock], **more)
    assert reasons(result)["B"].endswith(reason)


def test_the_freeze_outranks_a_lock(planned):
    definition = plant(freeze_minutes=100, calendars={"day": {"shifts": shifts(("07:00", "17:00"))}})
    current = [("A", "L1", 0), ("B", "L1", 60), ("C", "L1", 120)]
    result = planned(
        [order(name) for name in "ABC"], [{"order": "C", "line": "L1", "behind": "A"}], current, definition
    )
    assert reasons(result) == {"C": "it runs behind B, which is frozen, not behind A"}


def test_of_two_locks_on_one_place_the_first_is_kept(planned):
    locks = [{"order": name, "line": "L1", "behind": "A"} for name in "CB"]
    assert reasons(planned([order(name) for name in "ABC"], locks)).keys() == {"B"}


@pytest.mark.parametrize(
    ("lock", "cause"),
    [
        ({"order": "Z", "line": "L1"}, r"locks\[0\].order: the snapshot has no order or step 'Z'"),
        ({"order": "A", "line": "L1", "behind": "A"}, "cannot be locked behind itself"),
        ({"order": "A", "line": "L1", "behind": "B", "start": at(5)}, "either behind or start"),
    ],
)
def test_a_lock_that_makes_no_sense_is_refused(lock, cause):
    with pytest.raises(ValidationError, match=cause):
        Snapshot.model_validate(snapshot(plant(), [order("A"), order("B")], locks=[lock]))


def test_the_methods_of_the_thesis_refuse_locks():
    locked = Snapshot.model_validate(snapshot(plant(), [order("A")], locks=[{"order": "A", "line": "L1"}]))
    with pytest.raises(Refused, match="cannot honour locks"):
        solve(locked, algorithm="thesis")


@settings(max_examples=examples(60))
@given(snapshots() | linked_snapshots(), st.randoms(use_true_random=False))
def test_locks_on_any_plan_outlast_a_new_order_and_a_search(document, random):
    first, running = solved(document, 0), [e for e in document["current"] if "remaining_minutes" in e]
    waiting = [a for a in first["assignments"] if a["order"] not in {entry["order"] for entry in running}]
    locks = []
    for entry in random.sample(waiting, len(waiting) // 2):
        ahead = [None, *queue(first, entry["line"])][queue(first, entry["line"]).index(entry["order"])]
        locks.append({"order": entry["order"], "line": entry["line"]})
        locks[-1] |= {"start": entry["start"]} if random.random() < 0.3 else {"behind": ahead}
    rush = order("RUSH", 200, due=document["now"], late_per_day=1000)
    current = running + [{key: entry[key] for key in ("order", "line", "start")} for entry in waiting]
    document |= {"plant": document["plant"] | {"freeze_minutes": 0}, "current": current, "locks": locks}
    for algorithm in ("tabu", "dispatch"):
        result = solved(document | {"orders": [*document["orders"], rush]}, 300, threads=2, algorithm=algorithm)
        assert reasons(result) == {}


@pytest.mark.parametrize(
    ("lock", "expected"),
    [({}, "CAB"), ({"behind": "A"}, "ACB"), ({"start": at(30)}, "CAB"), ({"start": at(60)}, "ACB")],
)
def test_dispatch_puts_an_order_where_it_is_locked(lock, expected):
    places = [("A", "L1", 0), ("B", "L1", 60), ("C", "L2", 0)]
    current = [{"order": name, "line": line, "start": at(minute)} for name, line, minute in places]
    locks = [{"order": "C", "line": "L1"} | lock]
    result = solved(snapshot(plant(), list(map(order, "ABC")), current=current, locks=locks), algorithm="dispatch")
    assert ("".join(queue(result, "L1")), reasons(result)) == (expected, {})
