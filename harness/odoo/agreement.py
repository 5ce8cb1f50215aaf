"""Whether a running Lineshift and its Odoo agree. It asks both from outside, and uses none of the link's mapping."""

from datetime import UTC, datetime
from itertools import combinations, pairwise

from connector.links.odoo.records import OPEN
from harness.process import PlantHandle
from harness.referee import assert_sound
from harness.waiting import until


def link_of(service):
    return next(iter(service.get("/status").get("links", [])), {})


def at_rest(service, seconds=180):
    """Wait for a read that begins now, the plan that follows from it, and its writes."""
    asked = datetime.now(UTC)
    if secret := service.settings.get("odoo_nudge_secret"):
        service.http.post("/links/odoo/nudge", params={"secret": secret})
    return caught_up(service, asked, seconds)


def caught_up(service, asked, seconds):
    """Wait for a read that began after `asked`, the plan that follows from it, and its writes."""

    def rests():
        status = service.get("/status")
        if not (status["plants"] and status["plants"][0]["latest"] and (link := status["links"][0])["read_at"]):
            return False
        plant, fresh = status["plants"][0], datetime.fromisoformat(link["read_at"]) >= asked
        written = link["revision"] == plant["latest"]["revision"] and (link["writing"] != "on" or not link["unwritten"])
        return fresh and written and not plant["new_events"] and not link["trouble"] and link

    return until(rests, seconds, lambda: (link_of(service), service.log.read_text()[-3000:]), pause=0.1)


def out_of_sequence(service, people):
    """Neighbours in the plan's queues that Odoo has the other way round."""
    names = {row["id"]: row["name"] for row in people.client.search("mrp.production", [("state", "in", OPEN)], "name")}
    rows = (row for row in people.work_orders() if row["state"] in ("ready", "blocked") and row["date_start"])
    starts = {f"{names[row['production_id']]}/{row['name']}": row["date_start"] for row in rows}
    planned = PlantHandle(service, "odoo").get("schedule")["assignments"]
    queued = sorted(
        (a["line"], datetime.fromisoformat(a["start"]), a["order"]) for a in planned if a["order"] in starts
    )
    return [(a, b) for (line, _, a), (same, _, b) in pairwise(queued) if line == same and starts[a] >= starts[b]]


def disagreements(service, people, link, by_hand=()):
    """`by_hand` are work orders whose dates a person set. The plan may miss one only if it says so."""
    plant = PlantHandle(service, "odoo")
    schedule = plant.get("schedule", revision=link["revision"])
    snapshot = plant.get("snapshot", revision=link["revision"])
    assert_sound(snapshot, schedule)
    orders = {row["id"]: row for row in people.client.search("mrp.production", [("state", "in", OPEN)], "name")}
    centres = {row["id"]: row for row in people.client.search("mrp.workcenter", [], "name working_state")}
    steps = {order["id"] for order in snapshot["orders"]}
    rows = {}
    for row in people.work_orders():
        if row["state"] not in ("done", "cancel"):
            name = f"{orders[row['production_id']]['name']}/{row['name']}"
            rows[f"{name} #{row['id']}" if f"{name} #{row['id']}" in steps else name] = row
    faults = [f"{name} is open in only one of them" for name in rows.keys() ^ steps]
    places = {entry["order"]: entry for entry in schedule["assignments"]}
    excused = {
        name
        for name, row in rows.items()
        if row["id"] in by_hand and any(w.startswith(f"{name} was put") for w in link["warnings"])
    }
    waiting = {name: row for name, row in rows.items() if row["state"] != "progress" and name not in excused}
    for name, row in waiting.items():
        if (place := places.get(name)) is None or not row["date_start"]:
            faults += [f"{name} has dates in only one of them"] * bool(
                place or (row["date_start"] and row["id"] not in by_hand)
            )
        elif place["line"] != centres[row["workcenter_id"]]["name"] or any(
            datetime.fromisoformat(place[ours]) != datetime.fromisoformat(f"{row[theirs]}Z")
            for ours, theirs in (("start", "date_start"), ("end", "date_finished"))
        ):
            faults.append(f"{name} is planned as {place}, and Odoo has {row}")
    dated = [(name, row) for name, row in waiting.items() if row["date_start"]]
    for (a, first), (b, second) in combinations(sorted(dated, key=lambda pair: pair[1]["date_start"]), 2):
        related = first["workcenter_id"] == second["workcenter_id"] or first["id"] in second["blocked_by_workorder_ids"]
        if (related and first["date_finished"] > second["date_start"]) or second["id"] in first[
            "blocked_by_workorder_ids"
        ]:
            faults.append(f"{a} and {b} overlap in Odoo, or are out of order")
    return faults + _of_the_floor(people, snapshot, rows, centres)


def _of_the_floor(people, snapshot, rows, centres):
    timers = people.client.search(
        "mrp.workcenter.productivity", [("date_end", "=", False)], "workorder_id workcenter_id"
    )
    timed = {timer["workorder_id"] for timer in timers}
    busy = {centres[row["workcenter_id"]]["name"] for row in rows.values() if row["id"] in timed}
    running = {entry["order"]: entry["line"] for entry in snapshot["current"] if "remaining_minutes" in entry}
    faults = [f"{line} is busy in only one of them" for line in busy ^ set(running.values())]
    faults += [f"{name} does not run in Odoo" for name in running if name in rows and rows[name]["id"] not in timed]
    now = datetime.fromisoformat(snapshot["now"])
    down = {stop["line"] for stop in snapshot["downtime"] if datetime.fromisoformat(stop["from"]) <= now}
    blocked = {centres[timer["workcenter_id"]]["name"] for timer in timers if not timer["workorder_id"]}
    return faults + [f"{line} is down in only one of them" for line in down ^ blocked]
