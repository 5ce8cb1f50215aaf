"""`lineshift import` and `export`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from config.files import read_plant
from connector.cli import options
from connector.cli.client import Client
from connector.cli.errors import fail, plain_errors, warn
from connector.cli.saving import check_destinations, save
from connector.cli.summary import cost_change
from scheduler import Result, Snapshot

MOST_NAMED = 20


def import_orders(
    file: Annotated[Path, Argument(help="An order book, as CSV or XLSX.")],
    plant: Annotated[str | None, Option(help="The plant's id or its file; needed where there are several.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show what would change.")] = False,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
    column: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    work_unit: options.WorkUnit = None,
) -> None:
    """Load an order book into a running plant, with its present lines and sequence."""
    from connector.sheets.order_book import read_order_book

    with plain_errors():
        client = Client.of(url, settings_file)
        is_file = plant is not None and plant.lower().endswith((".toml", ".json"))
        path = client.plant_path(read_plant(Path(plant), warn).id if plant and is_file else plant)
        definition = Snapshot.model_validate(client.get(f"{path}/snapshot")).plant
        book = read_order_book(
            file, definition, options.reading(column, sheet, encoding, decimal, date_order, work_unit), warn
        )
    orders = [order.model_dump(mode="json", exclude_unset=True) for order in book.orders]
    found = client.post(f"{path}/import", {"orders": orders, "queues": book.queues}, dry_run=dry_run)
    _print_comparison(found)
    if "event" not in found:
        print("Dry run: nothing was changed." if dry_run else "Nothing to change.")
        return
    fate = client.outcome(found["event"])
    if fate["status"] != "applied":
        fail(f"nothing was loaded: {fate['note']}")
    revised = client.get(f"{path}/changes", revision=fate["revision"])
    start = "the file's own sequence" if book.queues else "a first placing"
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


def _print_comparison(found: Any) -> None:
    changed = [f"{order} ({', '.join(fields)})" for order, fields in found["changed"].items()]
    for label, names in (
        ("new", found["new"]),
        ("changed", changed),
        ("already finished, left alone", found["finished"]),
    ):
        if names:
            print(f"{len(names)} {label}: {', '.join(names[:MOST_NAMED])}{', ...' * (len(names) > MOST_NAMED)}")
    print(f"{found['unchanged']} unchanged")
