"""What an ERP says of an order over its life, and what is then planned."""

import json

from config.sources import Source
from connector.erp.mapping import translate
from harness.making import plant
from harness.offline import Floor
from harness.process import ROOT

ERPNEXT = Source.model_validate({"name": "erp", "preset": "erpnext", "topic": "t"})
ORDER = json.loads((ROOT / "examples/erpnext.json").read_text()) | {"name": "A", "qty": 600}


def new_floor():
    return Floor(plant(["L1"], products={"BOOT-40": {"family": "boot", "minutes_per_unit": 1}}))


def minutes_left(floor, **changes):
    [outcome] = floor.tell(translate(ERPNEXT, json.dumps(ORDER | changes).encode()).events[0].event.document)
    assert outcome.status == "applied", outcome
    return floor.places["A"][2] - floor.minute if "A" in floor.places else None


def test_a_completed_order_that_is_in_process_again_returns_with_what_is_left():
    floor = new_floor()
    said = [("Not Started", 0), ("Completed", 600), ("In Process", 450), ("Completed", 600), ("In Process", 0)]
    left = [minutes_left(floor, status=status, produced_qty=done) for status, done in said]
    assert left == [600, None, 150, None, 600]


def test_a_stopped_order_resumes_with_what_is_left():
    floor = new_floor()
    minutes_left(floor)
    assert minutes_left(floor.at(480), status="Stopped") is None
    assert minutes_left(floor.at(900), status="In Process") == 120


def test_a_restatement_with_nothing_booked_keeps_what_the_floor_has_reported():
    floor = new_floor()
    minutes_left(floor)
    floor.report("order-progressed", order="A", quantity_done=200)
    assert minutes_left(floor, expected_delivery_date="2027-04-01") == 400
