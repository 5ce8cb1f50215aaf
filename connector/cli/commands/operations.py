"""`lineshift status`, `send`, `dead-letters`, `passed-over` and `republish`"""

import json
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option, Typer

from config.text import read_bytes
from connector.cli import options
from connector.cli.client import Client
from connector.cli.errors import fail, plain_errors, printable, warn
from events.contract.envelope import compose, decode
from events.contract.passed_over import Kind
from scheduler.words import count

dead_letters = Typer(help="List and retry the messages that could not be applied.")


def status(as_json: options.Json = False, url: options.Url = None, settings_file: options.SettingsFile = None) -> None:
    """Show a running service's plants, backlog and problems. Exits with 1 unless it is ready."""
    with plain_errors():
        found = Client.of(url, settings_file).get("/status")
    print(json.dumps(found, indent=1) if as_json else printable("\n".join(_status_lines(found))))
    if not found["ready"]:
        raise Exit(1)


def send(
    what: Annotated[
        str,
        Argument(metavar="TYPE|FILE", help="An event type, or a file of CloudEvents (- for standard input)."),
    ],
    data: Annotated[str | None, Argument(help="With a type: the event's data, as JSON.")] = None,
    plant: options.PlantName = None,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Send events to a running service, and say what came of them."""
    with plain_errors():
        if data is None:
            document = decode(sys.stdin.buffer.read() if what == "-" else read_bytes(Path(what)))
        elif isinstance(fields := decode(data.encode()), dict):
            document = compose(what, fields | ({"plant": plant} if plant else {}), "lineshift/send", str(uuid.uuid4()))
        else:
            fail("data: must be a JSON object")
        client = Client.of(url, settings_file)
        _follow(client, client.post("/events", document))


@dead_letters.callback(invoke_without_command=True)
def _list_by_default(context: Context) -> None:
    if context.invoked_subcommand is None:
        list_dead_letters()


@dead_letters.command("list")
def list_dead_letters(
    plant: options.PlantName = None,
    limit: Annotated[int, Option(min=1, max=200)] = 50,
    as_json: options.Json = False,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """The newest first."""
    with plain_errors():
        letters = Client.of(url, settings_file).get("/dead-letters", plant=plant, limit=limit)
    lines = [f"{letter['id']}  {letter['at'][:19]}Z  {letter['origin']}  {letter['reason']!r}" for letter in letters]
    print(json.dumps(letters, indent=1) if as_json else "\n".join(lines) or "No dead letters.")


@dead_letters.command()
def retry(ids: list[int], url: options.Url = None, settings_file: options.SettingsFile = None) -> None:
    """Take these dead letters in again, once their cause is mended."""
    with plain_errors():
        client = Client.of(url, settings_file)
        for number in ids:
            _follow(client, client.post(f"/dead-letters/{number}/retry"))


def passed_over(
    source: Annotated[str | None, Option(help="A source's name, or the `source` of events.")] = None,
    about: Annotated[str | None, Option(help="An order, a line or a material.")] = None,
    kind: Annotated[Kind | None, Option()] = None,
    plant: options.PlantName = None,
    limit: Annotated[int, Option(min=1, max=200)] = 50,
    as_json: options.Json = False,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """List the messages that were sound but led to nothing, with the reasons. The newest first."""
    with plain_errors():
        client = Client.of(url, settings_file)
        entries = client.get("/passed-over", source=source, about=about, kind=kind, plant=plant, limit=limit)
    lines = [f"{e['id']}  {e['at'][:19]}Z  {e['origin']}  {e['kind']}  {e['reason']!r}" for e in entries]
    print(json.dumps(entries, indent=1) if as_json else "\n".join(lines) or "None was passed over.")


def republish(
    plant: options.PlantName = None, url: options.Url = None, settings_file: options.SettingsFile = None
) -> None:
    """Send every line's current assignments to the bus again."""
    with plain_errors():
        client = Client.of(url, settings_file)
        print(f"Sent the queues of {client.post(client.plant_path(plant) + '/republish')['lines']} lines again.")


def _follow(client: Client, accepted: Any) -> None:
    for warning in accepted["warnings"]:
        warn(warning)
    if not accepted["events"]:
        for reason in accepted.get("passed_over", []):
            print(f"passed over: {reason!r}")
    rejected = False
    for event in accepted["events"]:
        if event["duplicate"]:
            print(f"{event['id']}: a duplicate, taken in before")
            continue
        fate = client.outcome(event)
        print(f"{fate['status']}: {fate['note']}" + (f" (revision {fate['revision']})" if fate["revision"] else ""))
        rejected |= fate["status"] == "rejected"
    if rejected:
        raise Exit(1)


def _status_lines(found: Any) -> Iterator[str]:
    yield "ready" if found["ready"] else "not ready"
    yield from (f"{name}: {why}" for name, why in found["problems"].items())
    yield from (f"warning: {text}" for text in found.get("warnings", []))
    for plant in found["plants"]:
        plan = "no revision yet"
        if latest := plant["latest"]:
            orders = f"{count(latest['figures']['orders'], 'order')}, {latest['figures']['late']} late"
            plan = f"revision {latest['revision']}, {orders}, cost {latest['cost']['total']:,.1f}"
        events = f"{plant['new_events']} new and {plant['waiting_events']} waiting events"
        yield f"plant {plant['id']}: {plan}; {events}" + (f"; set aside: {plant['error']!r}" if plant["error"] else "")
    for backlog in found["outbox"]:
        yield f"{backlog['channel']}: {backlog['messages']} unsent, the oldest {backlog['oldest_seconds']:.0f} s old"
    if found["dead_letters"] is not None:
        yield f"dead letters: {found['dead_letters']}"
    if unmapped := [stream["messages"] for stream in found.get("unread_streams", []) if stream["kind"] == "unmapped"]:
        yield f"not mapped: {count(sum(unmapped), 'message')} of {count(len(unmapped), 'stream')}; --json lists them"
    if passed := found.get("passed_over"):
        yield "passed over: " + ", ".join(f"{number} {kind}" for kind, number in passed.items())
