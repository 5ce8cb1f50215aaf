"""Ordinary work in Odoo, and what the plan makes of it."""

from datetime import timedelta
from pathlib import Path

import pytest

from config.links import Overlay
from connector.links.erp import Trouble
from connector.links.odoo.checking import TO_READ, TO_WRITE, drafts, missing_rights, strangers
from connector.links.odoo.values import as_text
from harness.making import moment
from harness.odoo.people import ORDER, WORK_ORDER

OVERLAY = Path(__file__).parents[2] / "examples/odoo-overlay.toml"


def started(link, product="Boot", quantity=60):
    """An order whose cutting runs, with its name and that work order."""
    order = link.people.confirm(product, quantity)
    link.people.press(WORK_ORDER, cut := link.people.step(order, "Cut"), "button_start")
    link.read()
    return order, link.people.name(order), cut


def test_work_centres_become_lines_and_a_confirmed_order_becomes_steps(link):
    name = link.people.name(link.people.confirm("Boot", 60, due := link.monday()))
    assert link.read() == ["plant-changed", "order-created", "stock-counted"]
    plant = link.snapshot["plant"]
    assert plant["timezone"] == "America/Sao_Paulo"
    assert [(line["id"], line["speed"], line["calendar"]) for line in plant["lines"]] == [
        ("Cutting 1", 1, "Round the clock"),
        ("Stitching 1", 1, "Day"),
        ("Stitching 2", 0.8, "Day"),
        ("Lasting 1", 1, "Day"),
    ]
    assert [(s["start"], s["end"], len(s["days"])) for s in plant["calendars"]["Day"]["shifts"]] == [
        ("07:00", "12:00", 5),
        ("13:00", "16:00", 5),
    ]
    cut, stitch, last = (link.steps[f"{name}/{step}"] for step in ("Cut", "Stitch", "Last"))
    assert (cut["family"], stitch["after"]) == ("Boots", [cut["id"]])
    assert stitch["line_minutes"] == {"Stitching 1": 15 + 300, "Stitching 2": 15 + 375}
    assert moment(last["due"]) == due
    # Odoo has reserved the leather, and keeps no stock of glue.
    assert link.snapshot["stock"] == {"Leather": [{"quantity": 100_000 - 120}]} and "needs" not in cut | last
    assert link.read() == []
    link.restart()
    assert link.read() == []


def test_json_rpc_reads_and_writes_the_same(link):
    link.people.confirm("Boot", 60)
    link.read()
    link.restart(odoo_api="jsonrpc", odoo_login="planner", odoo_write="on")
    assert (link.read(), link.write(), link.read(), link.write()) == ([], 3, [], 0)
    assert link.erp.client.api == "jsonrpc"
    link.restart(odoo_api="jsonrpc", odoo_login="clerk")
    with pytest.raises(Trouble, match="refuses the API key for 'clerk'"):
        link.read()


def test_an_operation_starts_counts_pieces_pauses_and_finishes(link):
    order, name, cut = started(link)
    assert link.running[f"{name}/Cut"] in (119, 120)
    assert link.snapshot["stock"] == {"Leather": [{"quantity": 100_000 - 120}]}
    link.people.write(WORK_ORDER, cut, qty_produced=45)
    assert (link.read(), link.running) == (["order-progressed"], {f"{name}/Cut": 30})
    link.people.press(WORK_ORDER, cut, "button_pending")
    assert "order-paused" in link.read() and not link.running
    assert link.steps[f"{name}/Cut"]["work_minutes"] in (29, 30)
    link.people.press(WORK_ORDER, cut, "button_start")
    assert "order-started" in link.read()
    link.people.press(WORK_ORDER, cut, "button_finish")
    assert (link.read(), list(link.steps)) == (["order-completed"], [f"{name}/Stitch", f"{name}/Last"])
    link.people.produce(order, 60)
    assert (link.read(), link.steps) == (["order-completed"], {})


def test_an_operation_that_overruns_is_a_production_delay(link):
    _, name, cut = started(link)
    link.people.write(WORK_ORDER, cut, qty_produced=20)
    link.wait(minutes=130)
    assert link.read() == ["order-progressed", "production-delay"]
    assert link.running[f"{name}/Cut"] in (260, 261, 262)  # 40 pairs more at 6.5 minutes
    assert link.read() == []


def test_a_later_step_that_starts_first_leaves_the_earlier_one_open(link):
    order = link.people.confirm("Boot", 60)
    link.people.press(WORK_ORDER, link.people.step(order, "Stitch"), "button_start")
    link.read()
    name = link.people.name(order)
    assert f"{name}/Cut" in link.places and list(link.running) == [f"{name}/Stitch"]
    assert link.read() == []


