"""Properties of the ledger: the sequence of reports does not matter, pieces add up, and stock is taken once."""

import json
import random
from collections import Counter

import pytest

from events.contract.envelope import parse
from events.contract.inbound import PAYLOADS
from events.fold import Arrival, fold
from events.ledger import retention
from events.ledger.retention import forget
from events.stored import LastState
from harness.making import at, event, moment, order, plant
from harness.offline import Floor
from scheduler import solve
from tests.support import streams
from tests.support.effort import examples
from tests.support.honest_floor import HonestFloor, mill

DAY = 1440


def told_in_time(truth, steps, each=lambda floor: None):
    floor, heard = Floor(mill(), iterations=0, refereed=False), 0
    for _ in truth.run(steps):
        outcomes = floor.at(truth.minute).tell(*truth.reports[heard:])
        assert [outcome.note for outcome in outcomes if not outcome.counts] == []
        heard = len(truth.reports)
        each(floor)
    return floor


def so_far(floor):
    """All of the snapshot but the plan for what has not begun."""
    snapshot = floor.snapshot
    running = sorted(tuple(entry.values()) for entry in snapshot["current"] if "remaining_minutes" in entry)
    # Where a step's work is sent, and when, follows the plan.
    orders = {name: {k: v for k, v in o.items() if k not in ("unit", "release")} for name, o in floor.orders.items()}
    return orders, running, snapshot["downtime"], snapshot["stock"]


@pytest.mark.parametrize("seed", range(examples(24)))
def test_an_honest_floors_reports_give_the_same_snapshot_in_any_sequence_and_with_any_repeats(seed):
    truth, draw = HonestFloor(seed), random.Random(seed)
    prompt = told_in_time(truth, 45)
    repeats = [sent for sent in draw.choices(truth.reports, k=12) if "delay_minutes" not in sent["data"]]
    sent = truth.reports + [again | {"id": f"again {n}"} for n, again in enumerate(repeats)]
    draw.shuffle(sent)
    late, waiting = Floor(mill(), iterations=0, refereed=False).at(truth.minute), []
    while sent:
        burst, sent = waiting + sent[: (size := draw.randint(1, 9))], sent[size:]
        outcomes = late.tell(*burst)
        # An estimated end that lies before the planned start makes no sense until the true start is heard.
        assert [o.note for o in outcomes if o.status == "rejected" and "does not start until" not in o.note] == []
        waiting = [report for report, outcome in zip(burst, outcomes, strict=True) if outcome.status == "waiting"]
    assert (waiting, so_far(late)) == ([], so_far(prompt))


@pytest.mark.parametrize("seed", range(100, 100 + examples(16)))
def test_the_pieces_left_and_the_stock_on_hand_are_the_floors_own_through_splits_renames_and_new_routings(seed):
    def check(floor):
        assert {name: entry["quantity"] for name, entry in floor.orders.items()} == truth.pieces_left()
        assert floor.snapshot["stock"]["yarn"] == [{"quantity": truth.yarn}]

    told_in_time(truth := HonestFloor(seed), 70, check)


def test_the_honest_floor_makes_every_kind_of_report():
    kinds = Counter()
    for seed in range(4):
        list((truth := HonestFloor(seed)).run(45))
        kinds.update(sent["type"] for sent in truth.reports)
    assert (len(kinds), min(kinds.values()) >= 2) == (13, True)


def test_the_random_streams_get_every_kind_of_event_applied():
    applied = Counter()
    for seed in range(8):
        stream = streams.Stream(seed, iterations=0).open()
        for burst in stream.bursts(45):
            applied.update(
                sent["type"] for sent, o in zip(burst, stream.floor.tell(*burst), strict=True) if o.status == "applied"
            )
    assert {kind: applied[kind] for kind in PAYLOADS if applied[kind] < 2} == {}


@pytest.mark.parametrize("seed", range(200, 200 + examples(8)))
def test_putting_orders_away_and_folding_old_facts_changes_nothing_that_follows(seed, monkeypatch):
    def forgetting(floor):
        forget(state := floor.state, moment(at(floor.minute - 30)))
        floor.store(state)

    whole = told_in_time(HonestFloor(seed), 70)
    monkeypatch.setattr(retention, "RECENT_ORDERS", 0)
    monkeypatch.setattr(retention, "RECENT_ON_A_LINE", 1)
    folded = told_in_time(HonestFloor(seed), 70, forgetting)
    assert so_far(folded) == so_far(whole)
    assert len(folded.facts.since(0)) < len(whole.facts.since(0))
    streams.assert_state_is_what_the_facts_give(folded)


@pytest.mark.parametrize("seed", range(examples(6)))
def test_a_state_that_is_kept_between_turns_is_written_as_one_that_is_read_anew(seed):
    stream, last = streams.Stream(seed, iterations=0).open(), LastState()
    floor = stream.floor
    for burst in stream.bursts(25):
        now, kept = moment(at(floor.minute)), last.load(floor.stored, floor.facts)
        folded = fold(kept, [Arrival(parse(sent), now) for sent in burst], now)
        kept.adopt(solve(folded.snapshot, iterations=0))
        written = json.loads(kept.text())
        floor.tell(*burst)
        # An action's packed plan lists the same places in another sequence.
        assert written | {"actions": []} == json.loads(floor.stored) | {"actions": []}
        last.keep(floor.stored, kept)


