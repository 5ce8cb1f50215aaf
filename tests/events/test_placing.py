"""A planner puts an order in a place, locks it and unlocks it."""

import pytest

from events.views.difference import difference
from harness.making import at, event, order, plant
from harness.offline import Floor
from scheduler import Snapshot, solve
from scheduler.rules import Rules

STAGES = [{"id": "C1", "stage": "cut"}, {"id": "S1", "stage": "sew"}, {"id": "S2", "stage": "sew"}]


def queued(**definition):
    """A, B and C on L1 and D on L2, from minute 100."""
    floor = Floor(plant(**definition), *(order(name, release=at(100)) for name in "ABCD"))
    for name, line, behind in (("A", "L1", None), ("B", "L1", "A"), ("C", "L1", "B"), ("D", "L2", None)):
        floor.report("order-placed", order=name, line=line, behind=behind)
    return floor


def routed():
    steps = [{"id": stage, "stage": stage, "work_minutes": 60} for stage in ("cut", "sew")]
    return Floor(plant(STAGES), *({"id": name, "family": "boot", "steps": steps, "release": at(100)} for name in "AB"))


def queues(floor):
    return {line: "".join(orders) for line, orders in floor.result.queues().items()}


@pytest.mark.parametrize("freeze", [0, 600])
@pytest.mark.parametrize(
    ("name", "line", "behind", "expected"),
    [
        ("C", "L1", None, {"L1": "CAB", "L2": "D"}),
        ("A", "L1", "B", {"L1": "BAC", "L2": "D"}),
        ("D", "L1", "A", {"L1": "ADBC"}),
        ("B", "L2", None, {"L1": "AC", "L2": "BD"}),
    ],
)
def test_only_the_placed_order_moves_even_inside_the_freeze(freeze, name, line, behind, expected):
    floor = queued(freeze_minutes=freeze)
    before = floor.result
    assert floor.report("order-placed", order=name, line=line, behind=behind).status == "applied"
    assert queues(floor) == expected
    [moved] = difference(Rules(floor.folded.snapshot), before, [], floor.result, []).moved
    assert (moved.order, moved.why) == (
        name,
        f"A planner put it {f'behind {behind}' if behind else 'first'} on {line}.",
    )
    floor.at(30).tell()
    assert (queues(floor), floor.folded.disturbed) == (expected, False)


def test_a_place_with_no_lock_is_free_at_the_next_search_and_a_locked_one_is_not():
    for lock in (False, True):
        floor = queued(costs={"move": 0, "shift_per_day": 0})
        floor.report("order-placed", order="D", line="L1", behind="C", lock=lock)
        floor.report("order-changed", id="D", due=at(160))
        assert (floor.places["D"][2] <= 160) != lock
    assert floor.snapshot["locks"] == [{"order": "D", "line": "L1", "behind": "C"}]
    assert "CD" in "".join(solve(Snapshot.model_validate(floor.snapshot), iterations=300).queues()["L1"])
    floor.report("order-unlocked", order="D")
    assert floor.places["D"][2] <= 160


def test_an_order_locked_to_a_time_starts_then_until_the_lock_cannot_be_kept():
    floor = queued()
    floor.report("order-placed", order="A", line="L2", start=at(500))
    floor.at(300).tell()
    assert floor.places["A"] == ("L2", 500, 560)
    before = floor.result
    floor.report("machine-down", line="L2", until=at(700))
    told = difference(Rules(floor.folded.snapshot), before, [], floor.result, [])
    assert told.broken_locks[0].reason.endswith("L2 is not working then") and told.summary.endswith("1 lock not kept")


@pytest.mark.parametrize(
    ("kind", "data", "behind"),
    [
        ("order-cancelled", {"order": "B"}, "A"),
        ("order-placed", {"order": "B", "line": "L2"}, "A"),
        ("order-started", {"order": "B", "line": "L2"}, "A"),
        ("order-changed", {"id": "B", "lines": ["L2"]}, "A"),
        ("order-renamed", {"order": "B", "to": "X"}, "X"),
        ("order-placed", {"order": "D", "line": "L1", "behind": "B"}, "D"),
    ],
)
def test_a_lock_keeps_its_place_when_the_order_ahead_changes(kind, data, behind):
    floor = queued(costs={"move": 100, "shift_per_day": 100})
    floor.report("order-placed", order="C", line="L1", behind="B", lock=True)
    floor.report(kind, **data)
    assert (floor.state.operations["C"].lock.behind, floor.result.broken_locks) == (behind, [])


def test_a_lock_outlives_a_restatement_and_ends_with_a_start_or_a_pin_elsewhere():
    floor = queued()
    for name in "CD":
        floor.report("order-placed", order=name, line="L2", lock=True)
    floor.report("order-created", **order("C", 90))
    assert {lock["order"] for lock in floor.snapshot["locks"]} == {"C", "D"}
    assert "it was locked to L2" in floor.report("order-started", order="C", line="L1").note
    assert "no longer locked to L2" in floor.report("order-changed", id="D", lines=["L1"]).note
    assert "locks" not in floor.snapshot


def test_a_running_order_takes_only_its_rest_along_and_a_pin_follows_the_hand():
    floor = queued()
    floor.report("order-changed", id="A", lines=["L1"])
    note = floor.at(120).report("order-placed", order="A", line="L2", behind="D").note
    assert "it leaves L1 with 40 min to do; its pin moves to L2" in note
    assert floor.places["A"] == ("L2", 160, 200)


def test_a_step_put_ahead_of_its_turn_makes_its_line_wait_and_a_whole_order_names_its_step():
    floor = routed()
    first, second = (name[0] for name in floor.result.queues()["C1"])
    floor.report("order-placed", order=first, line="S1")
    floor.report("order-placed", order=second, line="S1")
    assert floor.result.queues()["S1"] == [f"{second}/sew", f"{first}/sew"]
    assert floor.places[f"{first}/sew"][1] == 280


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"order": "A/cut", "line": "S1"}, "S1 is at another stage"),
        ({"order": "A/cut", "line": "C1", "behind": "A/cut"}, "behind itself"),
        ({"order": "A/cut", "line": "C1", "behind": "B/sew"}, "is not on 'C1', but on S"),
        ({"order": "A/cut", "line": "C1", "start": at(-5)}, "has passed"),
        ({"order": "T/two", "line": "C1"}, "T/two comes after T/one, and cannot run ahead of it"),
        ({"order": "T/one", "line": "C1", "behind": "T/two"}, "has to wait for it"),
        ({"order": "T", "line": "C1"}, "several open steps"),
        ({"order": "O", "line": "S2"}, "S2 is not among its lines"),
    ],
)
def test_a_place_that_cannot_be_is_refused_and_changes_nothing(data, cause):
    floor = routed()
    steps = [{"id": name, "stage": "cut", "work_minutes": 5} for name in ("one", "two")]
    twice = {"id": "T", "family": "boot", "steps": steps, "release": at(100)}
    floor.tell(event("order-created", twice), event("order-created", order("O", stage="sew", lines=["S1"])))
    before = floor.stored
    outcome = floor.report("order-placed", **data)
    assert (outcome.status, cause in outcome.note, floor.stored) == ("rejected", True, before), outcome.note
