"""The plan goes back to Odoo. Each plant here has one best plan, so the recordings hold for any search."""

import json
from datetime import timedelta

import pytest

from connector.links.erp import Outdated, Trouble
from connector.links.memory import Overtaken, StoredMemory
from connector.links.odoo.values import as_text
from connector.store import facts
from harness.making import moment
from harness.odoo.people import ORDER, WORK_ORDER


def planned(link):
    return {
        step.rpartition("/")[2]: (as_text(moment(place["start"])), as_text(moment(place["end"])))
        for step, place in link.places.items()
    }


def written(link, product="Boot", **settings):
    link.restart(odoo_write="on", **settings)
    order = link.people.confirm(product, 60)
    link.read()
    assert link.write() == len(link.places)
    return order


def test_nothing_is_written_until_it_is_switched_on_and_a_dry_run_says_what_would_be(link):
    name = link.people.name(order := link.people.confirm("Boot", 60))
    link.read()
    assert (link.write(), link.exchange.status.next_writes) == (0, [])
    link.restart(odoo_write="dry-run")
    link.read()
    assert (link.write(), link.exchange.status.unwritten) == (0, 3)
    assert link.exchange.status.next_writes[1].startswith(f"{name}/Stitch: Stitching 1, ")
    assert set(link.in_odoo(order).values()) == {(False, False)}


def test_odoo_gets_the_plans_dates_and_an_untouched_plant_rests(link):
    order = written(link)
    assert link.in_odoo(order) == (first := planned(link))
    assert (link.read(), link.write()) == ([], 0)
    link.wait(hours=3)
    assert (link.read(), link.write()) == ([], 0) and planned(link) != first


def test_a_change_of_centre_keeps_a_duration_set_by_hand_and_its_echo_changes_nothing(link):
    order = written(link)
    link.people.write(WORK_ORDER, stitch := link.people.step(order, "Stitch"), duration_expected=500)
    link.people.leave(link.now, link.after(days=30), "Stitching 1")
    link.read()
    assert link.write() == 2 and link.in_odoo(order)["Stitch"] == planned(link)["Stitch"]
    assert link.people.get(WORK_ORDER, stitch, "workcenter_id") == link.people.find(
        "mrp.workcenter", name="Stitching 2"
    )
    assert link.people.get(WORK_ORDER, stitch, "duration_expected") == 15 + 485 / 0.8
    assert (link.read(), link.write()) == ([], 0)


def test_a_difference_within_the_tolerance_or_beyond_the_horizon_is_not_written(link):
    order = written(link, "Insole", odoo_horizon_days=5)
    link.people.change_quantity(order, 70)
    link.people.confirm("Insole", 10, date_start=as_text(link.monday()))
    link.read()
    assert link.write() == 0
    link.people.change_quantity(order, 90)
    link.read()
    assert link.write() == 1


def test_an_operation_that_starts_after_the_read_is_not_written(link):
    link.restart(odoo_write="on")
    order = link.people.confirm("Boot", 60)
    link.read()
    link.people.press(WORK_ORDER, link.people.step(order, "Cut"), "button_start")
    actual = link.in_odoo(order)["Cut"]
    with pytest.raises(Outdated):
        link.write()
    link.read()
    assert link.write() == 2 and link.in_odoo(order) == planned(link) | {"Cut": actual}


def test_a_date_set_by_hand_is_planned_around_until_the_order_is_unplanned(link):
    order = written(link, odoo_horizon_days=30)
    link.people.move(link.people.step(order, "Stitch"), link.monday())
    by_hand = link.in_odoo(order)["Stitch"]
    link.restart(odoo_write="on", odoo_horizon_days=30)
    link.read()
    assert link.write() == 1 and link.warnings == []
    assert link.in_odoo(order)["Stitch"] == planned(link)["Stitch"] == by_hand
    assert link.in_odoo(order)["Last"][0] == by_hand[1]
    link.people.press(ORDER, order, "button_unplan")
    link.read()
    assert link.write() == 3 and link.in_odoo(order)["Stitch"] < by_hand


