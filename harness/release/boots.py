"""A routed plant with orders in every state, beside a plant that an Odoo link keeps."""

from datetime import UTC, datetime

from harness.making import at, event, order, plant, shifts
from harness.odoo.agreement import link_of
from harness.odoo.people import settings_for
from harness.odoo.stand_in import StandIn
from harness.process import Service
from harness.release import odoo_answers
from harness.release.fixtures import answers_of, kill_before_planning
from harness.waiting import until

# Odoo's answers were recorded between these two.
START, STOP_MINUTE = datetime(2026, 12, 21, 6, tzinfo=UTC), 120
SECRET = "a-secret-for-nudges"
SHOP = {"name": "shop", "preset": "odoo", "secret": SECRET, "version": "write_date", "plant": "boots"}
SHOP["fields"] = {"family": "'boot'", "lines": "['L11']"}
HOOKED = {"_model": "mrp.production", "_id": 3, "name": "MO3", "product_id": 5, "duration_expected": 70}
HOOKED |= {"state": "confirmed", "is_planned": False, "date_start": "2026-12-23 09:00:00"}
STAGES = {"C1": "cutting", "C2": "cutting", "S1": "stitching", "S2": "stitching", "A1": "assembly"}
BOOTS = plant(
    [
        *({"id": f"L{n}", "unit": "U1"} for n in range(1, 12)),
        *({"id": line, "unit": "U1", "stage": stage} for line, stage in STAGES.items()),
        {"id": "S3", "unit": "U2", "stage": "stitching"},
        {"id": "D1", "unit": "U1", "calendar": "day"},
    ],
    id="boots",
    timezone="America/Sao_Paulo",
    calendars={"day": {"shifts": shifts(("07:00", "16:00"))}},
    transfers={"default": {"cost": 6, "minutes": 300}},
    tools={"lasts": 2},
    products={
        "BOOT": {
            "family": "boot",
            "steps": [
                {"id": "cut", "stage": "cutting", "lines": ["C1"], "minutes_per_unit": 1, "needs": {"leather": 0.25}},
                {"id": "stitch", "stage": "stitching", "lines": ["S1", "S2"], "minutes_per_unit": 3},
                {"id": "last", "stage": "assembly", "minutes_per_unit": 2, "wait_minutes": 60, "tools": ["lasts"]},
            ],
        }
    },
)


def minute(number):
    return at(number, START)


def told(id, kind, when=None, /, **data):
    return event(kind, data | {"plant": "boots"}, id=id) | ({} if when is None else {"time": minute(when)})


def created(id, minutes, *lines, **more):
    return told(id, "order-created", **order(id, minutes, lines=list(lines), **more))


def by_hand(action, id, kind, /, **data):
    return told(id, kind, **data) | {"source": "board", "lineshiftaction": action}


def span(line, first, last):
    return {"line": line, "from": minute(first), "until": minute(last)}


def opening():
    travelling = [
        {"id": "cut", "stage": "cutting", "lines": ["C2"], "work_minutes": 90},
        {"id": "stitch", "stage": "stitching", "lines": ["S3"], "work_minutes": 200},
    ]
    return [
        told("plant", "plant-changed", definition=BOOTS),
        told("count", "stock-counted", 0, material="leather", quantity=150),
        told("first", "delivery-expected", material="leather", delivery="PO-1", quantity=50, available_at=minute(200)),
        told("next", "delivery-expected", material="leather", delivery="PO-2", quantity=400, available_at=minute(2000)),
        created("assumed", 600, "L1", needs={"leather": 10}),
        created("reported", 500, "L2", quantity=100, needs={"leather": 20}),
        created("paused", 400, "L3", quantity=40, needs={"leather": 5}),
        created("draft", 200, "L4", release=minute(300)),
        created("ahead", 100, "L5", release=minute(400)),
        created("locked", 110, "L5", "L6", release=minute(400)),
        created("pinned", 120, "L5", "L6", release=minute(800)),
        created("timed", 130, "L6", release=minute(400)),
        created("stopped", 300, "L7"),
        created("hungry", 140, "L8", needs={"leather": 300}),
        created("moved", 150, "L9", release=minute(500), due=minute(3000)),
        created("dropped", 160, "L10", release=minute(900)),
        created("completed", 50, "L10"),
        created("cancelled", 50, "L10", release=minute(1500)),
        created("long", 600, "D1"),
        told("whole", "order-created", id="whole", product="BOOT", quantity=200, release=minute(600), due=minute(1500)),
        told("batch", "order-created", id="batch", product="BOOT", quantity=100, release=minute(2500)),
        told("travelling", "order-created", id="travelling", family="boot", steps=travelling),
        told("start-reported", "order-started", 0, order="reported", line="L2"),
        told("start-paused", "order-started", 0, order="paused", line="L3"),
        told("start-cut", "order-started", 0, order="travelling/cut", line="C2"),
    ]


