"""Runs the demo, and prints what each event did."""

import itertools
import tempfile
import textwrap
import time
import uuid
from contextlib import closing
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from config.example import ShoeFactory
from config.routed_example import RoutedShoeFactory
from config.settings import Settings, load_settings
from connector.cli.client import Client
from connector.cli.errors import fail, say
from connector.cli.summary import cost_change
from connector.demo.floor import News, ShopFloor
from connector.demo.links import HttpLink, KafkaLink, Link
from connector.demo.reports import Reports
from connector.demo.routed_floor import RoutedFloor
from connector.embedded.kafka import kafka_command
from connector.embedded.mosquitto import local_mosquitto
from connector.embedded.process import CannotStart, port_or_any
from connector.mqtt import require_extra
from connector.service import compiling
from connector.service.context import utc_now
from connector.service.wiring import Service
from connector.web.server import running
from events.contract.envelope import compose
from scheduler import Result, Snapshot
from scheduler.words import count

PAUSE_SECONDS = 12
LONGEST_WAIT_SECONDS = 90
MOST_MOVES_SHOWN = 4
MOST_LEARNED_SHOWN = 3


def run_demo(port: int | None, kafka: str | None, events: int | None, seed: int, *, routed: bool) -> None:
    compiling.load_or_begin()  # while the servers are fetched and started
    floor = RoutedFloor(RoutedShoeFactory(seed), seed) if routed else ShopFloor(ShoeFactory(seed), seed)
    floor.plant, reports = floor.plant | {"progress": "reported"}, Reports(seed)
    past = reports.past(RoutedShoeFactory(seed) if routed else ShoeFactory(seed), utc_now())
    _print(f"A synthetic shoe factory: {floor.description}.")
    kafka = load_settings(kafka=kafka).kafka if kafka else _local_kafka_if_possible()
    with tempfile.TemporaryDirectory(prefix="lineshift-demo-") as folder:
        settings = _settings(port, Path(folder), kafka=kafka, kafka_group="lineshift-demo")
        with running(settings, [], say) as (service, url, _):
            _wait_until_ready(service)
            client, hosts = Client(url), service.context.settings.kafka
            _print(f"Events go through {f'Apache Kafka at {hosts}' if hosts else 'HTTP'}.\nThe planner's board: {url}/")
            with closing(KafkaLink(hosts, settings) if hosts else HttpLink(client, floor.plant["id"])) as link:
                _play(floor, reports, past, link, client, events)


def run_machines_demo(port: int | None, revisions: int | None, seed: int) -> None:
    require_extra()
    from connector.demo.machines import SOURCE, Machines

    with (
        tempfile.TemporaryDirectory(prefix="lineshift-demo-") as folder,
        local_mosquitto(Path(folder, "mqtt")) as broker,
    ):
        settings = _settings(
            port, Path(folder), mqtt=broker, sources=[SOURCE], mqtt_queues_topic="queues", count_seconds=15
        )
        with running(settings, [], say) as (service, url, _):
            _wait_until_ready(service)
            machines, client = Machines(seed), Client(url)
            link, path = HttpLink(client, machines.plant["id"]), f"/plants/{machines.plant['id']}"
            _print(f"A synthetic shoe factory: {machines.description}.\nThe planner's board: {url}/")
            _print(f"To see what the machines send: lineshift listen --mqtt {broker} --seconds 10")
            _print("\nThe ERP defines the plant, and sends its open orders.")
            _send_and_show(link, client, [_event(machines.plant, *news) for news in machines.opening(utc_now())])
            _print("\nEach line starts its first order. From here on, only the machines speak.")
            starts = machines.starts(Result.model_validate(client.get(f"{path}/schedule")))
            _send_and_show(link, client, [_event(machines.plant, *news) for news in starts])
            with closing(machines.run(settings, _print)) as seconds:
                revised = (revision for _ in seconds for revision in link.revisions())
                for revision in itertools.islice(revised, revisions):
                    _show(revision, None)


def _settings(port: int | None, folder: Path, **more: Any) -> Settings:
    """Built bare, so that no variable or settings file can point the demo at real data."""
    port = port_or_any(8080) if port is None else port
    return Settings.model_construct(port=port, data_dir=folder, log_level="warning", log_format="text", **more)


def _event(plant: dict[str, Any], kind: str, data: dict[str, Any]) -> dict[str, Any]:
    return compose(kind, data | {"plant": plant["id"]}, "demo", str(uuid.uuid4()))


