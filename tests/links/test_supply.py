"""What feeds an order, and when, in an Odoo with Sales, Purchase and Inventory in use."""

from datetime import timedelta

from connector.links.odoo.values import as_text
from harness.making import moment
from harness.odoo import factory
from harness.odoo.people import ORDER
from harness.odoo.trade import PURCHASE, SALE


def step_of(link, order, name):
    return f"{link.people.name(order)}/{name}"


def availability(link, order):
    return link.people.get(ORDER, order, "components_availability_state")


def left_out(link):
    return [entry["order"] for entry in link.result["unscheduled"]]


def test_a_parent_waits_for_its_own_child_though_some_of_the_part_is_free(link):
    link.people.count("Upper", 50)
    link.people.sell("Brogue", 30, link.after(days=2))
    parent, child = step_of(link, link.people.order_of("Brogue"), "Last"), link.people.order_of("Upper")
    link.read()
    assert link.steps[parent]["after"] == [child := step_of(link, child, "Cut")]
    assert link.start_of(parent) >= link.end_of(child) and link.snapshot["stock"]["Upper"] == [{"quantity": 50}]
    assert {step["customer"] for step in link.steps.values()} == {"Synthetic customer"}


def test_stock_that_is_reserved_for_one_order_does_not_feed_a_more_urgent_one(link):
    link.people.count("Cork", 50)
    holder = link.people.confirm("Loafer", 40, link.after(days=30))
    urgent = link.people.confirm("Loafer", 40, link.after(hours=1))
    link.read()
    assert (availability(link, urgent), left_out(link)) == ("unavailable", [step_of(link, urgent, "Last")])
    assert link.warnings[0].startswith(f"Cork is short, and Odoo holds some of it for {link.people.name(holder)}")
    link.people.press(ORDER, holder, "do_unreserve")
    link.people.press(ORDER, urgent, "action_assign")
    link.read()
    assert left_out(link) == [step_of(link, holder, "Last")]


def test_stock_on_a_customers_pick_or_in_another_warehouse_feeds_no_order(link):
    link.people.write("stock.warehouse", link.people.warehouse()["id"], delivery_steps="pick_ship")
    link.people.count("Cork", 50)
    link.people.count("Cork", 500, factory.DEPOT)
    sale = link.people.sell("Cork", 30, link.after(days=20))
    last = step_of(link, order := link.people.confirm("Loafer", 40), "Last")
    link.read()
    assert (availability(link, order), left_out(link)) == ("unavailable", [last])
    link.people.press(SALE, sale, "action_cancel")
    link.read()
    assert left_out(link) == []


def test_a_receipt_that_odoo_gives_to_a_customer_feeds_no_order(link):
    link.people.buy("Cork", 40, link.after(days=1))
    link.people.buy("Cork", 40, link.monday())
    link.people.sell("Cork", 40, link.after(days=2))
    order = link.people.confirm("Loafer", 40, date_start=as_text(link.after(days=3)))
    link.read()
    move = link.people.find("stock.move", raw_material_production_id=order, product_id=link.people.product("Cork"))
    assert link.people.get("stock.move", move, "forecast_expected_date") == as_text(link.monday())
    assert link.start_of(step_of(link, order, "Last")) == link.monday()


def test_a_part_on_a_request_for_quotation_comes_after_its_lead_time_and_then_with_its_receipt(link):
    link.people.sell("Monk", 10, link.after(days=2))
    cut, request = step_of(link, link.people.order_of("Monk"), "Cut"), link.people.find(PURCHASE, state="draft")
    link.read()
    assert link.after(days=4) < link.start_of(cut) <= link.after(days=5)
    assert "is assumed to come" in link.warnings[0] and "only a request for quotation" in link.warnings[0]
    assert link.read() == []
    link.people.postpone(receipt := link.people.accept(request), link.monday())
    assert (link.read(), link.start_of(cut), link.warnings) == (["material-late"], link.monday(), [])
    link.people.receive(receipt)
    link.read()
    assert link.start_of(cut) <= link.after(minutes=1)


def test_a_request_for_quotation_that_is_for_no_order_comes_at_its_date(link):
    request = link.people.ask_quotation("Cork", 100, link.monday())
    last = step_of(link, link.people.confirm("Loafer", 40), "Last")
    link.read()
    assert link.start_of(last) == link.monday() and "only a request for quotation" in link.warnings[0]
    link.people.press(PURCHASE, request, "button_cancel")
    link.read()
    assert left_out(link) == [last]


