"""When Odoo wants an order, and how long its work takes."""

from datetime import timedelta

import pytest

from connector.links.erp import Outdated
from connector.links.odoo.values import as_text
from connector.links.trial import try_out
from harness.making import moment
from harness.odoo import factory
from harness.odoo.people import ORDER, WORK_ORDER
from harness.odoo.trade import SALE


def sold(link, product, date, step="Cut", quantity=20):
    sale = link.people.sell(product, quantity, date)
    return sale, (order := link.people.order_of(product)), f"{link.people.name(order)}/{step}"


def test_a_distant_sale_is_made_a_few_days_before_odoo_would(link):
    link.restart(odoo_write="on")
    dates = {sold(link, "Mule", date)[2]: date for date in (link.after(days=100), link.after(days=500))}
    link.read()
    for step, date in dates.items():
        assert timedelta(days=3) <= date - link.start_of(step) < timedelta(days=4, hours=2)
    assert (link.write(), link.read()) == (0, [])
    reading = link.erp.read(link.now)
    trial = try_out(reading, link.options.model_copy(update={"early_days": 1000}), link.now, searching=False)
    assert (trial.held_back, trial.impact.pulled_forward.orders) == (0, 2)


def test_an_order_that_would_be_late_by_waiting_starts_sooner(link):
    _, _, cut = sold(link, "Mule", link.monday() + timedelta(days=7))
    link.people.leave(link.monday() + timedelta(days=2), link.monday() + timedelta(days=9), "Cutting 1")
    link.read()
    assert link.end_of(cut) > moment(link.steps[cut]["due"])
    with pytest.raises(Outdated):
        link.write()
    link.read()
    assert link.end_of(cut) <= link.monday() + timedelta(days=2) and link.write() == 0


def test_a_start_that_is_set_by_hand_before_the_first_read_is_kept(link):
    _, order, cut = sold(link, "Mule", link.after(days=100))
    link.people.write(ORDER, order, date_start=as_text(link.monday()))
    link.read()
    assert link.start_of(cut) == link.monday()


def test_a_delivery_that_is_brought_forward_is_the_new_due_date_and_no_write_undoes_that(link):
    link.restart(odoo_write="on", odoo_horizon_days=200)
    sale, _, cut = sold(link, "Mule", link.after(days=100))
    link.read()
    assert link.write() == 1
    link.people.write(SALE, sale, commitment_date=as_text(link.monday()))
    link.read()
    assert link.end_of(cut) < moment(link.steps[cut]["due"]) == link.monday()
    assert (link.write(), link.read()) == (1, [])
    assert link.people.get(
        "stock.picking", link.people.find("stock.picking", sale_id=sale), "date_deadline"
    ) == as_text(link.monday())


def test_an_order_that_only_feeds_another_has_no_due_date_and_the_links_write_is_no_news(link):
    link.restart(odoo_write="on", odoo_horizon_days=200)
    _, parent, last = sold(link, "Brogue", link.monday(), "Last")
    child = link.people.order_of("Upper")
    link.read()
    assert [name for name, step in link.steps.items() if "due" in step] == [last]
    assert (link.write(), link.read(), link.write()) == (2, [], 0)
    assert link.in_odoo(child)["Cut"][1] <= link.in_odoo(parent)["Last"][0]


def test_a_starred_order_with_no_deadline_goes_sooner(link):
    for days in (5, 6, 7):
        link.people.confirm("Insole", 600, link.after(days=days))
    link.read()
    cut = link.people.name(order := link.people.confirm("Insole", 600)) + "/Cut"
    link.people.write(ORDER, order, date_start=as_text(link.after(days=2)))
    link.people.press(ORDER, order, "button_plan")
    link.read()
    assert link.start_of(cut) > link.after(hours=29)
    link.people.write(ORDER, order, priority="1")
    link.read()
    assert link.start_of(cut) < link.after(hours=11)
    assert "starred with no deadline" in link.warnings[0]