def test_a_date_set_by_hand_that_cannot_be_met_is_kept_and_told_of(link):
    order = written(link, odoo_horizon_days=30)
    link.people.move(link.people.step(order, "Last"), sunday := link.monday() - timedelta(days=1))
    link.read()
    assert link.write() == 0 and link.in_odoo(order)["Last"][0] == as_text(sunday)
    assert "was put by hand on Lasting 1, Sun" in link.warnings[0]


def test_a_centre_chosen_by_hand_is_kept(link):
    order = written(link)
    slower = link.people.find("mrp.workcenter", name="Stitching 2")
    link.people.write(WORK_ORDER, stitch := link.people.step(order, "Stitch"), workcenter_id=slower)
    link.read()
    link.write()
    assert link.people.get(WORK_ORDER, stitch, "workcenter_id") == slower
    assert link.in_odoo(order)["Last"] == planned(link)["Last"]


def test_dates_from_odoos_plan_button_are_nobodys_choice(link):
    link.restart(odoo_write="on")
    order = link.people.confirm("Boot", 60)
    link.people.leave(link.now, link.after(days=2), "Lasting 1")
    link.read()
    link.people.press(ORDER, order, "button_plan")
    assert link.read() == []


def test_a_write_whose_answer_is_lost_is_not_taken_for_a_persons(link, monkeypatch):
    order = written(link, "Insole")
    link.tell("order-changed", id=link.people.name(order), release=link.monday().isoformat())
    write = link.erp.write

    def unanswered(*arguments):
        write(*arguments)
        raise Trouble("the answer is lost")

    monkeypatch.setattr(link.erp, "write", unanswered)
    with pytest.raises(Trouble):
        link.write()
    link.restart(odoo_write="on")
    assert (link.read(), link.write()) == ([], 0) and link.in_odoo(order) == planned(link)


def test_an_operation_that_cannot_be_scheduled_loses_its_dates(link):
    link.people.count("Cork", 60)
    order = written(link, "Loafer")
    link.people.count("Cork", 0)
    link.read()
    assert link.write() == 1 and link.in_odoo(order)["Last"] == (False, False)
    link.people.change_quantity(order, 100)
    link.read()
    link.write()
    assert link.in_odoo(order) == planned(link) | {"Last": (False, False)}
    assert (link.read(), link.write()) == ([], 0)


def test_other_work_makes_way_for_a_date_set_by_hand(link):
    moved = written(link, "Insole")
    link.people.move(link.people.step(moved, "Cut"), start := link.after(hours=2).replace(second=0, microsecond=0))
    urgent = link.people.confirm("Insole", 300, link.after(hours=6))
    link.read()
    assert (link.write(), link.warnings) == (1, [])
    assert link.in_odoo(moved)["Cut"][0] == as_text(start)
    assert link.in_odoo(urgent)["Cut"][0] == as_text(start + timedelta(hours=1))


def test_a_link_that_an_earlier_release_ran_writes_nothing_for_the_upgrade_and_goes_on(link):
    order = written(link, odoo_horizon_days=60)
    link.people.sell("Mule", 20, link.monday() + timedelta(days=20))
    link.read()
    link.write()
    known = {"id": True, "name": True, "start": True, "release": True}
    known["operations"] = {"__all__": {"step", "seen", "minutes", "standard_minutes"}}
    with link.database.begin() as connection:
        memory = StoredMemory(connection, link.options).load()
        old = memory.model_dump(mode="json", include={"orders": {"__all__": known}, "last_event": True})
        facts.write(connection, f"{link.options.title}: memory", json.dumps(old | {"written": 2}))
    link.restart(odoo_write="on", odoo_horizon_days=60)
    link.read()
    assert link.write() == 0
    link.people.change_quantity(order, 200)
    link.read()
    assert link.write() == 3


