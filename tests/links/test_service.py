"""The link in real processes, with recorded answers standing in for Odoo."""

import pytest

from harness.making import event
from harness.odoo.agreement import at_rest, link_of
from harness.odoo.people import settings_for
from harness.odoo.stand_in import StandIn
from harness.process import PlantHandle, environment, lineshift
from harness.waiting import until

SECRET = "a-secret-for-nudges"


@pytest.fixture
def stand_in(recordings):
    tests = (
        "test_work_centres_become_lines_and_a_confirmed_order_becomes_steps",
        "test_missing_rights_and_misspelt_names_are_found",
    )
    with StandIn([entry for test in tests for entry in recordings[test]]) as server:
        yield server


def test_one_of_two_copies_reads_either_takes_a_nudge_and_trouble_stops_nothing_else(serve, database, stand_in):
    settings = settings_for(
        stand_in, database=database, odoo_read_seconds=3600, odoo_nudge_secret=SECRET, log_level="debug"
    )
    first, second = serve(**settings), serve(**settings)
    until(lambda: link_of(first.ready()).get("revision") and second.ready(), 120)
    assert stand_in.reads == 1
    for copy in (first, second):
        at_rest(copy)
    assert stand_in.reads == 3
    assert first.http.post("/links/odoo/nudge", params={"secret": "wrong"}).status_code == 401

    stand_in.away = True
    assert first.http.post("/links/odoo/nudge", params={"secret": SECRET}).status_code == 202
    until(lambda: link_of(first)["trouble"])
    for status in (first.get("/status"), second.get("/status")):
        assert status["ready"] and "answers 502" in status["problems"]["Odoo link"]
    plant = PlantHandle(second, "odoo")
    assert plant.tell("machine-down", line="Lasting 1")["status"] == "applied" and len(plant.assignments()) == 3

    leader, other = (first, second) if "answers 502" in first.log.read_text() else (second, first)
    leader.kill()
    stand_in.away = False
    at_rest(other)
    assert stand_in.keys["planner"] not in first.log.read_text() + second.log.read_text()


def test_the_check_says_what_it_found_or_why_it_cannot(stand_in):
    command = "odoo", "check", stand_in.url, stand_in.database
    done = lineshift(*command, env=environment(odoo_key="the-key"))
    assert done.returncode == 0 and "Work orders: 3 waiting" in done.stdout and "Writing is off" in done.stdout
    stand_in.away = True
    done = lineshift(*command, env=environment(odoo_key="the-key"))
    assert (done.returncode, done.stderr) == (
        1,
        f"error: Odoo at {stand_in.url} answers 502 Bad Gateway, and not in JSON.\n",
    )
    assert "LINESHIFT_ODOO_KEY" in lineshift(*command, input="").stderr


def test_what_odoo_owns_is_refused_with_where_to_do_it(serve, database, stand_in):
    service = serve(**settings_for(stand_in, database=database, odoo_nudge_secret=SECRET)).ready()
    at_rest(service)
    plant = PlantHandle(service, "odoo")
    name = next(iter(plant.assignments())).rpartition("/")[0]
    for kind, data, where in (
        ("order-split", {"order": name, "parts": [{"id": "half", "quantity": 30}]}, "split it there"),
        ("order-cancelled", {"order": name}, "cancel it there"),
        ("order-changed", {"id": name, "quantity": 5}, "change it there"),
        ("stock-counted", {"material": "Leather", "quantity": 5}, "change them there"),
    ):
        answer = service.http.post("/events", json=event(kind, data) | {"source": "lineshift/board"})
        assert answer.is_client_error and where in answer.text
    assert plant.tell("order-changed", id=f"{name}/Stitch", lines=["Stitching 2"])["status"] == "applied"
