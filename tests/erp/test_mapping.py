"""Synthetic messages in each system's documented format, and the events that they become."""

import base64
import json

import pytest

from config.sources import Source
from connector.erp.mapping import translate
from events.envelope import Invalid
from harness.process import ROOT

ERPNEXT, ODOO = (json.loads((ROOT / f"examples/{name}.json").read_text()) for name in ("erpnext", "odoo"))
ROW = {"id": 5, "family": "boot", "work_minutes": 90}


def mapped(preset, message, **given):
    source = Source.model_validate({"name": "erp", "preset": preset, "topic": "t"} | given)
    found = translate(source, b"" if message is None else json.dumps(message).encode())
    return found and (found.event.kind, found.event.document["data"])


def change(op, after=None, before=None, **columns):
    payload = {"op": op, "before": before, "after": after, "source": {"lsn": 1}}
    fields = [{"field": name, **column} for name, column in columns.items()]
    return {"schema": {"fields": [{"field": "after", "fields": fields}]}, "payload": payload} if columns else payload


@pytest.mark.parametrize("op", "rcu")
def test_debezium_snapshot_insert_and_update(op):
    assert (
        mapped("debezium", change(op, ROW))
        == mapped("debezium", {"payload": change(op, ROW)})
        == ("order-created", ROW | {"due": None})
    )


def test_debezium_delete_tombstone_truncate_and_status():
    assert mapped("debezium", change("d", before={"id": 5})) == (
        "order-cancelled",
        {"order": 5, "ignore_unknown": True},
    )
    assert mapped("debezium", change("u", ROW | {"status": "done"}))[0] == "order-completed"
    assert [mapped("debezium", quiet) for quiet in (None, {"schema": None, "payload": None}, change("m"))] == [None] * 3
    with pytest.raises(Invalid, match="truncated"):
        mapped("debezium", change("t"))


@pytest.mark.parametrize(
    ("kind", "value", "due"),
    [
        ("Date", 20887, "2027-03-10"),
        ("Timestamp", 1804701600000, "2027-03-10T18:00:00"),
        ("MicroTimestamp", 1804701600000123, "2027-03-10T18:00:00"),
        ("ZonedTimestamp", "2027-03-10T21:00:00.000000Z", "2027-03-10T21:00:00.000000Z"),
        ("MicroTimestamp", 9223372036825200000, None),
    ],
)
def test_debezium_dates(kind, value, due):
    assert (
        mapped("debezium", change("c", ROW | {"due": value}, due={"name": f"io.debezium.time.{kind}"}))[1]["due"] == due
    )


def test_debezium_decimals_and_values_that_are_not_sent():
    packed, numeric = (
        base64.b64encode((9050).to_bytes(2, "big")).decode(),
        {"name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}},
    )
    row = ROW | {
        "work_minutes": packed,
        "quantity": {"scale": 1, "value": packed},
        "due": "__debezium_unavailable_value",
    }
    assert mapped("debezium", change("u", row, work_minutes=numeric))[1] == ROW | {
        "work_minutes": 90.5,
        "quantity": 905,
    }


def test_debezium_with_no_schema_must_be_told_what_a_number_is():
    message = change("c", ROW | {"due": 20887, "work_minutes": "I1o="})
    with pytest.raises(Invalid, match=r"due: is the number 20887.*from_days"):
        mapped("debezium", message)
    fields = {"due": "from_days(row.due)", "work_minutes": "from_decimal(row.work_minutes, `2`)"}
    assert mapped("debezium", message, fields=fields)[1] == ROW | {"due": "2027-03-10", "work_minutes": 90.5}


def test_erpnext():
    created = {"id": "MFG-WO-2027-00012", "product": "BOOT-40", "quantity": "400.0", "due": "2027-03-19"}
    assert (
        mapped("erpnext", ERPNEXT)
        == mapped("erpnext", ERPNEXT | {"status": "In Process"})
        == ("order-created", created)
    )
    timed = mapped(
        "erpnext",
        ERPNEXT | {"operations": [{"time_in_mins": 30}, {"time_in_mins": 45.5}], "expected_delivery_date": "None"},
    )
    assert (timed[1]["work_minutes"], timed[1]["due"]) == (75.5, None)
    assert mapped("erpnext", ERPNEXT | {"docstatus": 0}) is None
    assert [mapped("erpnext", ERPNEXT | state)[0] for state in ({"docstatus": 2}, {"status": "Completed"})] == [
        "order-cancelled",
        "order-completed",
    ]


def test_odoo():
    kind, data = mapped("odoo", ODOO, lookups={"family": {"31": "boot"}}, plant="shoes")
    assert (kind, data["id"], data["family"], data["work_minutes"], data["plant"]) == (
        "order-created",
        "WH/MO/00058",
        "boot",
        480,
        "shoes",
    )
    assert data["due"] == "2027-03-19T21:00:00+00:00"
    assert mapped("odoo", ODOO | {"date_deadline": False})[1]["due"] is None
    assert [(mapped("odoo", ODOO | {"state": state}) or [None])[0] for state in ("draft", "cancel", "done")] == [
        None,
        "order-cancelled",
        "order-completed",
    ]


def test_a_source_of_ones_own_with_conditions_units_a_zone_and_a_look_up():
    rules = [
        {"when": "kind == 'stop'", "type": "machine-down", "data": {"line": "lookup('lines', asset)", "until": "eta"}},
        {
            "when": "late > `0`",
            "type": "production-delay",
            "data": {"order": "job", "delay_minutes": "minutes(late, 'hours')"},
        },
    ]
    own = {"rules": rules, "timezone": "Asia/Tokyo", "lookups": {"lines": {"7": "L1"}}}
    assert mapped(None, {"kind": "stop", "asset": 7, "eta": "2027-03-01 09:00"}, **own)[1] == {
        "line": "L1",
        "until": "2027-03-01T09:00:00+09:00",
    }
    assert mapped(None, {"job": "A", "late": 1.5}, **own)[1] == {"order": "A", "delay_minutes": 90}
    assert mapped(None, {"job": "A", "late": 0}, **own) is None
    with pytest.raises(Invalid, match=r"data\.line: is missing"):
        mapped(None, {"kind": "stop", "asset": 8}, **own)
