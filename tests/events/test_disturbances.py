"""Stops, materials, changed orders and changed plants."""

from events.execution.timers import next_lapse
from harness.making import at, event, moment, order, plant
from harness.offline import Floor


def test_a_breakdown_pauses_the_running_order_and_moves_the_others():
    floor = Floor(plant(), order("A", 100, lines=["L1"], due=at(100)), order("B", 100, lines=["L1"], due=at(400)))
    floor.at(30).tell(
        event("order-changed", {"id": "B", "lines": None}), event("machine-down", {"line": "L1", "until": at(2000)})
    )
    assert floor.places == {"A": ("L1", 0, 2070), "B": ("L2", 30, 130)}


def test_a_repair_with_no_end_is_renewed_until_the_line_is_up():
    floor = Floor(plant(["L1"], repair_minutes=60), order("A", 100))
    floor.at(10).report("machine-down", line="L1")
    assert (floor.places["A"][2], next_lapse(floor.state, floor.result)) == (160, moment(at(70)))
    floor.at(200).tell()
    assert (floor.places["A"][2], floor.folded.lapses) == (340, ["L1 still down, now assumed until Mon 1 Mar 11:10"])
    floor.at(205).report("machine-up", line="L1")
    assert (floor.places["A"][2], next_lapse(floor.state, floor.result)) == (295, None)


def test_a_new_estimate_revises_the_breakdown_and_leaves_planned_maintenance():
    floor = Floor(plant(["L1"]), order("A", 1000))
    floor.report("machine-down", line="L1", until=at(900), **{"from": at(800)})
    floor.at(10).report("machine-down", 10, line="L1", until=at(850))
    floor.at(20).report("machine-down", 20, line="L1", until=at(60))
    assert floor.report("machine-down", 15, line="L1", until=at(5000)).status == "superseded"
    assert floor.places["A"][2] == 1000 + 50 + 100


def test_a_breakdown_that_arrives_after_its_repair_costs_only_the_time_between_them():
    floor = Floor(plant(["L1"]), order("A", 100)).at(30)
    floor.report("machine-up", 20, line="L1")
    floor.report("machine-down", 10, line="L1")
    assert (floor.snapshot["downtime"], floor.places["A"][2]) == ([], 110)


def test_a_breakdown_reported_late_takes_back_the_work_that_was_assumed():
    floor = Floor(plant(["L1"], freeze_minutes=999), order("A", 100, due=at(100)), order("B", 100))
    floor.at(150).report("machine-down", 80, line="L1", until=at(300))
    assert floor.places == {"A": ("L1", 0, 320), "B": ("L1", 320, 420)}


def test_late_material_holds_its_orders_and_those_that_come_later():
    floor = Floor(plant(), order("A", materials=["hide"]))
    floor.at(1).report("material-late", material="hide", available_at=at(500))
    floor.report("order-created", **order("B", materials=["hide"]))
    assert {start for _, start, _ in floor.places.values()} == {500}
    floor.at(50).report("material-arrived", 50, material="hide")
    assert floor.report("material-late", 40, material="hide", available_at=at(900)).status == "superseded"
    assert {start for _, start, _ in floor.places.values()} == {50}


def test_late_material_for_some_orders_spares_the_others():
    floor = Floor(plant(), order("A", materials=["hide"]), order("B", materials=["hide"]))
    floor.report("material-late", material="hide", available_at=at(500), orders=["B"])
    assert (floor.places["A"][1], floor.places["B"][1]) == (0, 500)


def test_late_material_stops_an_order_that_only_seemed_to_start_and_not_one_long_under_way():
    floor = Floor(plant(), order("A", 900, materials=["hide"]), order("B", 900, materials=["sole"]))
    floor.report("material-late", material="sole", available_at=at(100))
    floor.at(200).tell(
        *(event("material-late", {"material": name, "available_at": at(700)}) for name in ("hide", "sole"))
    )
    assert (floor.places["A"][1], floor.places["B"][1]) == (0, 700)


def test_an_event_before_its_order_waits_and_applies_in_the_same_burst():
    floor = Floor(plant())
    early = event("order-changed", {"id": "A", "work_minutes": 5})
    assert floor.tell(early)[0][:2] == ("waiting", "order 'A' is unknown")
    assert [outcome.status for outcome in floor.tell(early, event("order-created", order("A")))] == [
        "applied",
        "applied",
    ]
    assert floor.places["A"][1:] == (0, 5)


def test_an_older_change_yields_field_by_field():
    floor = Floor(plant(), order("A", release=at(500))).at(30)
    floor.report("order-changed", 20, id="A", due=at(700))
    floor.report("order-changed", 10, id="A", due=at(999), work_minutes=7)
    assert (moment(floor.snapshot["orders"][0]["due"]), floor.snapshot["orders"][0]["work_minutes"]) == (
        moment(at(700)),
        7,
    )


def test_a_new_quantity_changes_the_work_even_of_a_running_order():
    floor = Floor(
        plant(products={"P": {"family": "boot", "minutes_per_unit": 2}}), {"id": "A", "product": "P", "quantity": 50}
    )
    floor.at(40).report("order-changed", id="A", quantity=80)
    assert floor.places["A"][1:] == (0, 160)


def test_a_pin_to_a_line_that_cannot_run_the_order_is_rejected_and_changes_nothing():
    floor = Floor(plant(["L1", {"id": "L2", "families": ["clog"]}]), order("A"))
    outcome = floor.report("order-changed", id="A", lines=["L2"], work_minutes=5)
    assert (outcome.status, floor.folded.disturbed) == ("rejected", False)
    assert "makes family 'boot'" in outcome.note


def test_a_repeated_creation_revives_a_cancelled_order_and_none_that_another_source_completed():
    floor = Floor(plant(), order("A"), order("B")).at(10)
    floor.tell(event("order-cancelled", {"order": "A"}), event("order-completed", {"order": "B"}, source="mes"))
    assert floor.at(20).report("order-created", 5, **order("A")).status == "superseded"
    floor.tell(event("order-created", order("A")), event("order-created", order("B")))
    assert list(floor.places) == ["A"]


def test_events_that_change_nothing_disturb_nothing():
    floor = Floor(plant(), order("A", due=at(500))).at(7)
    floor.tell(
        event("order-created", order("A", due=at(500))),
        event("machine-up", {"line": "L1"}),
        event("material-late", {"material": "unused", "available_at": at(900)}),
        event("plant-changed", {"definition": plant()}),
    )
    assert not floor.folded.disturbed


def test_removing_a_line_requeues_its_work_with_what_remains_of_the_running_order():
    floor = Floor(plant([{"id": "L1", "speed": 2}]), order("A", 200, due=at(100)), order("B", 200))
    floor.at(30).report("plant-changed", definition=plant(["L2"]))
    assert floor.places == {"A": ("L2", 30, 170), "B": ("L2", 170, 370)}


def test_an_import_starts_from_the_sequence_in_production_and_is_whole_or_nothing():
    floor, book = Floor(plant(), iterations=0), {"orders": [order("A"), order("B")], "queues": {"L2": ["B", "A"]}}
    assert floor.report("orders-imported", orders=[order("C"), {"id": "D"}]).status == "rejected"
    floor.report("orders-imported", **book)
    assert floor.places == {"B": ("L2", 0, 60), "A": ("L2", 60, 120)}
    floor.report("orders-imported", **book)
    assert not floor.folded.disturbed
