"""Synthetic messages in each system's documented format, and the events that they become."""

import base64
import json

import pytest

from config.sources import Source
from connector.erp.mapping import Mapped, translate
from events.contract.envelope import Invalid
from harness.process import ROOT

ERPNEXT, ODOO = (json.loads((ROOT / f"examples/{name}.json").read_text()) for name in ("erpnext", "odoo"))
ROW = {"id": 5, "family": "boot", "work_minutes": 90}


def read(preset, message, record_key=None, **given):
    source = Source.model_validate({"name": "erp", "preset": preset, "topic": "t"} | given)
    body = message if isinstance(message, bytes) else b"" if message is None else json.dumps(message).encode()
    events, why_none, _ = translate(source, body, record_key)
    [found] = events or [why_none]
    return found


def mapped(preset, message, **given):
    found = read(preset, message, **given)
    return (found.event.kind, found.event.document["data"]) if isinstance(found, Mapped) else None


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
        ("IsoDate", "2027-03-10Z", "2027-03-10"),
        ("IsoTimestamp", "2027-03-10T18:00:00Z", "2027-03-10T18:00:00"),
        ("IsoTimestamp", "+292278994-08-16T23:00:00Z", None),
        ("IsoDate", "1970-01-01Z", None),
        ("Date", 0, None),
        ("Date", 2932896, None),
        ("Timestamp", 0, None),
        ("Timestamp", 253402300799000, None),
        ("Timestamp", -6847804800000, None),
        ("ZonedTimestamp", "1970-01-01T00:00:00Z", None),
        ("ZonedTimestamp", "-infinity", None),
    ],
)
def test_debezium_dates(kind, value, due):
    assert (
        mapped("debezium", change("c", ROW | {"due": value}, due={"name": f"io.debezium.time.{kind}"}))[1]["due"] == due
    )


@pytest.mark.parametrize(
    "due", [0, "0000-00-00", "0000-00-00 00:00:00", "00000000", "0001-01-01T00:00:00", "1900-01-01", "99991231", "  "]
)
def test_what_stands_for_no_date_is_no_date_in_any_source(due):
    assert mapped("debezium", change("c", ROW | {"due": due}))[1]["due"] is None
    assert mapped("odoo", ODOO | {"date_deadline": due})[1]["due"] is None


@pytest.mark.parametrize("due", ["2207-03-10", "0027-03-10"])
def test_a_slip_in_the_year_is_not_taken_for_no_date(due):
    with pytest.raises(Invalid, match="due: the year must be"):
        mapped("debezium", change("c", ROW | {"due": due}))


def test_isostring_with_no_schema():
    assert mapped("debezium", change("c", ROW | {"due": "2027-03-10Z"}), timezone="UTC")[1]["due"] == "2027-03-10"
    local = mapped(
        "debezium", change("c", ROW | {"due": "2027-03-10T18:00:00Z"}), fields={"due": "local_time(row.due)"}
    )
    assert local[1]["due"] == "2027-03-10T18:00:00"


@pytest.mark.parametrize(
    ("status", "kind"),
    [
        ("CANCELLED", "order-cancelled"),
        ("done      ", "order-completed"),
        (" Closed", "order-completed"),
        ("TECHNICALLY_DONE", "order-completed"),
        ("IN_PROGRESS", "order-created"),
        ("x", "order-completed"),
        ("X", "order-cancelled"),
    ],
)
def test_a_status_is_read_whatever_its_case_and_padding(status, kind):
    own = {"technically done": "completed", "x": "completed", "X": "cancelled"}
    event = read("debezium", change("u", ROW | {"status": status}), lookups={"status": own}).event
    assert (event.kind, event.warnings) == (kind, ())


def test_padding_does_not_hide_a_product_or_make_a_second_order():
    row = ROW | {"id": "A   ", "family": "    ", "product": "B-1  "}
    found = read("debezium", change("u", row), lookups={"family": {"B-1": "boot"}})
    assert (found.key, found.event.data.family) == ("A", "boot")


