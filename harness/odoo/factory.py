"""Builds a synthetic shoe plant in an Odoo, through its API."""

from connector.links.odoo.records import OPEN, QUOTED
from harness.odoo.people import ORDER, TIMER
from harness.odoo.trade import CUSTOMER, PURCHASE, SUPPLIER, TRANSFER

ZONE = "America/Sao_Paulo"
# By product: its category, each operation's minutes a pair, and its components with the operation that takes them.
PRODUCTS = {
    "Boot": ("Boots", {"Cut": 2, "Stitch": 5, "Last": 2}, {"Leather": (2, "Cut"), "Glue": (0.1, "Last")}),
    "Loafer": ("Loafers", {"Cut": 1, "Stitch": 4, "Last": 2}, {"Leather": (1, "Cut"), "Cork": (1, "Last")}),
    "Sandal": ("Sandals", {"Cut": 1, "Stitch": 2, "Last": 1}, {"Leather": (0.5, None)}),
    "Insole": ("Parts", {"Cut": 1}, {"Leather": (0.2, None)}),
    "Clog": ("Sandals", {"Last": 3}, {"Insole": (1, None)}),
    "Slipper": ("Sandals", {}, {"Leather": (1, None)}),
    "Gift box": ("Sandals", {"Cut": 1}, {"Slipper": (1, None)}),
    "Mule": ("Sandals", {"Cut": 3}, {"Leather": (1, None)}),
    "Upper": ("Parts", {"Cut": 4}, {"Leather": (1, None)}),
    "Brogue": ("Loafers", {"Last": 3}, {"Upper": (1, None)}),
    "Monk": ("Loafers", {"Cut": 1}, {"Buckle": (2, None)}),
}
BOUGHT = ("Leather", "Cork", "Glue", "Buckle")
TO_ORDER = ("Mule", "Upper", "Brogue", "Monk", "Buckle")
LEAD_DAYS = {"Buckle": 4}
STAGES = {"Cut": "Cutting", "Stitch": "Stitching", "Last": "Lasting"}
# A second warehouse, and a second company with a warehouse, a centre and a product of its own.
DEPOT, SISTER, SISTERS_WAREHOUSE = "DEP", "Synthetic sister", "SIS"
# What a webhook is sent for.
APPLIED_ON = {
    "mrp.workorder": str([("write_uid.login", "!=", "planner")]),
    "stock.move": str([("picking_code", "=", "incoming")]),
}
WATCHED = {
    "mrp.production": ["state", "product_qty", "date_deadline", "priority"],
    "mrp.workorder": ["state", "qty_produced", "duration_expected", "date_start"],
    "mrp.workcenter.productivity": ["date_end"],
    "stock.move": ["state", "date"],
}
_DAY = [(day, *hours) for day in range(5) for hours in ((7, 12, "morning"), (12, 13, "lunch"), (13, 16, "afternoon"))]


def build(people, centres=(1, 2, 1), leather=100_000):
    """So many centres at each stage. Cutting works round the clock, so that something is open whenever a test runs."""
    day = calendar(people, "Day", _DAY)
    always = calendar(people, "Round the clock", [(weekday, 0, 24, "morning") for weekday in range(7)])
    homes = {}
    for (operation, stage), count in zip(STAGES.items(), centres, strict=True):
        own = {"resource_calendar_id": always if operation == "Cut" else day}
        own |= {"time_start": 10, "time_stop": 5} if operation == "Stitch" else {}
        ids = [
            people.create("mrp.workcenter", name=f"{stage} {n + 1}", time_efficiency=80 if n % 2 else 100, **own)
            for n in range(count)
        ]
        people.write("mrp.workcenter", ids[0], alternative_workcenter_ids=[(6, 0, ids[1:])])
        homes[operation] = ids[0]
    categories = {category for category, *_ in PRODUCTS.values()}
    categories = {name: people.create("product.category", name=name) for name in sorted(categories)}
    for name in BOUGHT:
        people.create("product.product", name=name, is_storable=name != "Glue")
    for name, (category, operations, components) in PRODUCTS.items():
        people.create("product.product", name=name, is_storable=True, categ_id=categories[category])
        steps = {step: (homes[step], minutes) for step, minutes in operations.items()}
        bill(people, name, steps, components)
    people.create("res.partner", name=SUPPLIER)
    people.count("Leather", leather)


