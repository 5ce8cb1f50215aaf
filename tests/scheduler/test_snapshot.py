"""Reading a snapshot, and saying what is wrong with one."""

import pytest
from pydantic import ValidationError

from harness.making import at, order, plant, shifts, snapshot
from scheduler import Snapshot
from scheduler.validation import describe, unknown_fields


@pytest.mark.parametrize(
    ("document", "fault"),
    [
        (snapshot(plant(), [order("A", 0)]), "orders[0].work_minutes of 'A': must be greater than 0 (got 0)"),
        (snapshot(plant(), [order("A", float("nan"))]), "work_minutes of 'A'"),
        (snapshot(plant(), [order("A", True)]), "not true or false"),
        (snapshot(plant(), [order("A\0")]), "control characters"),
        (snapshot(plant(), [order("A", due="9999-12-31")]), "due of 'A': the year must be from 1970 to 2199"),
        (snapshot(plant(), [order("A", due=1800000000)]), "due of 'A': must be an ISO 8601"),
        (snapshot(plant(), [order("A"), order("A")]), "orders: 'A' given more than once"),
        (
            snapshot(plant(), [{"id": "A", "product": "x", "quantity": 2}]),
            "product 'x' is not in the plant's products table",
        ),
        (snapshot(plant(timezone="Mars/Base"), []), "plant.timezone: is not an IANA time zone"),
        (snapshot(plant([{"id": "L", "calendar": "day"}]), []), "line 'L': no calendar 'day'"),
        (snapshot(plant([{"id": "L", "speed": 0}]), []), "plant.lines[0].speed of 'L'"),
        (
            snapshot(plant(calendars={"c": {"shifts": shifts(("07:00", "25:00"))}}), []),
            "shifts[0].end: must be a time of day",
        ),
        (
            snapshot(plant(calendars={"c": {"shifts": shifts(("7:00", "9:00")), "country": "ZZ"}}), []),
            "country: no public holidays",
        ),
        (snapshot(plant([f"L{n}" for n in range(501)]), []), "plant.lines: List should have at most 500"),
        (snapshot(plant(), [order("A")] * 20_001), "at most 20000 orders"),
        (snapshot(plant(), [], downtime=[{"line": "L9", "from": at(0), "until": at(1)}]), "downtime[0].line"),
    ],
)
def test_a_fault_is_told_by_field_and_cause(document, fault):
    with pytest.raises(ValidationError) as caught:
        Snapshot.model_validate(document)
    assert fault in "\n".join(describe(caught.value, document))


def test_times_without_an_offset_are_local_and_a_bare_due_date_is_the_end_of_its_day():
    orders = [
        order("A", due="2027-03-10", release="2027-03-02"),
        order("B", due="2027-03-10T12:00:59", release="2027-03-02T12:00:01"),
    ]
    read = Snapshot.model_validate(snapshot(plant(timezone="America/Sao_Paulo"), orders)).plain()["orders"]
    assert [(entry["due"], entry["release"]) for entry in read] == [
        ("2027-03-11T00:00:00-03:00", "2027-03-02T00:00:00-03:00"),
        ("2027-03-10T12:00:00-03:00", "2027-03-02T12:01:00-03:00"),
    ]


def test_a_quantity_becomes_work_through_the_products_table():
    definition = plant(products={"P": {"family": "boot", "minutes_per_unit": 1.1}})
    [read] = Snapshot.model_validate(snapshot(definition, [{"id": 7, "product": "P", "quantity": 100}])).orders
    assert (read.id, read.family, read.work_minutes) == ("7", "boot", 110)


def test_an_unknown_key_is_named_with_its_likely_fix():
    document = snapshot(
        plant([{"id": "L", "sped": 2}], freeze=5), [order("A", due_date=at(0), buyer="x", customer_id=7)]
    )
    assert list(map(str, unknown_fields(Snapshot, document))) == [
        "plant.lines[0].sped: unknown field; did you mean 'speed'?",
        "plant.freeze: unknown field; did you mean 'freeze_minutes'?",
        "orders[0].due_date: unknown field; did you mean 'due'?",
        "orders[0].buyer: unknown field",
        "orders[0].customer_id: unknown field; did you mean 'customer'?",
    ]
    assert [field.fix for field in unknown_fields(Snapshot, document)] == ["speed", "freeze_minutes", "due", None, None]