def test_whatever_is_left_out_or_assumed_is_said():
    message = ODOO | {"duration_expected": 0.0, "state": "on_hold"}
    assert read("odoo", message, lookups={"family": {"7": "boot"}}).event.warnings == (
        "family: lookups.family has no '31', so it is left out; a new order takes it from the plant's products table",
        "work_minutes: the message gives 0, so it is left out; a new order takes it from the plant's products table",
        "its status is 'on_hold', which is in neither lookups.status nor open_statuses, "
        "so the order is planned as open",
    )
    assert read("odoo", ODOO).event.warnings == read("erpnext", ERPNEXT).event.warnings == ()
    assert read("odoo", ODOO | {"state": "draft"}) == (
        "filtered",
        "the source's rule `stage == 'draft' || stage == 'closing'` lets it pass; its status is 'draft'",
        "WH/MO/00058",
    )


def test_a_flattened_change_is_read_like_a_whole_one():
    schema = {"fields": [{"field": "due", "name": "io.debezium.time.Date"}]}
    flat = {"schema": schema, "payload": ROW | {"due": 20887, "__deleted": "false"}}
    assert mapped("debezium", flat) == ("order-created", ROW | {"due": "2027-03-10"})
    assert mapped("debezium", ROW | {"op": "sew"}) == ("order-created", ROW | {"due": None})
    deletes = [
        mapped("debezium", {"id": 5, "__deleted": "true"}),
        mapped("debezium", {"id": 5, "__op": "d"}),
        mapped("debezium", None, record_key=b'{"schema": {}, "payload": {"id": 5}}'),
    ]
    assert deletes == [("order-cancelled", {"order": 5, "ignore_unknown": True})] * 3
    assert "does not give the order's id" in read("debezium", None, b'{"serial": 9}').reason


@pytest.mark.parametrize("frame", [b"\0\0\0\0\7", b"\0\0\0{\0", b"\0" * 8 + b"\7", b"\1" + bytes(range(16))])
def test_json_is_read_behind_a_schema_registrys_frame_and_avro_is_named(frame):
    assert mapped("debezium", frame + json.dumps(change("c", ROW)).encode()) == mapped("debezium", change("c", ROW))
    with pytest.raises(Invalid, match="Avro or Protobuf"):
        mapped("debezium", frame + b"\0\2\n\x08boot\xb4\1")


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-32-be", "utf-16"])
def test_wide_text_is_not_taken_for_a_frame(encoding):
    assert mapped("odoo", json.dumps(ODOO).encode(encoding)) == mapped("odoo", ODOO)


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
    created["quantity_done"] = 0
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


def test_a_mapping_gives_steps_tools_and_needs():
    fields = {
        "steps": "ops[].{id: name, stage: centre, work_minutes: number(mins), release: not_before, materials: parts}",
        "tools": "split(moulds, ',')",
        "needs": "amounts(items[].[code, qty])",
        "after": "from_json(follows)",
    }
    ops = [
        {"name": "cut", "centre": "cutting", "mins": "30", "not_before": "2027-03-02 08:00"},
        {"name": "sew", "centre": False, "mins": 45, "not_before": "0000-00-00"},
    ]
    items = [{"code": "hide", "qty": "0.1"}, {"code": "hide", "qty": 0.2}]
    message = ERPNEXT | {"ops": ops, "moulds": "M1, M2", "items": items, "follows": '["W1"]'}
    data = mapped("erpnext", message, fields=fields, timezone="UTC")[1]
    assert data["steps"] == [
        {"id": "cut", "stage": "cutting", "work_minutes": 30, "release": "2027-03-02T08:00:00+00:00"},
        {"id": "sew", "work_minutes": 45},
    ]
    assert (data["tools"], data["needs"], data["after"]) == (["M1", "M2"], {"hide": 0.3}, ["W1"])


def test_a_mapping_gives_each_delivery_a_key_and_an_event_its_time():
    data = {"material": "item", "delivery": "po", "quantity": "number(qty)", "available_at": "eta"}
    rules = [{"type": "delivery-expected", "time": "at", "data": data}]
    message = {"item": "hide", "po": 7, "qty": "12.5", "eta": "2027-03-04", "at": "2027-03-01 08:00"}
    found = read(None, message, rules=rules, timezone="Asia/Tokyo")
    assert (found.key, found.event.data.quantity) == ("hide/7", 12.5)
    assert found.event.time.isoformat() == "2027-03-01T08:00:00+09:00"
    rules = [{"type": "com.acme.order-progressed", "data": {"quantity_done": "number(produced_qty)"}}]
    assert mapped("erpnext", ERPNEXT, rules=rules) == (
        "order-progressed",
        {"order": ERPNEXT["name"], "quantity_done": 0},
    )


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