def _play(
    floor: ShopFloor | RoutedFloor,
    reports: Reports,
    past: list[tuple[datetime, News]],
    link: Link,
    client: Client,
    events: int | None,
) -> None:
    event = partial(_event, floor.plant)

    def plan() -> tuple[datetime, Snapshot, Result]:
        schedule = client.get(f"{path}/schedule")
        snapshot = Snapshot.model_validate(client.get(f"{path}/snapshot", revision=schedule["revision"]))
        return utc_now().astimezone(snapshot.plant.zone), snapshot, Result.model_validate(schedule)

    path, (defined, *opening) = f"/plants/{floor.plant['id']}", floor.opening(utc_now())
    _print("\nThe ERP defines the plant, and the floor reports the starts and ends of its last weeks.")
    _send_and_show(
        link, client, [event(*news) | {"time": at.isoformat()} for at, news in [(past[0][0], defined), *past]]
    )
    learned = [found for found in client.get(f"{path}/learned")["times"] if "family" in found]
    for found in sorted(learned, key=lambda found: -found["factor"])[:MOST_LEARNED_SHOWN]:
        _print(f"  learned: {found['text']}")
    _print("\nThe ERP sends its open orders.")
    _send_and_show(link, client, [event(*news) for news in opening])
    for entry in [entry for entry in client.get(f"{path}/forecast")["orders"] if entry.get("at_risk")][:1]:
        _print(f"  forecast: {entry['order']} has a {entry['on_time']:.0%} chance of being on time. {entry['why']}")
    for number in itertools.islice(itertools.count(1), events):
        resume = time.monotonic() + (PAUSE_SECONDS if events is None else 0)
        while time.monotonic() < resume:
            for revised in link.revisions():
                _show(revised, None)
        if due := reports.due(*plan()):
            _print(f"\nThe floor reports {count(len(due), 'start')} or end{'s' * (len(due) > 1)}.")
            _send_and_show(link, client, [event(*news) for news in due])
        kind, data = floor.next_event(*plan())
        _print(f"\nEvent {number}: {kind}  " + " ".join(f"{name}={_brief(value)}" for name, value in data.items()))
        _send_and_show(link, client, [event(kind, data)])


def _send_and_show(link: Link, client: Client, events: list[dict[str, Any]]) -> None:
    began, awaited = time.monotonic(), {event["id"] for event in events}
    link.send(events)
    while awaited:
        if time.monotonic() - began > LONGEST_WAIT_SECONDS:
            fail(f"no revision came within {LONGEST_WAIT_SECONDS} s")
        for revised in link.revisions():
            causes = awaited & {cause["id"] for cause in revised["caused_by"]}
            _show(revised, time.monotonic() - began if causes else None)
            awaited -= causes
        for letter in client.get("/dead-letters") if awaited else ():
            if (rejected := letter.get("event", {}).get("id")) in awaited:
                _print(f"  rejected: {letter['reason']}")
                awaited.remove(rejected)


def _brief(value: object) -> str:
    return textwrap.shorten(str(value), 70, placeholder=" ...")


def _show(revised: dict[str, Any], seconds: float | None) -> None:
    _print(("\n" if seconds is None else "") + f"  revision {revised['revision']}: {revised['summary']}")
    for moved in revised["moved"][:MOST_MOVES_SHOWN]:
        where = (
            f"{moved['from_line']} -> {moved['to_line']}"
            if moved["from_line"] != moved["to_line"]
            else f"within {moved['to_line']}"
        )
        _print(f"    {moved['order']} {where}. {moved['why']}")
    if (more := revised["figures"]["moved"] - MOST_MOVES_SHOWN) > 0:
        _print(f"    and {more} more")
    took = "" if seconds is None else f", in {seconds:.2f} s"
    cost = "expected_cost" if "expected_cost_repaired" in revised else "cost"
    change = cost_change(revised[f"{cost}_repaired"]["total"], revised[cost]["total"])
    sent = count(len(revised["lines"]), "line")
    _print(f"  {cost.replace('_', ' ')} before -> after the search: {change}; {sent} re-sent{took}")


def _local_kafka_if_possible() -> str | None:
    try:
        kafka_command(_print)
    except CannotStart as why:
        _print(f"No Kafka, so events will go through HTTP: {why}")
        return None
    return "local"


def _wait_until_ready(service: Service) -> None:
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while problems := service.problems():
        if time.monotonic() > deadline:
            fail(*(f"{name}: {problem}" for name, problem in problems.items()))
        time.sleep(0.1)


def _print(text: str) -> None:
    print(text, flush=True)
