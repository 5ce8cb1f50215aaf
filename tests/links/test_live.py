"""Lineshift as users run it, beside a real Odoo."""

import subprocess
from datetime import UTC, datetime, timedelta

import httpx
import psutil
import pytest

from connector.embedded.process import free_port
from harness.odoo import factory
from harness.odoo.agreement import at_rest, disagreements, link_of
from harness.odoo.day import play_a_day
from harness.odoo.people import People, settings_for
from harness.odoo.server import Odoo
from harness.odoo.supply import shortfalls
from harness.process import COMMAND, PlantHandle, environment, lineshift
from harness.waiting import throughout, until

pytestmark = [pytest.mark.odoo, pytest.mark.timeout(1800)]
SECRET = "a-secret-for-nudges"


def test_odoo_listens_on_loopback_only(odoo):
    listening = [socket for socket in psutil.Process(odoo.process.pid).net_connections() if socket.status == "LISTEN"]
    assert [socket.laddr.ip for socket in listening] == ["127.0.0.1"]


def test_one_command_shows_the_factory(odoo, tmp_path):
    people, port = People(odoo), free_port()
    name = people.name(people.confirm("Boot", 60))
    command = [*COMMAND, "odoo", "run", f"{odoo.url}/odoo", odoo.database, f"--port={port}", f"--data-dir={tmp_path}"]

    def planned():
        try:
            return httpx.get(f"http://127.0.0.1:{port}/plants/odoo/schedule", trust_env=False).json().get("assignments")
        except httpx.TransportError:
            return None

    with subprocess.Popen(command, env=environment(odoo_key=odoo.keys["planner"])) as process:
        try:
            assert {entry["order"] for entry in until(planned, 180, pause=0.3)} == {
                f"{name}/{step}" for step in factory.STAGES
            }
        finally:
            process.terminate()
    assert not any(row["date_start"] for row in people.work_orders())


def test_the_check_names_a_missing_right_and_a_wrong_database(odoo):
    refused = lineshift("odoo", "check", odoo.url, odoo.database, env=environment(odoo_key=odoo.keys["clerk"]))
    assert refused.returncode == 1 and "lacks the right to read on mrp.workorder" in refused.stderr
    lost = lineshift("odoo", "check", odoo.url, "elsewhere", env=environment(odoo_key=odoo.keys["planner"]))
    assert lost.returncode == 1 and "no database 'elsewhere'" in lost.stderr


def test_odoos_webhooks_bring_new_dates_and_a_plan_made_while_it_was_away_follows(odoo, serve, database):
    settings = settings_for(odoo, odoo_write="on", odoo_read_seconds=3600, odoo_nudge_secret=SECRET)
    people, service = People(odoo), serve(database=database, **settings).ready()
    at_rest(service)
    factory.send_nudges(people, f"{service.url}/links/odoo/nudge?secret={SECRET}")
    order = people.confirm("Boot", 60)
    until(lambda: all(row["date_start"] for row in people.work_orders(order)), 120, service.log.read_text, pause=0.3)
    written = at_rest(service)["written"]
    throughout(lambda: link_of(service)["written"] == written, 5)

    name = people.name(order)
    odoo.kill()
    try:
        release = datetime.now(UTC) + timedelta(days=4)
        assert (
            PlantHandle(service, "odoo").tell("order-changed", id=name, release=release.isoformat())["status"]
            == "applied"
        )
        assert "cannot be reached" in until(lambda: link_of(service)["trouble"])
    finally:
        odoo.start()
    until(lambda: link_of(service)["written"] == written + 3 and not link_of(service)["trouble"], 60)
    assert disagreements(service, people, at_rest(service)) == []
    assert odoo.keys["planner"] not in service.log.read_text()


def test_a_running_link_is_stopped_and_its_dates_are_taken_back_by_one_command(odoo, serve, database):
    people, settings = People(odoo), settings_for(odoo, database=database, odoo_write="on", odoo_nudge_secret=SECRET)
    people.confirm("Boot", 60)
    service = serve(**settings).ready()
    assert at_rest(service)["written"] == 3
    offer = service.http.post("/plants/odoo/promise", json={"product": "Monk", "quantity": 5}).json()
    assert offer["earliest"]["line"] == "Cutting 1" and "must be bought" in offer["warnings"][0]
    done = lineshift("odoo", "restore", env=environment(**settings), check=True)
    assert "back on 3 work orders of 1 order" in done.stdout
    assert (at_rest(service)["writing"], {row["date_start"] for row in people.work_orders()}) == ("off", {False})
    lineshift("odoo", "resume", env=environment(**settings), check=True)
    until(lambda: all(row["date_start"] for row in people.work_orders()), 120, service.log.read_text, pause=0.3)


def test_manufacturing_alone_is_enough(odoo_server, tmp_path):
    with Odoo(odoo_server, tmp_path, "manufacturing") as odoo:
        factory.build(people := People(odoo))
        people.confirm("Boot", 60)
        people.draft("Boot", 5)
        done = lineshift("odoo", "check", env=environment(**settings_for(odoo)), check=True)
    assert "until confirmed: 1" in done.stdout and "change the dates of 1 order:" in done.stdout


def test_the_days_check_finds_a_parent_before_its_child_and_stock_that_is_held_for_another(odoo):
    people, now = People(odoo), datetime.now(UTC)
    people.sell("Brogue", 10, now)
    people.count("Cork", 50)
    people.confirm("Loafer", 40)
    parent, loafer = people.name(people.order_of("Brogue")), people.name(people.confirm("Loafer", 40))
    steps = f"{people.name(people.order_of('Upper'))}/Cut", f"{parent}/Last", f"{loafer}/Last"
    span = {"start": now.isoformat(), "end": (now + timedelta(hours=1)).isoformat()}
    faults = shortfalls({"assignments": [{"order": step} | span for step in steps], "unscheduled": []}, people)
    assert f"{parent}/Last starts before its child can supply it" in faults
    assert any(fault.startswith(f"{loafer}/Last counts on more") for fault in faults)


def test_after_a_random_day_on_odoos_demo_data_the_two_agree(odoo_server, database, tmp_path):
    with Odoo(odoo_server, tmp_path, "demo") as odoo:
        factory.build(People(odoo))
        factory.add_trade(People(odoo))
        outcome = play_a_day(odoo, database, tmp_path, seed=1)
    assert outcome.actions.total() == 200 and outcome.faults == []
    assert {"sell_to_order", "reserve", "ask_quotation", "backorder", "order_at_sister"} <= outcome.actions.keys()