def add_trade(people):
    """For an Odoo with Sales and Purchase."""
    people.create("res.partner", name=CUSTOMER)
    people.write("stock.route", to_order := people.ref("stock.route_warehouse0_mto"), active=True)
    people.write("product.product", list(map(people.product, TO_ORDER)), route_ids=[(4, to_order)])
    for name, days in LEAD_DAYS.items():
        vendor = {"partner_id": people.find("res.partner", name=SUPPLIER), "delay": days}
        people.write("product.product", people.product(name), seller_ids=[(0, 0, vendor)])
    people.create("stock.warehouse", name="Depot", code=DEPOT)
    sister = people.create("res.company", name=SISTER)
    people.create("stock.warehouse", name=SISTER, code=SISTERS_WAREHOUSE, company_id=sister)
    hours = people.find("resource.calendar", name="Day")
    centre = people.create("mrp.workcenter", name="Sister's bench", company_id=sister, resource_calendar_id=hours)
    people.create("product.product", name="Wedge", is_storable=True)
    bill(people, "Wedge", {"Shape": (centre, 2)}, {"Cork": (1, None)}, company_id=sister)


def calendar(people, name, hours, **values):
    """Any company may use it."""
    rows = [
        (0, 0, {"name": name, "dayofweek": str(day), "hour_from": since, "hour_to": until, "day_period": period})
        for day, since, until, period in hours
    ]
    return people.create("resource.calendar", name=name, tz=ZONE, company_id=False, attendance_ids=rows, **values)


def bill(people, product, steps, components, **values):
    """`steps` are a centre's id and the minutes of a cycle, by name."""
    template = people.get("product.product", people.product(product), "product_tmpl_id")
    bom = people.create("mrp.bom", product_tmpl_id=template, **values)
    operations = {
        step: people.create(
            "mrp.routing.workcenter", bom_id=bom, name=step, workcenter_id=centre, time_cycle_manual=minutes, sequence=n
        )
        for n, (step, (centre, minutes)) in enumerate(steps.items(), 1)
    }
    lines = [
        {"bom_id": bom, "product_id": people.product(name), "product_qty": each, "operation_id": operations.get(step)}
        for name, (each, step) in components.items()
    ]
    people.call("mrp.bom.line", "create", vals_list=lines)
    return bom


def join_companies(people):
    """The link's user works for all of them. Gives the sister."""
    people.write("res.users", people.find("res.users", login="planner"), company_ids=people.ids("res.company"))
    return people.find("res.company", name=SISTER)


def confirm_at_sister(people, quantity, due=None):
    warehouse = people.warehouse(SISTERS_WAREHOUSE)
    own = {"company_id": warehouse["company_id"], "picking_type_id": warehouse["manu_type_id"]}
    return people.confirm("Wedge", quantity, due, **own)


def clear_up(people):
    """Back to the plant as it was built."""
    for model, button, domain in (
        (ORDER, "action_cancel", [("state", "in", ["draft", *OPEN])]),
        (PURCHASE, "button_cancel", [("state", "in", QUOTED)]),
        (TRANSFER, "action_cancel", [("state", "not in", ["done", "cancel"])]),
        (TIMER, "unlink", [("date_end", "=", False)]),
        ("resource.calendar.leaves", "unlink", [("time_type", "=", "leave")]),
        ("mrp.workcenter.capacity", "unlink", []),
        ("base.automation", "unlink", []),
    ):
        if found := people.ids(model, *domain):
            people.press(model, found, button)
    home = people.warehouse()
    people.write("res.users", people.find("res.users", login="planner"), company_ids=[home["company_id"]], lang="en_US")
    if people.get("stock.warehouse", home["id"], "delivery_steps") != "ship_only":
        people.write("stock.warehouse", home["id"], delivery_steps="ship_only")
    stocked = [("location_id.usage", "=", "internal"), ("quantity", "!=", 0)]
    if quants := people.ids("stock.quant", *stocked):
        people.call("stock.quant", "write", quants, vals={"inventory_quantity": 0}, context={"inventory_mode": True})
        people.press("stock.quant", quants, "action_apply_inventory")
    if added := people.ids("product.template", ("name", "not in", [*PRODUCTS, *BOUGHT, "Wedge"])):
        people.write("product.template", added, active=False)
    people.count("Leather", 100_000)


def send_nudges(people, url):
    """The automation rules that the manual describes."""
    for model in WATCHED:
        model_id = people.find("ir.model", model=model)
        action = {
            "name": "Nudge Lineshift",
            "state": "webhook",
            "model_id": model_id,
            "webhook_url": url,
            "usage": "base_automation",
        }
        fields = people.client.search("ir.model.fields", [("model", "=", model), ("name", "in", WATCHED[model])], "id")
        people.create(
            "base.automation",
            name="Nudge Lineshift",
            model_id=model_id,
            trigger="on_create_or_write",
            trigger_field_ids=[(6, 0, [field["id"] for field in fields])],
            filter_domain=APPLIED_ON.get(model, False),
            action_server_ids=[(0, 0, action)],
        )
