"""Synthetic ERPNext documents, sent by the manual's own templates, and what is then planned."""

import json
import re

import jinja2
import pytest

from connector.erp.webhook import signature
from harness.making import plant
from harness.offline import Floor
from harness.process import ROOT
from tests.erp.webhooks import Listener

SECRET = "a-secret-of-the-erp"
SETTINGS = {
    "sources": [
        {"name": "erp", "preset": "erpnext", "secret": SECRET, "plant": "shoes", "fields": {"family": "'boot'"}}
    ]
}
TEMPLATES = re.findall(r"(?s)```jinja\n(.*?)```", (ROOT / "docs/erpnext.md").read_text())
LINES = ["Press", {"id": "S1", "stage": "Sewing"}, {"id": "S2", "stage": "Sewing"}]
RUNNING = "Work In Progress"
OPERATIONS = [
    {"name": "r1", "operation": "Cut", "workstation": "Press", "time_in_mins": 100},
    {"name": "r2", "operation": "Sew", "workstation": "S1", "workstation_type": "Sewing", "time_in_mins": 200},
    {"name": "r3", "operation": "Cut", "workstation": "Press", "time_in_mins": 50},
]


class Document(dict):
    """As Frappe's: a field that is not set is None."""

    __getattr__ = dict.get


def sent(doctype, **fields):
    [template] = [text for text in TEMPLATES if f'"{doctype}"' in text]
    doc = Document({k: list(map(Document, v)) if isinstance(v, list) else v for k, v in fields.items()})
    return json.loads(jinja2.Template(template).render(doc=doc))


def work_order(operations=OPERATIONS, **more):
    fields = {"name": "WO", "production_item": 'BOOT 1/2" \\', "qty": 100.0, "produced_qty": 0.0, "docstatus": 1}
    rows = {"operations": operations, "required_items": [{"item_code": "hide"}]}
    return sent("Work Order", **fields | rows | {"status": "Not Started"} | more)


def card(status, row="r1", **more):
    fields = {"name": f"JC-{row}", "work_order": "WO", "operation": "Cut", "operation_id": row, "workstation": "Press"}
    counts = {"for_quantity": 100.0, "total_completed_qty": 0, "time_required": 100.0, "total_time_in_mins": 0}
    return sent("Job Card", **fields | counts | {"status": status, "docstatus": 0} | more)


@pytest.fixture
def erp():
    products = {'BOOT 1/2" \\': {"family": "boot", "minutes_per_unit": 1}}
    products["sole"] = {"family": "boot"}
    listener = Listener(Floor(plant(LINES, products=products, progress="reported")), "erpnext")
    listener.hear(work_order())
    return listener


def spans(erp):
    return {name: (start, end) for name, (_, start, end) in erp.floor.places.items()}


def test_operations_become_steps_in_turn_with_what_is_done_of_each(erp):
    assert spans(erp) == {"WO/Cut": (0, 100), "WO/Sew": (100, 300), "WO/Cut 2": (300, 350)}
    erp.hear(work_order([OPERATIONS[0] | {"completed_qty": 60.0}, *OPERATIONS[1:]]))
    assert spans(erp)["WO/Cut"] == (0, 40)


def test_an_order_with_no_operations_takes_its_products_time_less_what_is_produced(erp):
    erp.hear(work_order([], name="PLAIN", produced_qty=25.0))
    assert erp.floor.orders["PLAIN"]["work_minutes"] == 75


@pytest.mark.parametrize(
    ("lines", "planned", "lacking"),
    [
        (["L1", "L2"], {"WO": 350}, "stage 'Sewing'"),
        (["Press", "S1"], {"WO": 350}, "stage 'Sewing'"),
        (["L1", {"id": "O1", "stage": "Oven"}], {"WO": 350}, "stage 'Sewing'"),
        (["L1", LINES[1]], {"WO/Cut": 100, "WO/Sew": 200, "WO/Cut 2": 50}, None),
    ],
)
def test_operations_are_one_stay_where_the_plant_does_not_model_their_places(service, lines, planned, lacking):
    shoes = service.new_plant(lines=lines, name=SETTINGS["sources"][0]["plant"])
    shoes.tell("orders-imported", orders=[], whole_book=True)
    body = json.dumps(work_order(name=(name := f"WO{shoes.get('schedule')['revision']}"))).encode()
    signed = {"X-Frappe-Webhook-Signature": signature(SECRET.encode(), body)}
    answer = service.http.post("/sources/erp", content=body, headers=signed).json()
    service.fate(answer["events"][0], "applied")
    assert {o["id"].replace(name, "WO"): o["work_minutes"] for o in shoes.get("snapshot")["orders"]} == planned
    assert answer["warnings"] == [f"steps: the plant has no {lacking}, so it is left out"] * bool(lacking)
    assert (name in shoes.assignments()) == bool(lacking)
    body = json.dumps(card(RUNNING, name=f"JC{name}", work_order=name, workstation="L1")).encode()
    signed = {"X-Frappe-Webhook-Signature": signature(SECRET.encode(), body)}
    assert bool(service.http.post("/sources/erp", content=body, headers=signed).json()["events"]) != bool(lacking)