def in_a_row(link, count):
    """Orders whose deadlines leave one sequence."""
    link.restart(odoo_write="on")
    return [link.people.confirm("Insole", 10 * 2**n, link.after(minutes=-10)) for n in range(count)]


def test_orders_are_written_in_one_call_and_their_own_dates_follow(link, monkeypatch):
    orders, call, methods = in_a_row(link, 4), link.erp.client.call, []
    link.read()
    monkeypatch.setattr(
        link.erp.client, "call", lambda *given, **more: methods.append(given[1]) or call(*given, **more)
    )
    assert link.write() == 4 and methods == ["search_read", "web_save_multi", "search_read"]
    for order in orders:
        own = tuple(link.people.get(ORDER, order, field) for field in ("date_start", "date_finished"))
        assert own == link.in_odoo(order)["Cut"]


def test_before_odoo_19_each_order_is_written_through_itself(link, monkeypatch):
    monkeypatch.setattr("connector.links.odoo.writing.FIRST_WITH_SAVE_MULTI", 99)
    order = written(link)
    link.people.leave(link.now, link.after(days=30), "Stitching 1")
    link.read()
    assert link.write() == 2 and link.in_odoo(order)["Stitch"] == planned(link)["Stitch"]
    assert (link.read(), link.write()) == ([], 0)


def test_an_end_that_odoo_17_puts_to_the_first_dates_is_no_refusal(link, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("connector.links.odoo.writing._as_given", lambda _: {})
        link.restart(odoo_write="on")
        order = link.people.confirm("Insole", 60)
        link.read()
        stop = {"from": link.after(minutes=10).isoformat(), "until": link.after(hours=5).isoformat()}
        link.tell("machine-down", line="Cutting 1", **stop)  # which Odoo's own end leaves out
        assert link.write() == 1 and link.in_odoo(order) != planned(link) and not link.exchange.declined
    assert (link.read(), link.write()) == ([], 1) and link.in_odoo(order) == planned(link)


def test_a_batch_stops_short_of_an_order_that_was_started_meanwhile(link):
    orders = in_a_row(link, 3)
    link.read()
    link.people.press(WORK_ORDER, link.people.step(orders[1], "Cut"), "button_start")
    actual = link.in_odoo(orders[1])
    with pytest.raises(Outdated):
        link.write()
    assert link.in_odoo(orders[0])["Cut"][0] and link.in_odoo(orders[1]) == actual
    link.read()
    assert link.write() == 2 and link.warnings == []


def test_an_order_that_odoo_declines_holds_up_no_other(link):
    orders = in_a_row(link, 4)
    refusal = {"model_id": link.people.find("ir.model", model=WORK_ORDER), "name": "Locked"}
    code = f"if record.production_id.id == {orders[1]} and record.date_start: raise UserError('It is locked')"
    action = refusal | {"state": "code", "code": code, "usage": "base_automation"}
    link.people.create("base.automation", trigger="on_create_or_write", action_server_ids=[(0, 0, action)], **refusal)
    link.read()
    assert link.write() == 3
    assert [bool(link.in_odoo(order)["Cut"][0]) for order in orders] == [True, False, True, True]
    assert "It is locked" in link.exchange.declined[str(orders[1])] and link.exchange.status.unwritten == 1


def test_a_copy_that_has_lost_the_lead_stores_nothing(link):
    link.read()
    stale = link.exchange
    link.restart()
    link.people.confirm("Insole", 10)
    link.read()
    link.exchange = stale
    with pytest.raises(Overtaken):
        link.read()


def test_a_date_set_by_hand_before_the_link_has_seen_the_order_is_kept(link):
    link.restart(odoo_write="on")
    link.read()
    link.people.press(ORDER, order := link.people.confirm("Insole", 60), "button_plan")
    link.next_second()
    link.people.move(link.people.step(order, "Cut"), link.monday())
    link.read()
    assert link.write() == 0 and planned(link)["Cut"][0] == as_text(link.monday())