def test_two_operations_on_one_centre_come_to_rest_and_are_told_of(link):
    started(link)
    _, second, _ = started(link)
    assert list(link.running) == [f"{second}/Cut"] and len(link.steps) == 6
    assert link.read() == [] and "both run on Cutting 1" in link.warnings[0]


def test_a_postponed_receipt_is_late_material_and_holds_the_step_that_needs_it(link):
    receipt = link.people.buy("Cork", 100, link.after(days=1))
    last = link.people.name(link.people.confirm("Loafer", 50)) + "/Last"
    assert "delivery-expected" in link.read()
    link.people.postpone(receipt, link.monday())
    assert link.read() == ["material-late"]
    assert moment(link.places[last]["start"]) == link.monday()
    link.people.receive(receipt)
    assert "material-arrived" in link.read() and link.start_of(last) < link.monday()
    assert link.snapshot["stock"]["Cork"] == [{"quantity": 50}]  # the rest is reserved


def test_an_overdue_receipt_is_not_on_hand_and_a_cancelled_one_never_comes(link):
    receipt = link.people.buy("Cork", 100, link.after(hours=1))
    link.people.confirm("Loafer", 50)
    link.read()
    link.wait(hours=2)
    assert link.read() == ["material-late"]
    assert link.snapshot["stock"]["Cork"][0] == {"quantity": 0} and "overdue" in link.warnings[0]
    link.people.press("stock.picking", receipt, "action_cancel")
    link.read()
    assert "needs 50 of 'Cork'" in link.result["unscheduled"][0]["reason"]


def test_an_order_waits_for_the_order_that_makes_its_component(link):
    link.people.count("Insole", 10)
    clog, insole = (link.people.name(link.people.confirm(product, 30)) for product in ("Clog", "Insole"))
    link.read()
    step = link.steps[f"{clog}/Last"]
    assert (step["after"], link.result["unscheduled"]) == ([f"{insole}/Cut"], [])


def test_a_blocked_centre_is_a_machine_down(link):
    link.read()
    link.people.block("Stitching 1")
    assert (link.read(), link.read()) == (["machine-down"], [])
    assert [stop["line"] for stop in link.snapshot["downtime"]] == ["Stitching 1"]
    link.people.unblock("Stitching 1")
    assert (link.read(), link.snapshot["downtime"]) == (["machine-up"], [])


def test_leaves_become_holidays_and_stops_and_a_booking_is_neither(link):
    link.people.press(ORDER, link.people.confirm("Boot", 60), "button_plan")
    link.people.leave(link.monday(3), link.monday(3) + timedelta(days=1, seconds=-1))
    service = link.people.leave(link.monday(10), link.monday(15), "Cutting 1")
    link.read()
    assert link.snapshot["plant"]["calendars"]["Day"]["holidays"] == [str(link.monday().date())]
    link.people.write("resource.calendar.leaves", service, date_to=as_text(link.monday(12)))
    assert link.read() == ["stop-cancelled", "machine-down"]
    [stop] = link.snapshot["downtime"]
    assert (stop["line"], moment(stop["from"]), moment(stop["until"])) == (
        "Cutting 1",
        link.monday(10),
        link.monday(12),
    )


def test_a_split_leaves_no_ghost_and_a_merge_cancels_its_parts(link):
    name = link.people.name(order := link.people.confirm("Insole", 90))
    link.read()
    link.people.split(order, 30)
    assert link.read() == ["order-renamed"] + ["order-created"] * 3
    assert {n: step["work_minutes"] for n, step in link.steps.items()} == {f"{name}-00{n}/Cut": 30 for n in (1, 2, 3)}
    merged = link.people.merge(order, order + 1)
    assert link.read() == ["order-cancelled", "order-cancelled", "order-created"]
    assert {n: step["quantity"] for n, step in link.steps.items()} == {
        f"{name}-003/Cut": 30,
        f"{link.people.name(merged)}/Cut": 60,
    }


def test_a_part_in_production_keeps_the_whole_work_and_its_backorder_has_the_rest(link):
    name = link.people.name(order := link.people.confirm("Boot", 200))
    link.read()
    link.people.write(ORDER, order, qty_producing=80)
    assert link.read() == []
    link.people.produce(order, 80)
    assert link.read() == ["order-completed", "order-created"]
    assert link.steps[f"{name}-002/Cut"]["work_minutes"] == 240 and len(link.steps) == 3
    assert link.snapshot["stock"] == {"Leather": [{"quantity": 100_000 - 400}]}