def test_a_job_card_starts_counts_overruns_pauses_and_completes_its_step(erp):
    assert erp.hear(card("Open"), card(RUNNING)) == ["order WO/Cut started on Press"]
    overrun = card(RUNNING, total_completed_qty=40, total_time_in_mins=120)
    assert erp.hear(overrun, overrun) == ["order WO/Cut has 40 of 100 done", "order WO/Cut has 3 h left"]
    assert spans(erp)["WO/Sew"] == (180, 380)
    assert [note.split(" (")[0] for note in erp.hear(card("On Hold"), card("Completed", docstatus=1))] == [
        "order WO/Cut paused",
        "order WO/Cut completed",
    ]
    assert erp.hear(card(RUNNING, "r3"))[0].startswith("order WO/Cut 2 started on Press")


@pytest.mark.parametrize("more", [{"for_quantity": 50.0}, {"is_corrective_job_card": 1}, {"docstatus": 2}])
def test_a_card_for_a_part_or_for_a_correction_completes_nothing(erp, more):
    erp.hear(card("Completed", **more))
    assert spans(erp)["WO/Cut"] == (0, 100)


def cutting(status="Work in Progress", made=0.0, lost=0.0, **more):
    """The Work Order, with so much of its first operation submitted."""
    first = OPERATIONS[0] | {"status": status, "completed_qty": made, "process_loss_qty": lost}
    return work_order([first, OPERATIONS[1] | {"status": "Pending", "completed_qty": 0.0}], **more)


def minutes(erp):
    return {name: end - start for name, (start, end) in spans(erp).items()}


def test_operations_with_one_sequence_id_run_side_by_side(erp):
    erp.hear(work_order([row | {"sequence_id": n} for row, n in zip(OPERATIONS, (1, 1, 2), strict=True)]))
    erp.hear(card(RUNNING, "r2", workstation="S1"))
    assert spans(erp) == {"WO/Cut": (0, 100), "WO/Sew": (0, 200), "WO/Cut 2": (200, 250)}


@pytest.mark.parametrize("pending", [{"pending_qty": 30.0}, {}])
@pytest.mark.parametrize("turn", [1, -1])
def test_a_card_with_pieces_pending_leaves_them_to_the_next(erp, pending, turn):
    erp.hear(cutting(), card(RUNNING))
    erp.hear(*[card("Completed", docstatus=1, total_completed_qty=70.0, **pending), cutting(made=70.0)][::turn])
    erp.hear(card(RUNNING, name="rest", for_quantity=30.0))
    assert minutes(erp) == {"WO/Cut": 30, "WO/Sew": 200}


def test_a_cancelled_card_has_its_step_planned_again(erp):
    erp.hear(cutting("Completed", 100.0))
    assert minutes(erp) == {"WO/Sew": 200}
    erp.hear(cutting("Pending"), card("Cancelled", docstatus=2))
    assert minutes(erp) == {"WO/Cut": 100, "WO/Sew": 200}


def test_lost_pieces_are_not_made_again_and_reach_no_later_step(erp):
    erp.hear(cutting(made=35.0, lost=15.0))
    assert minutes(erp) == {"WO/Cut": 50, "WO/Sew": 170}
    erp.hear(cutting("Completed", 75.0, 25.0), cutting("Completed", 75.0, 25.0, expected_delivery_date="2027-04-01"))
    assert minutes(erp) == {"WO/Sew": 150}
    finished = [
        row | {"status": "Completed", "completed_qty": 75.0, "process_loss_qty": 25.0} for row in OPERATIONS[:2]
    ]
    erp.hear(work_order(finished), work_order(finished, produced_qty=40.0))
    assert minutes(erp) == {}


def test_a_change_to_the_order_keeps_the_pieces_on_a_running_card(erp):
    erp.hear(cutting(), card(RUNNING, total_completed_qty=40.0), cutting(expected_delivery_date="2027-04-01"))
    assert minutes(erp)["WO/Cut"] == 60