def floor():
    return [
        told("complete", "order-completed", 50, order="completed"),
        told("cut", "order-completed", 90, order="travelling/cut"),
        told("arrived", "material-arrived", 100, material="leather", delivery="PO-1"),
        told("pieces", "order-progressed", 120, order="reported", quantity_done=30),
        told("pieces-paused", "order-progressed", 120, order="paused", quantity_done=10),
        told("pause", "order-paused", 120, order="paused", until=minute(900)),
        told("breakdown", "machine-down", 110, line="L7"),
        told("maintenance", "machine-down", **span("L1", 300, 360)),
        told("overtime", "overtime-added", **span("D1", 780, 900)),
        told("lasts", "tool-changed", tool="lasts", copies=1),
        told("split-whole", "order-split", order="whole", parts=[{"id": "whole-b", "quantity": 80}]),
        told("split-step", "order-split", order="batch/stitch", parts=[{"id": "stitch-b", "quantity": 40}]),
        told("rename", "order-renamed", order="draft", to="final"),
        told("pin", "order-changed", id="pinned", lines=["L6"]),
        told("lock", "order-placed", order="locked", line="L5", behind="ahead", lock=True),
        told("lock-time", "order-placed", order="timed", line="L6", start=minute(1200)),
        told("cancel", "order-cancelled", order="cancelled"),
    ]


def first_action():
    return [
        by_hand("move", "move-due", "order-changed", id="moved", due=minute(4000)),
        by_hand("move", "move-pin", "order-changed", id="moved", lines=["L4"]),
    ]


def second_action():
    return [
        told("between", "order-changed", id="hungry", work_minutes=145),
        by_hand("drop", "drop", "order-cancelled", order="dropped"),
    ]


def afterwards():
    return [
        told("delay", "production-delay", 120, order="reported", delay_minutes=20),
        told("thread", "stock-counted", 120, material="thread", quantity=7),
        told("rejected", "production-delay", order="completed", delay_minutes=5),
        told("waiting", "production-delay", order="awaited", delay_minutes=25),
    ]


LATER = (floor, first_action, second_action, afterwards)
UNPLANNED = told("unplanned", "order-changed", id="long", late_per_day=11)


def service_at(checkout, number, folder, database, odoo=None):
    link = settings_for(odoo, odoo_read_seconds=3600, odoo_nudge_secret=SECRET) if odoo else {}
    settings = {"database": database, "sources": [SHOP], "wait_seconds": 86_400} | link
    return Service(folder, checkout=checkout, clock=minute(number), **settings)


def hook(service, write_date="2026-12-21 05:00:00", **changes):
    """A sender with no event ids, whose last word the service remembers."""
    message = HOOKED | changes | {"write_date": write_date}
    return service.http.post("/sources/shop", params={"secret": SECRET}, json=message).raise_for_status().json()


def read_odoo(service):
    """Wait for two more reads, of which the second began after now, and for the plan that follows from them."""
    for _ in range(2):
        last = link_of(service).get("read_at")
        service.http.post("/links/odoo/nudge", params={"secret": SECRET}).raise_for_status()
        until(lambda last=last: link_of(service).get("read_at") != last, what=service.log.read_text)
    until(lambda: link_of(service)["revision"], what=service.log.read_text)


def play(checkout, folder, database):
    service = service_at(checkout, 0, folder, database)
    try:
        service.ready(600).post(*opening())
        service.fate(opening()[-1], seconds=600)
        service.fate(hook(service)["events"][0], "applied")
    finally:
        service.stop()
    readings = odoo_answers.stored()
    with StandIn(readings["counted"]) as odoo:
        service = service_at(checkout, STOP_MINUTE, folder, database, odoo)
        try:
            read_odoo(service.ready())
            for burst in LATER:
                service.post(*burst())
                service.fate(burst()[-1], "applied", "waiting")
            answers = answers_of(service, [sent for burst in (opening, *LATER) for sent in burst()])
            kill_before_planning(service, database, UNPLANNED)
        finally:
            service.kill()
    return {".json": answers, ".odoo.json": readings}
