"""An action is undone as far as the floor allows."""

import pytest

from events.contract.inbound import PAYLOADS
from events.ledger.undo import MOST_ACTIONS
from events.views.snapshot import snapshot_of
from harness.making import at, event, order, plant
from harness.offline import Floor
from tests.support import streams


def act(floor, kind, action="a", **data):
    return floor.tell(event(kind, data, lineshiftaction=action))[0]


def undo(floor, action="a", **attributes):
    return floor.tell(event("action-undone", {"action": action}, **attributes))[0]


def two_lines(**definition):
    orders = [order(name, 600, quantity=100, lines=lines) for name, lines in (("A", ["L1"]), ("B", ["L2"]))]
    return Floor(plant(**definition), *orders, order("C", 300, "clog", release=at(500)))


@pytest.mark.parametrize("seed", range(12))
def test_undoing_any_event_at_once_gives_the_plant_and_the_plan_before_it(seed):
    stream = streams.Stream(seed).open()
    for burst in stream.bursts(8, [kind for kind in PAYLOADS if kind != "action-undone"]):
        floor = stream.floor
        floor.tell()
        snapshot, places = snapshot_of(floor.state), floor.places
        if any(o.status == "applied" for o in floor.tell(*(sent | {"lineshiftaction": "a"} for sent in burst))):
            assert undo(floor).status == "applied"
            assert (snapshot_of(floor.state), floor.places) == (snapshot, places)
        floor.tell(*(sent | {"id": f"{sent['id']} again"} for sent in burst))


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("order-completed", {"order": "A"}),
        ("order-cancelled", {"order": "A"}),
        ("order-paused", {"order": "A", "until": at(900)}),
        ("order-split", {"order": "A", "parts": [{"id": "A2", "quantity": 40}]}),
        ("order-placed", {"order": "C", "line": "L1"}),
        ("machine-down", {"line": "L1"}),
    ],
)
def test_a_mistake_undone_within_minutes_costs_no_setup_and_no_work(kind, data):
    floor = two_lines(setups={"default_minutes": 200})
    planned = floor.places
    act(floor.at(100), kind, **data)
    assert undo(floor.at(110)).note.startswith("undone: ")
    assert floor.places == planned


def test_what_the_floor_has_reported_since_stays():
    floor = two_lines()
    act(floor.at(100), "order-cancelled", order="A")
    floor.at(105).report("production-delay", order="B", delay_minutes=45)
    floor.report("order-created", **order("N", release=at(2000)))
    undo(floor.at(106))
    assert (floor.places["A"], floor.places["B"], floor.places["N"][1]) == (("L1", 0, 600), ("L2", 0, 645), 2000)


def test_a_report_that_the_action_had_made_idle_counts_once_it_is_undone():
    floor = two_lines()
    act(floor.at(100), "order-cancelled", order="A")
    assert floor.report("order-completed", order="A").status == "superseded"
    undo(floor)
    assert floor.state.operations["A"].state.value == "completed"


def test_after_a_while_the_floor_is_taken_to_have_followed_the_plan():
    floor = two_lines()
    other = {"L1": "L2", "L2": "L1"}[floor.places["C"][0]]
    act(floor, "order-placed", order="C", line=other, behind={"L1": "A", "L2": "B"}[other])
    assert "started since on another line, and left there: C" in undo(floor.at(650)).note
    assert floor.places["C"] == (other, 600, 900)


def test_an_action_on_which_later_news_rests_is_not_undone():
    floor = two_lines()
    act(floor, "order-split", order="C", parts=[{"id": "C2", "work_minutes": 100}])
    floor.report("order-completed", order="C2")
    before, outcome = floor.stored, undo(floor)
    assert (outcome.status, floor.stored) == ("rejected", before)
    assert "later news rests on it: order-completed of C2" in outcome.note


def test_actions_are_undone_in_turn_once_each_and_by_their_own_source_only():
    floor, plans = two_lines(), []
    for name, minutes in (("a", 10), ("b", 20)):
        plans.append(floor.places)
        act(floor, "production-delay", name, order="A", delay_minutes=minutes)
    assert undo(floor, "b", source="another").status == "rejected"
    for name in "ba":
        assert (undo(floor, name).status, floor.places) == ("applied", plans.pop())
    assert (undo(floor).status, floor.state.actions) == ("rejected", [])


def test_only_the_last_few_actions_of_the_last_hours_can_be_undone():
    floor = two_lines()
    for n in range(MOST_ACTIONS + 1):
        act(floor, "production-delay", str(n), order="A", delay_minutes=1)
    assert ("too old" in undo(floor, "0").note, undo(floor, "1").status) == (True, "applied")
    assert "too old" in undo(floor.at(13 * 60), "2").note