@pytest.mark.parametrize("first", ["a", "b"])
def test_two_cards_on_two_workstations_are_two_steps(erp, first):
    def half(name, status, **more):
        station = {"a": "S1", "b": "S2"}[name]
        return card(status, "r2", name=name, operation="Sew", workstation=station, for_quantity=50.0, **more)

    def sewing(status, made):
        return work_order([OPERATIONS[1] | {"status": status, "completed_qty": made}], name="WO")

    erp.hear(sewing("Pending", 0.0), half("a", RUNNING), half("b", RUNNING), half("b", RUNNING))
    assert erp.floor.places == {"WO/Sew": ("S1", 0, 100), "WO/Sew b": ("S2", 0, 100)}
    erp.hear(sewing("Work in Progress", 50.0), half(first, "Completed", docstatus=1, total_completed_qty=50.0))
    assert minutes(erp) == {"WO/Sew b" if first == "a" else "WO/Sew": 100}
    erp.hear(sewing("Completed", 100.0))
    erp.hear(half("b" if first == "a" else "a", "Completed", docstatus=1, total_completed_qty=50.0))
    assert minutes(erp) == {}


def test_the_planned_start_is_a_release(erp):
    erp.hear(work_order(planned_start_date="2027-03-02 07:00:00.250000"))
    assert 23 * 60 <= spans(erp)["WO/Cut"][0] <= 24 * 60 + 1


@pytest.mark.parametrize(("at_source", "start"), [(0.0, 200), (60.0, 200), (100.0, 0)])
def test_an_order_waits_for_the_one_that_makes_what_it_lacks(erp, at_source, start):
    sole = {"item_code": "sole", "required_qty": 100.0, "available_qty_at_source_warehouse": at_source}
    erp.hear(work_order(required_items=[sole]), work_order(OPERATIONS[1:2], name="SOLES", production_item="sole"))
    assert spans(erp)["WO/Cut"][0] == start


def test_a_body_of_an_earlier_release_counts_no_stock(erp):
    sole = {"item_code": "sole", "required_qty": 500.0}
    bodies = work_order(required_items=[sole]), work_order(OPERATIONS[1:2], name="SOLES", production_item="sole")
    erp.hear(*({name: value for name, value in body.items() if name != "link_orders"} for body in bodies))
    assert spans(erp)["WO/Cut"] == (0, 100)


def test_a_late_purchase_holds_no_order_whose_material_is_issued(erp):
    row = {"name": "a", "item_code": "hide", "qty": 9.0, "received_qty": 0.0, "schedule_date": "2027-03-20"}
    erp.hear(sent("Purchase Order", name="PO", docstatus=1, items=[row | {"expected_delivery_date": "2027-03-21"}]))
    assert spans(erp)["WO/Cut"][0] > 0
    erp.hear(work_order(required_items=[{"item_code": "hide", "required_qty": 5.0, "transferred_qty": 5.0}]))
    assert spans(erp)["WO/Cut"][0] == 0


def test_a_downtime_entry_is_a_stop_that_moves_with_it_and_goes_with_it(erp):
    def entry(line, hour, modified):
        times = {"from_time": f"2027-03-01 {hour}:00:00", "to_time": "2027-03-01 12:00:00", "modified": modified}
        return sent("Downtime Entry", name="DT", workstation=line, **times)

    stops = []
    for message in (entry("Press", "08", "1"), entry("S1", "09", "2"), entry("S1", "09", "3") | {"deleted": True}):
        erp.hear(message)
        stops.append([(stop["line"], stop["from"][11:13]) for stop in erp.floor.snapshot["downtime"]])
    assert stops == [[("Press", "08")], [("S1", "09")], []]


@pytest.mark.parametrize("field", ["expected_delivery_date", "schedule_date"])
def test_a_purchase_row_that_slips_holds_the_orders_that_use_it_until_it_is_received(erp, field):
    row = {"name": "a", "item_code": "hide", "qty": 9.0, "received_qty": 0.0, "schedule_date": "2027-03-02"}
    starts = []
    for change in ({}, {field: "2027-03-03"}, {field: "2027-03-03", "received_qty": 9.0}):
        erp.hear(
            sent(
                "Purchase Order", name="PO", docstatus=1, items=[row | change, row | {"name": "b", "item_code": "glue"}]
            )
        )
        starts.append(spans(erp)["WO/Cut"][0])
    assert starts == [0, 41 * 60, 0]
