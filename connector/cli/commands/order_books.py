"""`lineshift import` and `export`"""

import sys
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, confirm

from connector.cli import options
from connector.cli.client import Client
from connector.cli.errors import fail, plain_errors, warn
from connector.cli.saving import check_destinations, save
from connector.cli.summary import cost_change
from scheduler import Result, Snapshot, words

MOST_NAMED = 20


def import_orders(
    file: Annotated[Path, Argument(help="An order book, as CSV or XLSX.")],
    plant: Annotated[str | None, Option(help="The plant's id or its file; needed where there are several.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show what would change.")] = False,
    whole_book: Annotated[
        bool, Option("--whole-book", help="The file holds every open order: close those that it lacks, after asking.")
    ] = False,
    yes: Annotated[bool, Option("--yes", "-y", help="Close them without asking, as a script must.")] = False,
    take_sequence: Annotated[
        bool, Option("--take-sequence", help="Give known orders the file's line and sequence too.")
    ] = False,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
    column: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    work_unit: options.WorkUnit = None,
    skip_bad_rows: options.SkipBadRows = False,
) -> None:
    """Load an order book into a running plant, with its present lines and sequence."""
    from connector.sheets.loading import closable, import_request
    from connector.sheets.order_book import read_order_book
    from connector.sheets.plant.workbook import read_any_plant
    from connector.sheets.remembered import Remembered, recalled
    from connector.sheets.source import Source

    with plain_errors(), options.offering_to_skip():
        client = Client.of(url, settings_file)
        is_file = plant is not None and plant.lower().endswith((".toml", ".json", ".xlsx"))
        path = client.plant_path(read_any_plant(Path(plant), warn).id if plant and is_file else plant)
        live = Snapshot.model_validate(client.get(f"{path}/snapshot"))
        today = datetime.now(live.plant.zone).date()
        reading = options.reading(column, sheet, encoding, decimal, date_order, work_unit, skip_bad_rows, today)
        source, kept = Source(file), [Remembered.model_validate(entry) for entry in client.get(f"{path}/readings")]
        if earlier := recalled(source, kept, reading):
            reading = earlier
            warn(f"{file}: its columns are read as on the last upload with these headers")
        book = read_order_book(source, live.plant, reading, warn, live)
    request = import_request(book, live, warn) | {"whole_book": whole_book, "resequence": take_sequence}

    def send(dry_run: bool) -> Any:
        return defaultdict(list, client.post(f"{path}/import", request, dry_run=dry_run))  # empty lists may be absent

    if whole_book:
        with plain_errors():
            request["close_only"] = closable(book, send(True)["missing"], "--whole-book", warn)
    _print_comparison(found := send(dry_run or whole_book))
    if whole_book and not dry_run:
        if found["missing"] and not yes:
            _confirm(found["missing"])
        found = send(False)
    if "event" not in found:
        print("Dry run: nothing was changed." if dry_run else "Nothing to change.")
        return
    fate = client.outcome(found["event"])
    if fate["status"] != "applied":
        fail(f"nothing was loaded: {fate['note']}")
    revised = client.get(f"{path}/changes", revision=fate["revision"])
    start = "the file's own sequence" if book.queues and (found["new"] or take_sequence) else "a first placing"
    print(f"Revision {fate['revision']}: {revised['summary']}.")
    print(f"Cost, from {start}: {cost_change(revised['cost_repaired']['total'], revised['cost']['total'])}")


def export(
    files: Annotated[list[Path], Argument(help="Where to write: .csv, or .xlsx with a sheet for each line.")],
    plant: options.PlantName = None,
    revision: Annotated[int | None, Option(help="The latest, if left out.")] = None,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Write a running plant's schedule to a spreadsheet."""
    check_destinations(files)
    with plain_errors():
        client = Client.of(url, settings_file)
    path = client.plant_path(plant)
    schedule = client.get(f"{path}/schedule", revision=revision)
    snapshot = client.get(f"{path}/snapshot", revision=schedule["revision"])
    save(Snapshot.model_validate(snapshot), Result.model_validate(schedule), files)


def _confirm(missing: list[str]) -> None:
    orders = words.count(len(missing), "order")
    if not sys.stdin.isatty():
        fail(f"nothing was changed: there is no terminal to ask at; add --yes to close the {orders} not in the file")
    if not confirm(f"Close the {orders} not in the file?"):
        fail("nothing was changed")


def _print_comparison(found: Any) -> None:
    for warning in found["warnings"]:
        warn(warning)
    changed = [f"{order} ({', '.join(fields)})" for order, fields in found["changed"].items()]
    for label, names in (
        ("new", found["new"]),
        ("changed", changed),
        ("reopened", found["reopened"]),
        ("finished", found["completed"]),
        ("cancelled", found["cancelled"]),
        ("already finished, left alone", found["finished"]),
    ):
        if names:
            print(f"{len(names)} {label}: {', '.join(names[:MOST_NAMED])}{', ...' * (len(names) > MOST_NAMED)}")
    print(f"{found['unchanged']} unchanged")
    if missing := found["missing"]:
        print(f"{len(missing)} not in the file, to be closed: {', '.join(missing)}")
    if lines := found["resequenced"]:
        print(f"The file's sequence is taken on {', '.join(lines)}")
    if lines := found["other_sequence"]:
        warn(f"the file has another sequence on {', '.join(lines)}; add --take-sequence to start from it")
