"""Synthetic bursts with the shape of Odoo 19's webhooks, and what is then planned."""

import pytest

from harness.making import plant
from harness.offline import Floor
from tests.erp.webhooks import Listener

LINES = [{"id": "Cutting", "stage": "cut"}, {"id": "Stitching", "stage": "sew"}]
STEPS = [{"id": "Cut", "stage": "cut", "minutes_per_unit": 1}, {"id": "Sew", "stage": "sew", "minutes_per_unit": 2}]
PRODUCTS = {"31": {"family": "clog", "stage": "sew"}, "32": {"family": "boot", "steps": STEPS}}


@pytest.fixture
def odoo():
    lookups = {
        "line": {"1": "Cutting", "2": "Stitching"},
        "material": {"9": "cork"},
        "materials": {"31": ["cork"], "32": []},
    }
    return Listener(Floor(plant(LINES, products=PRODUCTS, progress="reported")), "odoo", lookups=lookups)


def mo(id=1, name="MO1", state="confirmed", quantity=60, minutes=180, product=31, **more):
    fields = {"product_id": product, "product_qty": quantity, "duration_expected": minutes, "date_deadline": False}
    return {"_model": "mrp.production", "_id": id, "name": name, "state": state, **fields, **more}


def work(odoo):
    return {name: (line, end - start) for name, (line, start, end) in odoo.floor.places.items()}


def test_a_split_leaves_no_ghost(odoo):
    odoo.hear(mo(state="draft"), mo(), mo(name="MO1-001"), mo(name="MO1-001", quantity=30, minutes=90))
    odoo.hear(mo(2, "MO1-002", quantity=30), mo(2, "MO1-002", quantity=30, minutes=90))
    assert work(odoo) == {"MO1-001": ("Stitching", 90), "MO1-002": ("Stitching", 90)}


def test_a_cancel_passes_through_to_close_and_is_still_a_cancel(odoo):
    assert odoo.hear(mo(), mo(state="to_close"), mo(state="cancel"))[1:] == ["order MO1 cancelled"]


def test_a_quantity_being_produced_is_not_less_work_and_the_backorder_has_the_rest(odoo):
    odoo.hear(mo(), mo(state="progress"), *[mo(state="progress", minutes=60)] * 2)
    assert work(odoo) == {"MO1": ("Stitching", 180)}
    first = {"name": "MO1-001", "quantity": 20, "minutes": 60}
    odoo.hear(mo(state="to_close", **first), mo(2, "MO1-002", quantity=40, minutes=120), mo(state="done", **first))
    assert work(odoo) == {"MO1-002": ("Stitching", 120)}


def test_a_rework_after_the_last_operation_is_planned(odoo):
    odoo.hear(mo(), mo(state="to_close"), mo(state="to_close", minutes=300), mo(state="progress", minutes=300))
    assert work(odoo) == {"MO1": ("Stitching", 300)}


def test_operations_run_in_turn_and_their_starts_and_ends_are_heard(odoo):
    odoo.hear(mo(product=32))
    assert odoo.floor.places == {"MO1/Cut": ("Cutting", 0, 60), "MO1/Sew": ("Stitching", 60, 180)}
    cut = {"_model": "mrp.workorder", "_id": 1, "name": "Cut", "production_id": 1, "workcenter_id": 1}
    told = odoo.hear(*(cut | {"state": state} for state in ("ready", "progress", "progress", "done")))
    assert (told, list(work(odoo))) == (["order MO1/Cut started on Cutting", "order MO1/Cut completed"], ["MO1/Sew"])


def test_a_scheduled_date_and_a_priority_are_heard(odoo):
    odoo.hear(mo(date_start="2027-03-02 07:00:00", is_planned=False, priority="1"))
    assert (odoo.floor.places["MO1"][1], odoo.floor.orders["MO1"]["late_per_day"]) == (1440, 50)


def test_a_block_stops_its_line_and_a_work_timer_does_not(odoo):
    block = {"_model": "mrp.workcenter.productivity", "_id": 1, "workcenter_id": 2, "date_end": False}
    block |= {"date_start": "2027-03-01 07:00:00", "loss_type": "availability"}
    odoo.hear(mo(), block | {"_id": 2, "loss_type": "productive"})
    starts = [odoo.floor.places["MO1"][1]]
    for message in (block, block | {"date_end": "2027-03-01 07:00:09"}):
        odoo.hear(message)
        starts.append(odoo.floor.places["MO1"][1])
    assert starts == [0, 5, 0]


def test_a_postponed_receipt_holds_the_orders_that_use_it_until_it_comes(odoo):
    move = {"_model": "stock.move", "_id": 1, "picking_code": "incoming", "product_id": 9, "state": "assigned"}
    move |= {"date": "2027-03-02 07:00:00", "date_deadline": "2027-03-02 07:00:00"}
    odoo.hear(mo())
    starts = []
    for change in ({}, {"date": "2027-03-03 07:00:00"}, {"state": "done"}):
        odoo.hear(move | change)
        starts.append(odoo.floor.places["MO1"][1])
    assert starts == [0, 2880, 0]
