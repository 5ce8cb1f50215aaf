"""Which of a source's messages are news, on a real Postgres."""

import json
from datetime import timedelta

import pytest

from config.settings import Settings
from config.sources import Source
from connector.service.admission import Admission, Delivery
from connector.store.database import Database
from harness.making import MONDAY, order

CDC = Source.model_validate({"name": "cdc", "preset": "debezium", "topic": "t", "plant": "shoes"})


@pytest.fixture
def hear(database):
    """Gives the type of the event that a message becomes, or the kind of reason why there is none."""
    store = Database(database, Settings())

    def one(message, source=CDC, minute=0, **more):
        body = b"" if message is None else json.dumps(message).encode()
        with store.begin() as connection:
            admission = Admission(connection)
            sent_at = MONDAY + timedelta(minutes=minute)
            entries = admission.take_message(Delivery(body, "test", sent_at, source=source, **more))
            admission.store()
        [outcome] = [entry.event.kind for entry in entries] + [entry.kind for entry in admission.passed]
        return outcome

    yield one
    store.engine.dispose()


def own(*rules, **keys):
    return Source.model_validate({"name": "own", "topic": "t", "plant": "shoes", "rules": rules} | keys)


def change(op, minutes, **place):
    row = order("A", minutes)
    return {"op": op, "before": row, "after": None if op == "d" else row, "source": place}


def test_a_change_with_a_lower_lsn_is_applied_and_only_a_replayed_one_is_not(hear):
    snapshot, in_flight = change("r", 10, lsn=900, ts_ms=1), change("u", 20, lsn=850, ts_ms=2)
    restored = [change("r", 10, lsn=900, ts_ms=3), change("u", 30, lsn=5, ts_ms=4)]
    assert list(map(hear, [snapshot, in_flight, *restored])) == ["order-created"] * 4
    assert list(map(hear, [in_flight, *restored])) == ["repeat"] * 3


def test_a_tombstone_cancels_only_where_the_delete_was_flattened_away(hear):
    key = b'{"id": "A"}'
    assert hear(None, key=key) == "tombstone"
    changes = [change("d", 10, file="bin.1", pos=4), None, change("c", 10, file="bin.1", pos=9)]
    assert [hear(message, key=key) for message in changes] == ["order-cancelled", "tombstone", "order-created"]
    assert [hear(message, key=key) for message in changes] == ["repeat", "tombstone", "repeat"]
    flattened = [order("A", 20), None, None]
    assert [hear(message, key=key) for message in flattened] == ["order-created", "order-cancelled", "repeat"]


def test_a_dead_letter_that_is_tried_again_does_not_undo_a_later_change(hear):
    assert hear(change("u", 20, lsn=2), minute=5) == "order-created"
    assert hear(change("u", 10, lsn=1), minute=4, retried=True) == "older"
    assert hear(change("u", 30, lsn=3), minute=6, retried=True) == "order-created"


@pytest.mark.parametrize("versions", [("9", "10"), (9, "10"), ("2027-03-01T10:00Z", "2027-03-01T08:00-03:00"), "ab"])
def test_versions_are_compared_as_what_they_are(hear, versions):
    source = own({"type": "order-changed", "data": {"id": "'A'", "work_minutes": "n"}}, version="v")
    said = [hear({"v": versions[which], "n": n}, source) for n, which in enumerate([0, 1, 0], 1)]
    assert said == ["order-changed", "order-changed", "older"]