def test_a_rework_brings_a_finished_order_back(link):
    order, name, cut = started(link, "Insole")
    link.people.press(WORK_ORDER, cut, "button_finish")
    assert (link.read(), link.steps) == (["order-completed"], {})
    link.people.rework(order, "Stitching 2", 50)
    assert link.read() == ["order-created"]
    assert {n: step["line_minutes"] for n, step in link.steps.items()} == {f"{name}/Rework": {"Stitching 2": 50}}


def test_a_cancel_and_a_delete_are_cancels_even_while_lineshift_is_away(link):
    cancelled, deleted = (link.people.confirm("Sandal", 20) for _ in range(2))
    link.read()
    link.people.press(ORDER, cancelled, "action_cancel")
    link.people.press(ORDER, deleted, "unlink")
    link.restart()
    assert (link.read(), link.steps) == (["order-cancelled"] * 2, {})


def test_a_new_quantity_deadline_priority_and_scheduled_date_are_heard(link):
    step = link.people.name(order := link.people.confirm("Insole", 20)) + "/Cut"
    link.read()
    link.people.change_quantity(order, 500)
    link.people.write(
        ORDER, order, priority="1", date_deadline=as_text(link.monday(20)), date_start=as_text(link.monday())
    )
    assert link.read() == ["order-created", "stock-counted"]
    assert (link.steps[step]["work_minutes"], link.steps[step]["late_per_day"]) == (500, 50)
    assert (moment(link.places[step]["start"]), moment(link.steps[step]["due"])) == (link.monday(), link.monday(20))


def test_what_is_open_in_odoo_returns_but_a_pin_and_the_floors_report_stand(link):
    name = link.people.name(link.people.confirm("Boot", 60))
    link.read()
    link.tell("order-cancelled", order=name)
    link.read()
    assert len(link.places) == 3
    link.tell("order-changed", id=f"{name}/Stitch", lines=["Stitching 2"])
    link.tell("order-completed", order=f"{name}/Cut")
    assert link.read() == [] and link.places[f"{name}/Stitch"]["line"] == "Stitching 2"
    assert "has reported it completed" in link.warnings[0]


def test_a_refused_or_partial_read_closes_nothing(link):
    name = link.people.name(order := link.people.confirm("Insole", 20))
    link.read()
    hiding = {"model_id": link.people.find("ir.model", model=ORDER), "domain_force": str([("id", "!=", order)])}
    rule = link.people.create("ir.rule", name="Hides one order", **hiding)
    try:
        with pytest.raises(Trouble, match=r"forbids read on mrp\.production"):
            link.read()
    finally:
        link.people.press("ir.rule", rule, "unlink")
    for settings, trouble in (
        ({"user": "clerk"}, "forbids search_read"),
        ({"odoo_key": "expired"}, "refuses the API key"),
    ):
        link.restart(**settings)
        with pytest.raises(Trouble, match=trouble):
            link.read()
    link.plan()
    assert list(link.steps) == [f"{name}/Cut"]


def test_the_example_overlay_adds_what_odoo_lacks(link):
    link.restart(odoo_overlay=OVERLAY)
    boot, loafer, slipper = (link.people.name(link.people.confirm(p, 10)) for p in ("Boot", "Loafer", "Slipper"))
    link.read()
    plant, last = link.snapshot["plant"], link.steps[f"{boot}/Last"]
    assert (last["tools"], last["wait_minutes"], last["late_per_day"], plant["tools"]) == (
        ["boot lasts"],
        120,
        40,
        {"boot lasts": 1},
    )
    assert (link.steps[f"{loafer}/Cut"]["family"], plant["setups"]["matrix"]["Boots"]) == (
        "Low shoes",
        {"Low shoes": 45},
    )
    assert plant["lines"][2]["families"] == ["Low shoes", "Sandals"] and "Cork" not in link.snapshot["stock"]
    assert link.warnings == [f"not planned, for lack of work orders: {slipper}"]


def test_missing_rights_and_misspelt_names_are_found(link):
    assert missing_rights(link.erp.client, TO_READ + TO_WRITE) == []
    link.people.draft("Boot", 5)
    assert drafts(link.erp.client) == 1
    overlay = Overlay(products={"Bot": {"operations": {"Last": {}, "Lats": {}}}}, categories={"Boots": {}})
    assert strangers(link.erp.client, overlay) == [
        "the overlay's products: Odoo has no product 'Bot'",
        "the overlay's operations: Odoo has no operation 'Lats'",
    ]
    link.restart(user="clerk")
    assert "write on mrp.workorder" in missing_rights(link.erp.client, TO_WRITE)
