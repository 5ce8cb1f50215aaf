"""Signals are thinned at admission, and the plan loses no piece and no stop by it."""

import itertools
import random
from datetime import timedelta
from decimal import Decimal

import pytest

from connector.signals.memory import Memory, Signal
from events.lines.counters import Counter, increase
from harness.making import MONDAY, event, moment, soon
from harness.waiting import until
from tests.machines.floor import Floor

SECRET = "a-webhook-secret"
RULES = [{"type": "line-counted", "data": {"plant": "plant", "line": "'L1'", "pieces": "made"}}]
SETTINGS = {"silence_seconds": 0.5, "sources": [{"name": "plc", "secret": SECRET, "rules": RULES}]}


def signals(field, values, seconds=0.1):
    return [Signal(field, value, MONDAY + timedelta(seconds=seconds * n)) for n, value in enumerate(values)]


def thinned(heard):
    memory = Memory()
    return [told for signal in heard for told in memory.hear(signal)] + memory.counter.release()


def pieces_by_the_plan(counts):
    known, total = Counter(counts[0].at, Decimal(counts[0].value)), 0
    for signal in counts[1:]:
        found = increase(known, signal.at, Decimal(signal.value), lambda more: more <= 5000, lambda _: True)
        known, total = found.counter, total + found.pieces
    return total


def changes(states):
    in_time = sorted(states, key=lambda signal: signal.at)
    return [next(run) for _, run in itertools.groupby(in_time, key=lambda signal: signal.value)]


@pytest.mark.parametrize("seed", range(20))
def test_a_counter_that_resets_rolls_over_and_glitches_gives_the_same_pieces_thinned(seed):
    draw, value, values = random.Random(seed), 65_000, []
    for _ in range(6000):
        value = 0 if draw.random() < 0.0005 else (value + draw.choice([0, 1, 1, 2])) % 2**16
        values.append(draw.choice([0, 2**31]) if draw.random() < 0.0005 else value)
    heard = signals("count", values)
    assert pieces_by_the_plan(thinned(heard)) == pieces_by_the_plan(heard)
    assert len(thinned(heard)) < 50


def test_scrap_that_is_subtracted_afterwards_does_not_open_the_gate():
    values = list(itertools.accumulate([1, 1, 1, -1] * 200, initial=1000))
    told = thinned(signals("count", values))
    assert (len(told), told[-1].value) == (6, 1400)


def test_increments_are_added_up_and_slow_counts_are_told_each():
    assert [signal.value for signal in thinned(signals("pieces", [0.1] * 100))] == [0.1] * 5 + [9.5]
    assert thinned(slow := signals("count", range(30), seconds=60)) == slow


def test_whatever_the_order_of_arrival_the_plan_gets_every_change_of_state_at_its_time():
    heard = signals("state", ["running", "running", "stopped", "stopped", "running", "running"])
    for arrival in itertools.permutations(heard):
        assert changes(thinned(arrival)) == changes(heard), arrival


def test_a_clock_that_is_set_back_does_not_undo_the_order_of_a_topic():
    memory, stepped = Memory(), MONDAY - timedelta(seconds=100)
    for signal in (Signal("state", "running", MONDAY), Signal("count", 10, MONDAY)):
        memory.hear(signal)
    for signal in (Signal("state", "broken", stepped), Signal("count", 11, stepped), Signal("count", 7, stepped)):
        assert all(told.at > MONDAY for told in memory.hear(memory.in_order(signal)))
    assert (memory.state, memory.counter.count) == ("broken", 11)


def test_unchanged_signals_add_no_row_and_still_tell_when_the_line_was_heard(service):
    floor = Floor(service)
    assert (floor.line()["state"], floor.line()["heard"]) == ("unknown", None)

    def poll(times):
        said = [("line-state", {"state": "broken"}), ("line-counted", {"count": 7})] * times
        service.post(*(sent := [floor.plant.event(kind, line="L1", **data) for kind, data in said]))
        return service.fate(sent[-1])

    poll(1)
    rows, first = floor.rows(), floor.line()
    assert "nothing new" in poll(200)["note"]
    assert floor.rows() == rows
    assert moment(floor.line()["heard"]) > moment(first["heard"])
    floor.shows(state="unknown", silent=True, last_state="broken", count=7)


def test_counts_that_are_sent_again_count_once_and_those_held_back_go_in_ahead_of_an_orders_report(service):
    floor = Floor(service)
    counts = [floor.plant.event("line-counted", line="L1", count=100 + n) for n in range(41)]
    service.post(*counts)
    assert all(taken["duplicate"] for taken in service.post(*counts)["events"])
    floor.plant.tell("order-paused", order="A")
    assert floor.made() == 40
    assert len(floor.told("count")) <= 7  # the clock may have released one


def test_equal_increments_of_a_webhook_all_count(service):
    floor = Floor(service)
    for _ in range(3):
        service.http.post(f"/sources/plc?secret={SECRET}", json={"plant": floor.plant.name, "made": 4})
    floor.has_made(12)


def test_a_state_that_was_withdrawn_can_be_sent_anew(service):
    floor = Floor(service)
    service.post(wrong := floor.plant.event("line-state", line="L2", state="broken") | {"time": soon(-30)})
    service.fate(wrong)
    floor.plant.tell("event-withdrawn", source=wrong["source"], id=wrong["id"])
    service.post(right := event("line-state", wrong["data"], time=soon(-10)))
    assert service.fate(right)["status"] == "applied"
    until(lambda: floor.plant.get("snapshot").get("downtime"))


def test_a_kafka_sources_unchanged_signals_add_no_row(serve, database, bus):
    rules = [{"type": "line-state", "data": {"line": "machine", "state": "line_state('mtconnect', execution)"}}]
    bus.create_topic(topic := f"{bus.prefix}.machines", 1, {})
    sources = [{"name": "cnc", "topic": topic, "rules": rules}]
    floor = Floor(serve(database=database, sources=sources, **bus.settings).ready())
    rows = floor.rows()
    said = ["ACTIVE"] * 50 + ["FEED_HOLD", "INTERRUPTED"] * 25 + ["READY"]
    bus.send(*({"machine": "L1", "execution": value} for value in said), topic=topic)
    floor.shows(state="idle")
    assert floor.told("state") == ["running", "stopped", "idle"]
    assert floor.rows() == rows | {"inbox": rows["inbox"] + 3, "signals": 1}
