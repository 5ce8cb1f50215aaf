"""What an administrator sees before the first write, the way back, and what Odoo's users are told."""

from datetime import timedelta

import pytest

from connector.links.odoo import notes as odoo_notes
from connector.links.odoo.values import as_text
from connector.links.outward.restoring import restore, suspend
from events.contract.envelope import Invalid
from harness.odoo.people import ORDER, WORK_ORDER
from harness.odoo.trade import PURCHASE


def own_dates(link, order):
    rows = [(row["workcenter_id"], row["date_start"], row["date_finished"]) for row in link.people.work_orders(order)]
    return [link.people.get(ORDER, order, field) for field in ("date_start", "date_finished")], rows


def put_back(link):
    with link.database.begin() as connection:
        suspend(connection, link.options, link.now)
        assert link.exchange.heed_suspension(connection)
    return restore(link.database, link.options, link.erp, link.now)


def notes(link, order):
    domain = [("model", "=", ORDER), ("res_id", "=", order), ("body", "like", "Lineshift")]
    return link.people.client.search("mail.message", domain, "body subtype_id notification_ids")


def test_before_any_write_the_status_says_what_one_would_change(link):
    link.restart(odoo_horizon_days=60)
    link.people.sell("Mule", 20, link.monday() + timedelta(days=14))
    purchase = link.people.ask_quotation("Cork", 50, link.monday())
    link.people.accept(purchase)
    held_up = link.people.confirm("Loafer", 50, link.after(days=2))
    link.people.leave(link.now, link.after(days=3), "Cutting 1")
    link.read()
    assert link.write() == 0
    impact, name = link.exchange.status.impact, link.people.name(held_up)
    assert (impact.orders, impact.earlier.orders, impact.later.orders, impact.pulled_forward.orders) == (2, 1, 1, 1)
    assert 3 <= impact.earlier.most_minutes / 1440 < 4.1 and impact.newly_late == [name]
    assert [(each.name, each.order) for each in impact.purchases] == [
        (link.people.get(PURCHASE, purchase, "name"), name)
    ]


def test_odoos_own_dates_come_back_on_work_that_has_not_started_and_stay(link):
    link.restart(odoo_write="on", odoo_horizon_days=60)
    link.people.press(ORDER, planned := link.people.confirm("Boot", 30), "button_plan")
    link.people.sell("Mule", 20, link.monday())
    undated = link.people.order_of("Mule")
    before, later_steps = own_dates(link, undated), own_dates(link, planned)[1][1:]
    link.people.leave(link.now, link.after(days=30), "Stitching 1")
    link.people.leave(link.now, link.after(days=4), "Cutting 1")
    link.read()
    assert link.write() == 4
    link.people.press(WORK_ORDER, link.people.step(planned, "Cut"), "button_start")
    running = own_dates(link, planned)[1][0]
    assert put_back(link) == (2, 3, [])
    assert (own_dates(link, undated), own_dates(link, planned)[1]) == (before, [running, *later_steps])
    assert link.people.work_orders(planned)[1]["duration_expected"] == 15 + 150

    link.restart(odoo_write="on", odoo_horizon_days=60)
    link.read()
    assert (link.write(), link.exchange.status.writing, link.warnings) == (0, "off", [])
    assert restore(link.database, link.options, link.erp, link.now) == (0, 0, [])
    link.restart(odoo_write="on", odoo_horizon_days=60)
    with link.database.begin() as connection:
        suspend(connection, link.options, None)
        link.exchange.heed_suspension(connection)
    link.read()
    assert link.write() == 3


def test_a_date_that_a_person_has_set_since_is_not_put_back(link):
    link.restart(odoo_write="on")
    order = link.people.confirm("Boot", 60)
    link.read()
    link.write()
    link.people.move(link.people.step(order, "Last"), link.monday())
    assert put_back(link).operations == 2
    assert [start for start, _ in link.in_odoo(order).values()] == [False, False, as_text(link.monday())]


def test_an_order_gets_one_note_each_time_that_it_crosses_its_deadline_and_nobody_is_mailed(link, monkeypatch):
    texts, post = [], odoo_notes.post
    monkeypatch.setattr(odoo_notes, "post", lambda *given, **more: texts.append(given[1].text) or post(*given, **more))
    link.restart(odoo_write="on", url="https://plan.example.com")
    people, receipt = link.people, link.people.buy("Cork", 100, link.after(hours=1))
    order = people.confirm("Loafer", 20, link.monday() - timedelta(days=1))
    follower = people.create("res.partner", name="Synthetic follower", email="follower@example.com")
    people.call(ORDER, "message_subscribe", [order], partner_ids=[follower], subtype_ids=[people.ref("mail.mt_note")])
    link.read()
    link.write()
    assert notes(link, order) == []
    for date in (link.monday(), link.monday(14)):
        people.postpone(receipt, date)
        link.read()
        link.write()
    [late] = notes(link, order)
    assert "after its deadline" in texts[0] and "Cork" in texts[0] and "after its deadline" in late["body"]
    assert 'href="https://plan.example.com/?plant=odoo"' in late["body"]
    people.receive(receipt)
    link.restart(odoo_write="on")
    link.read()
    link.write()
    [_, in_time] = notes(link, order)
    assert "in time for its deadline" in texts[1]
    assert {(note["subtype_id"], len(note["notification_ids"])) for note in (late, in_time)} == {
        (people.ref("mail.mt_note"), 0)
    }
    assert people.ids("mail.mail", ("model", "=", ORDER), ("res_id", "=", order)) == []


def test_a_promise_by_product_takes_odoos_routing_and_what_is_free_of_its_stock(link):
    link.people.count("Cork", 50)
    link.people.sell("Cork", 30, link.after(days=1))
    link.people.buy("Cork", 40, link.monday())
    link.read()
    offer = link.promise(product="Loafer", quantity=20)[0].earliest
    assert [(step.order, step.line.split()[0]) for step in offer.steps] == [
        ("new/Cut", "Cutting"),
        ("new/Stitch", "Stitching"),
        ("new/Last", "Lasting"),
    ]
    assert offer.end < link.monday() == link.promise(product="Loafer", quantity=21)[0].earliest.steps[-1].start
    link.people.write("product.product", link.people.product("Cork"), seller_ids=[(5,)])
    with pytest.raises(Invalid, match="1 of 'Cork' is lacking, and it has no vendor"):
        link.promise(product="Loafer", quantity=61)


def test_a_promise_makes_or_buys_what_is_lacking_and_says_what_it_cannot_know(link):
    link.read()
    steps = link.promise(product="Clog", quantity=20)[0].earliest.steps
    assert [step.order for step in steps] == ["new/Insole: Cut", "new/Last"]
    answer, [assumed] = link.promise(product="Monk", quantity=5)
    assert answer.earliest.start > link.after(days=4) and "10 must be bought" in assumed
    for order, why in (
        ({"family": "Boots", "work_minutes": 60}, "product: is missing"),
        ({"product": "Boot"}, "quantity: must be"),
        ({"product": "Bot", "quantity": 1}, "no product with the name or reference 'Bot'"),
        ({"product": "Cork", "quantity": 1}, "no bill of materials"),
        ({"product": "Slipper", "quantity": 1}, "has no operations"),
    ):
        with pytest.raises(Invalid, match=why):
            link.promise(**order)