def test_a_part_from_an_order_with_no_operations_comes_when_odoo_says(link):
    maker = link.people.confirm("Slipper", 20, date_start=as_text(link.monday()))
    cut = step_of(link, link.people.confirm("Gift box", 20), "Cut")
    link.read()
    assert as_text(link.start_of(cut)) == link.people.get(ORDER, maker, "date_finished")
    assert any("is assumed to come" in text and "has no work orders" in text for text in link.warnings)


def test_a_by_product_comes_when_its_order_ends(link):
    people, bench = link.people, {"Cut": (link.people.find("mrp.workcenter", name="Cutting 1"), 1)}
    for name in ("Belt", "Offcut", "Key ring"):
        people.create("product.product", name=name, is_storable=True)
    offcuts = [(0, 0, {"product_id": people.product("Offcut"), "product_qty": 2})]
    factory.bill(people, "Belt", bench, {"Leather": (1, None)}, byproduct_ids=offcuts)
    factory.bill(people, "Key ring", bench, {"Offcut": (1, None)})
    ring, belt = (step_of(link, people.confirm(*what), "Cut") for what in (("Key ring", 20), ("Belt", 10)))
    link.read()
    assert (link.steps[ring]["after"], left_out(link)) == ([belt], [])


def test_a_vendors_delay_on_the_purchase_line_is_late_material(link):
    receipt = link.people.buy("Cork", 100, link.after(days=1))
    last = step_of(link, link.people.confirm("Loafer", 50), "Last")
    link.read()
    line = link.people.get("stock.move", link.people.find("stock.move", picking_id=receipt), "purchase_line_id")
    link.people.write("purchase.order.line", line, date_planned=as_text(link.monday()))
    assert (link.read(), link.start_of(last)) == (["material-late"], link.monday())


def test_a_receipt_that_comes_in_part_leaves_its_backorder_expected(link):
    receipt = link.people.buy("Cork", 100, link.monday())
    link.people.confirm("Loafer", 80)
    link.read()
    link.people.receive(receipt, 30)
    link.read()
    [on_hand, rest] = link.snapshot["stock"]["Cork"]  # the 30 are reserved for the order
    assert (on_hand["quantity"], rest["quantity"], moment(rest["at"])) == (0, 70, link.monday())
    assert [step["needs"] for step in link.steps.values() if "needs" in step] == [{"Cork": 50}]


def test_grams_that_are_reserved_come_off_the_kilograms_on_hand(link):
    people, (kilogram, gram) = link.people, map(link.people.ref, ("uom.product_uom_kgm", "uom.product_uom_gram"))
    people.create("product.product", name="Wax", is_storable=True, uom_id=kilogram)
    people.create("product.product", name="Waxed boot", is_storable=True)
    bom = factory.bill(people, "Waxed boot", {"Cut": (people.find("mrp.workcenter", name="Cutting 1"), 1)}, {})
    people.create("mrp.bom.line", bom_id=bom, product_id=people.product("Wax"), product_qty=50, product_uom_id=gram)
    people.count("Wax", 10)
    people.confirm("Waxed boot", 10)
    link.read()
    assert (link.snapshot["stock"]["Wax"], left_out(link)) == ([{"quantity": 9.5}], [])


def test_two_companies_share_neither_stock_nor_holidays(link):
    sister = factory.join_companies(link.people)
    link.people.count("Cork", 100)
    shape = step_of(link, factory.confirm_at_sister(link.people, 20), "Shape")
    day = {"date_from": as_text(link.monday(3)), "date_to": as_text(link.monday(3) + timedelta(days=1))}
    closed = [{"name": "Closed", "calendar_id": False} | day]
    link.people.call("resource.calendar.leaves", "create", vals_list=closed, context={"allowed_company_ids": [sister]})
    link.read()
    plant = link.snapshot["plant"]
    holidays = {line["id"]: plant["calendars"][line["calendar"]].get("holidays", []) for line in plant["lines"]}
    assert {line: days for line, days in holidays.items() if days} == {"Sister's bench": [str(link.monday().date())]}
    assert left_out(link) == [shape]
    link.people.count("Cork", 20, factory.SISTERS_WAREHOUSE)
    link.read()
    assert (left_out(link), list(link.snapshot["stock"])) == ([], ["Cork at SIS"])