def test_a_capacity_counts_in_its_own_unit(link):
    people, (unit, dozen) = link.people, map(link.people.ref, ("uom.product_uom_unit", "uom.product_uom_dozen"))
    home, other = (people.find("mrp.workcenter", name=f"Stitching {n}") for n in (1, 2))
    people.create("product.product", name="Lace", is_storable=True)
    factory.bill(people, "Lace", {"Tip": (home, 32)}, {"Leather": (1, None)}, product_uom_id=dozen)
    people.create("mrp.workcenter.capacity", workcenter_id=other, product_uom_id=unit, capacity=6)
    tip = people.step(order := people.confirm("Lace", 2, product_uom_id=dozen), "Tip")
    link.read()
    people.write(WORK_ORDER, tip, workcenter_id=other)
    odoos = people.get(WORK_ORDER, tip, "duration_expected")
    assert link.steps[f"{people.name(order)}/Tip"]["line_minutes"] == {"Stitching 1": 15 + 64, "Stitching 2": odoos}
    assert odoos >= 4 * 32 / 0.8


def test_flexible_hours_are_planned_as_odoo_plans_them(link):
    people, centre = link.people, link.people.find("mrp.workcenter", name="Lasting 1")
    hours = {"schedule_type": "flexible", "hours_per_day": 4, "full_time_required_hours": 20}
    people.write("mrp.workcenter", centre, resource_calendar_id=factory.calendar(people, "Half days", [], **hours))
    try:
        link.read()
    finally:
        people.write("mrp.workcenter", centre, resource_calendar_id=people.find("resource.calendar", name="Day"))
    [shift] = link.snapshot["plant"]["calendars"]["Half days"]["shifts"]
    assert (shift["start"], shift["end"], len(shift["days"])) == ("10:00", "14:00", 5)
    assert "are flexible" in link.warnings[0]


def test_products_are_named_in_the_users_language_and_the_overlay_may_stay_english(link, tmp_path):
    people = link.people
    people.write("res.lang", people.ref("base.lang_de"), active=True)
    people.write("res.users", people.find("res.users", login="planner"), lang="de_DE")
    for english, german in (("Boot", "Stiefel"), ("Leather", "Leder")):
        people.call(
            "product.product", "write", [people.product(english)], vals={"name": german}, context={"lang": "de_DE"}
        )
    (overlay := tmp_path / "overlay.toml").write_text("products.Boot.late_per_day = 77")
    link.restart(odoo_overlay=overlay)
    last = f"{people.name(people.confirm('Boot', 10))}/Last"
    link.read()
    assert (link.steps[last]["product"], link.steps[last]["late_per_day"]) == ("Stiefel", 77)
    assert list(link.snapshot["stock"]) == ["Leder"]


def test_the_overlay_lets_steps_overlap_and_a_centre_run_many_at_once(link, tmp_path):
    (overlay := tmp_path / "overlay.toml").write_text(
        'lines."Cutting 1".unlimited = true\nproducts.Boot.operations.Last.transfer_quantity = 10'
    )
    link.restart(odoo_overlay=overlay)
    orders = [link.people.confirm(product, 60) for product in ("Boot", "Insole", "Insole")]
    for order in orders[1:]:
        link.people.press(WORK_ORDER, link.people.step(order, "Cut"), "button_start")
    link.read()
    boot = link.people.name(orders[0])
    assert len(link.running) == 2 and link.start_of(f"{boot}/Cut") <= link.after(minutes=1)
    assert link.start_of(f"{boot}/Last") < link.end_of(f"{boot}/Stitch") < link.end_of(f"{boot}/Last")
    assert (link.warnings, link.read()) == ([], [])


def test_odoos_timers_teach_the_true_times(link):
    orders = [link.people.confirm("Insole", 60) for _ in range(7)]
    link.wait(hours=-10)
    link.read()
    began = link.after(minutes=1).replace(second=0, microsecond=0)
    for n, order in enumerate(orders[:-1]):
        link.people.worked(cut := link.people.step(order, "Cut"), began + timedelta(minutes=90 * n))
        link.people.finish(cut, began + timedelta(minutes=90 * (n + 1)))
        if n % 2:  # half of the orders are closed before the link sees their work
            link.people.produce(order, 60)
    link.wait(hours=10)
    assert link.read().count("order-started") == 6
    [step] = link.places
    assert timedelta(minutes=70) < link.end_of(step) - link.start_of(step) <= timedelta(minutes=90)
