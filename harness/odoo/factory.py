"""Builds a synthetic shoe plant in an empty Odoo, through its API."""

ZONE = "America/Sao_Paulo"
# By product: its category, each operation's minutes a pair, and its components with the operation that takes them.
PRODUCTS = {
    "Boot": ("Boots", {"Cut": 2, "Stitch": 5, "Last": 2}, {"Leather": (2, "Cut"), "Glue": (0.1, "Last")}),
    "Loafer": ("Loafers", {"Cut": 1, "Stitch": 4, "Last": 2}, {"Leather": (1, "Cut"), "Cork": (1, "Last")}),
    "Sandal": ("Sandals", {"Cut": 1, "Stitch": 2, "Last": 1}, {"Leather": (0.5, None)}),
    "Insole": ("Parts", {"Cut": 1}, {"Leather": (0.2, None)}),
    "Clog": ("Sandals", {"Last": 3}, {"Insole": (1, None)}),
    "Slipper": ("Sandals", {}, {"Leather": (1, None)}),
}
STAGES = {"Cut": "Cutting", "Stitch": "Stitching", "Last": "Lasting"}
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


def build(people, centres=(1, 2, 1), leather=100_000):
    """So many centres at each stage. Cutting works round the clock, so that something is open whenever a test runs."""
    create = people.create
    day = [
        (weekday, *hours)
        for weekday in range(5)
        for hours in ((7, 12, "morning"), (12, 13, "lunch"), (13, 16, "afternoon"))
    ]
    calendars = {"Day": day, "Round the clock": [(weekday, 0, 24, "morning") for weekday in range(7)]}
    for name, hours in calendars.items():
        rows = [
            (
                0,
                0,
                {"name": name, "dayofweek": str(weekday), "hour_from": since, "hour_to": until, "day_period": period},
            )
            for weekday, since, until, period in hours
        ]
        calendars[name] = create("resource.calendar", name=name, tz=ZONE, attendance_ids=rows)
    homes = {}
    for (operation, stage), count in zip(STAGES.items(), centres, strict=True):
        calendar = calendars["Round the clock" if operation == "Cut" else "Day"]
        extra = {"time_start": 10, "time_stop": 5} if operation == "Stitch" else {}
        ids = [
            create(
                "mrp.workcenter",
                name=f"{stage} {n + 1}",
                resource_calendar_id=calendar,
                time_efficiency=80 if n % 2 else 100,
                **extra,
            )
            for n in range(count)
        ]
        people.write("mrp.workcenter", ids[0], alternative_workcenter_ids=[(6, 0, ids[1:])])
        homes[operation] = ids[0]
    categories = {
        name: create("product.category", name=name) for name in dict.fromkeys(p[0] for p in PRODUCTS.values())
    }
    products = {
        name: create("product.product", name=name, is_storable=name != "Glue") for name in ("Leather", "Cork", "Glue")
    }
    for name, (category, operations, components) in PRODUCTS.items():
        products[name] = create("product.product", name=name, is_storable=True, categ_id=categories[category])
        bom = create("mrp.bom", product_tmpl_id=people.get("product.product", products[name], "product_tmpl_id"))
        steps = {
            step: create(
                "mrp.routing.workcenter",
                bom_id=bom,
                name=step,
                workcenter_id=homes[step],
                time_cycle_manual=minutes,
                sequence=n + 1,
            )
            for n, (step, minutes) in enumerate(operations.items())
        }
        for component, (each, step) in components.items():
            create(
                "mrp.bom.line",
                bom_id=bom,
                product_id=products[component],
                product_qty=each,
                operation_id=steps.get(step, False),
            )
    create("res.partner", name="Synthetic supplier")
    people.count("Leather", leather)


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
