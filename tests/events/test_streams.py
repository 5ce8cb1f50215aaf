"""Properties of random plants under random streams of events. Floor has the referee check every plan."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from events.execution.progress import ON_LINE
from events.views.difference import difference
from harness.making import at, event
from harness.offline import Floor
from scheduler.rules import Rules
from tests.support import strategies as some
from tests.support import streams
from tests.support.effort import examples

NAMES = st.sampled_from("ABCDEF")


def accepted(plants):
    """Less the setups within a family, for which a definition is rejected."""

    def cleaned(plant):
        for setups in filter(None, [plant["setups"], *(line.get("setups") for line in plant["lines"])]):
            for family, row in setups.get("matrix", {}).items():
                row.pop(family, None)
        return plant

    return plants.map(cleaned)


PLANTS = accepted(some.plants(progress=st.sampled_from(["planned", "reported"])))


def events_at(now):
    later, record, orders = some.times(now, 30, 4000), some.record, NAMES.flatmap(lambda name: some.orders(name, now))
    lengths = [
        record({"delay_minutes": some.MINUTES}),
        record({"remaining_minutes": st.integers(0, 500)}),
        record({"expected_end": some.times(now)}),
    ]
    subjects = record({"order": NAMES}) | record({"line": some.LINES})
    kinds = {
        "order-created": orders,
        "production-delay": st.tuples(subjects, st.one_of(lengths)).map(lambda parts: parts[0] | parts[1]),
        "material-late": record({"material": some.MATERIALS, "available_at": later}, orders=st.lists(NAMES)),
        "machine-down": record({"line": some.LINES}, until=later, **{"from": some.times(now, -900, 20)}),
        "order-changed": record(
            {"id": NAMES},
            due=later | st.none(),
            lines=st.none() | st.lists(some.LINES),
            work_minutes=some.MINUTES,
            family=some.FAMILIES,
        ),
        "order-cancelled": record({"order": NAMES}),
        "order-completed": record({"order": NAMES}),
        "order-started": record({"order": NAMES, "line": some.LINES}),
        "material-arrived": record({"material": some.MATERIALS}),
        "machine-up": record({"line": some.LINES}),
        "plant-changed": record({"definition": PLANTS}),
    }
    stamps = record(time=some.times(now, -600, 5))
    return st.one_of(
        [
            st.builds(lambda data, stamp, kind=kind: event(kind, data, **stamp), data, stamps)
            for kind, data in kinds.items()
        ]
    )


def opened(data, plants):
    zero = data.draw(some.NOWS)
    return Floor(data.draw(plants), *(data.draw(some.orders(name, zero)) for name in "ABCD"), zero=zero, iterations=30)


@settings(max_examples=examples(120))
@given(st.data())
def test_every_plan_is_sound_and_no_order_is_lost(data):
    floor, known = opened(data, PLANTS), set("ABCD")
    for _ in range(data.draw(st.integers(1, 8))):
        before = floor.result
        floor.at(floor.minute + data.draw(st.sampled_from([0, 1, 45, 400, 1500])))
        burst = data.draw(st.lists(events_at(floor.zero.fromisoformat(at(floor.minute, floor.zero))), max_size=3))
        outcomes = floor.tell(*burst)
        known |= {
            sent["data"]["id"]
            for sent, outcome in zip(burst, outcomes, strict=True)
            if sent["type"] == "order-created" and outcome.counts
        }
        state = floor.state
        assert set(state.operations) == known
        assert {entry["id"] for entry in floor.snapshot["orders"]} == {
            name for name, job in state.operations.items() if job.open
        }
        assert all(len(state.on_line(line, ON_LINE)) <= 1 for line in state.lines)
        assert all(entry.why for entry in difference(Rules(floor.folded.snapshot), before, [], floor.result, []).moved)


@settings(max_examples=examples(120))
@given(st.data(), st.lists(st.integers(1, 900), min_size=1, max_size=6))
def test_time_passing_alone_changes_nothing(data, steps):
    floor = opened(data, accepted(some.plants()))
    planned = floor.places
    for step in steps:
        floor.at(floor.minute + step).tell()
        assert not floor.folded.disturbed
        assert floor.places == {name: place for name, place in planned.items() if place[2] > floor.minute}


@pytest.mark.parametrize("seed", range(15))
def test_a_linked_plant_stays_sound_under_every_kind_of_event(seed):
    stream = streams.Stream(seed).open()
    for burst in stream.bursts(12):
        streams.assert_refusals_change_nothing(stream.floor, burst)
        stream.floor.tell(*burst)
        streams.assert_state_is_sound(stream.floor)
        streams.assert_state_is_what_the_facts_give(stream.floor)


@pytest.mark.parametrize("seed", range(100, 110))
def test_time_passing_alone_changes_nothing_in_a_linked_plant(seed):
    stream = streams.Stream(seed, makes=False, progress="planned", freeze_minutes=0).open()
    for burst in stream.bursts(4):
        stream.floor.tell(*burst)
        streams.assert_time_changes_nothing(stream.floor, [1, 70, 200])


@pytest.mark.parametrize("seed", range(200, 215))
def test_whatever_the_floor_reports_no_order_is_lost_and_each_takes_its_stock_once(seed):
    floor, spare = streams.floor_reports(seed)
    assert all(floor.state.knows(floor.state.present(name)) for name in streams.NAMES[:4])
    assert streams.spare_stock(floor) == spare