def forgotten(floor, minute):
    forget(state := floor.state, moment(at(minute)))
    floor.store(state)
    return floor.state


def test_what_is_long_over_leaves_the_state_and_the_ledger_and_the_stock_stays():
    floor = Floor(plant(), order("A", needs={"hide": 4}), order("B", 9000))
    floor.report("stock-counted", material="hide", quantity=15)
    floor.report("delivery-expected", material="hide", delivery="d1", quantity=10, available_at=at(50))
    floor.report("machine-down", line="L1", until=at(5))
    floor.at(2 * DAY).tell()
    state, planned = forgotten(floor, DAY), floor.places
    assert (list(state.operations), state.materials["hide"].deliveries) == (["B"], {})
    assert {fact.kind for fact in floor.facts.since(0)} <= {"balance", "drawn"}
    assert floor.report("order-reopened", order="A").status == "waiting"
    assert floor.report("order-paused", 10, order="B").status == "superseded"
    assert (floor.places, floor.snapshot["stock"]) == (planned, {"hide": [{"quantity": 21}]})


def test_facts_from_before_their_line_was_defined_can_be_folded():
    floor = Floor(plant(["L1"]), order("A", 9000))
    floor.at(DAY).report("plant-changed", definition=plant(["L1", "L2"]))
    floor.report("machine-down", 10, line="L2", until=at(20))
    planned = floor.places
    forgotten(floor, 60)
    floor.report("machine-down", line="L2", until=at(DAY + 30))
    assert (floor.places, [stop["line"] for stop in floor.snapshot["downtime"]]) == (planned, ["L2"])


def test_a_finished_order_that_was_put_away_still_hears_late_news(monkeypatch):
    monkeypatch.setattr(retention, "RECENT_ORDERS", 0)
    floor = Floor(plant(["L1"], freeze_minutes=999), order("A", 100, due=at(100), needs={"hide": 4}), order("B", 100))
    floor.report("stock-counted", material="hide", quantity=15)
    floor.at(300).tell()
    assert forgotten(floor, -DAY).orders == {}
    floor.report("machine-down", 50, line="L1", until=at(400))
    assert floor.places == {"A": ("L1", 0, 450), "B": ("L1", 450, 550)}
    assert floor.snapshot["stock"] == {"hide": [{"quantity": 11}]}


def test_a_report_that_came_before_the_reopening_ahead_of_it_counts_once_that_comes():
    floor = Floor(plant(progress="reported"), order("A", 100)).at(60)
    floor.report("order-completed", 10, order="A")
    assert floor.report("order-started", 30, order="A", line="L2").status == "rejected"
    floor.report("order-reopened", 20, order="A", remaining_minutes=50)
    assert floor.places == {"A": ("L2", 30, 80)}


def test_a_delay_that_names_only_a_line_follows_a_start_that_is_heard_later():
    floor = Floor(plant(["L1"], progress="reported"), order("A", 100), order("B", 100))
    floor.report("order-started", 0, order="A", line="L1")
    floor.at(50).report("production-delay", 40, line="L1", delay_minutes=30)
    assert "counts for B" in floor.report("order-started", 20, order="B", line="L1").note
    assert floor.places == {"B": ("L1", 20, 150), "A": ("L1", 150, 230)}


@pytest.mark.parametrize("first", [0, 1])
def test_a_pause_and_a_start_with_one_time_mean_the_same_in_either_sequence(first):
    floor = Floor(plant(["L1"], progress="reported"), order("A", 100))
    floor.report("order-started", 0, order="A", line="L1")
    both = [
        event("order-paused", {"order": "A"}, time=at(30)),
        event("order-started", {"order": "A", "line": "L1"}, time=at(30)),
    ]
    floor.at(40).tell(both[first], both[1 - first])
    assert floor.places == {"A": ("L1", 30, 100)}


@pytest.mark.parametrize("dated", [{}, {"time": at(20)}], ids=["with no time", "with its time"])
@pytest.mark.parametrize(
    ("refused", "mending", "place"),
    [
        (("production-delay", {"order": "B", "delay_minutes": 30}), ("order-reopened", {"order": "B"}), ("L1", 130)),
        (
            ("order-changed", {"id": "A", "lines": ["L2"]}),
            ("order-changed", {"id": "A", "family": "clog"}),
            ("L2", 100),
        ),
    ],
    ids=["delay", "pin"],
)
def test_a_dead_letter_applies_once_when_it_is_tried_again_after_its_cause_is_mended(refused, mending, place, dated):
    floor = Floor(
        plant(["L1", {"id": "L2", "families": ["clog"]}], progress="reported"), order("A", 100), order("B", 100)
    )
    floor.at(10).report("order-completed", order="B")
    letter = Arrival(parse(event(*refused, **dated)), moment(at(20)))
    assert floor.at(20).hear(letter)[0].status == "rejected"
    floor.at(30).tell(event(*mending))
    assert floor.at(40).hear(letter)[0].status == "applied"
    line, start, end = floor.places[next(iter(refused[1].values()))]
    assert (line, end - start) == place
