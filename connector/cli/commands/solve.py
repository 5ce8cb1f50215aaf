"""`lineshift solve`"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from pydantic import TypeAdapter, ValidationError
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from typer import Argument, Option

import scheduler
from config.files import read_snapshot
from connector.cli import options
from connector.cli.errors import fail, plain_errors, say, warn
from connector.cli.saving import check_destinations, save
from connector.cli.summary import plain_console, print_summary
from scheduler.fields import Moment
from scheduler.rules import Rules
from scheduler.solver import Algorithm, prepare
from scheduler.validation import describe

SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
# A shorter search is over before a bar could be read.
LONG_SECONDS = 2


def solve(
    file: Annotated[Path, Argument(help="A snapshot (JSON), or an order book (CSV, XLSX).")],
    plant: Annotated[Path | None, Option(help="The plant file or workbook that goes with an order book.")] = None,
    now: Annotated[str | None, Option(help="When an order book's plan begins; else this minute.")] = None,
    as_json: options.Json = False,
    seconds: Annotated[float | None, Option(help="The time limit; 1 where no limit is given.")] = None,
    iterations: Annotated[int | None, Option(help="The iteration limit. With a seed, it reproduces a result.")] = None,
    threads: Annotated[int | None, Option(help="All cores; one under an iteration limit.")] = None,
    seed: int = 0,
    algorithm: Algorithm = "tabu",
    html: Annotated[Path | None, Option(help="Write the chart as one self-contained page.")] = None,
    export: Annotated[list[Path] | None, Option(help="Write the schedule as .csv or .xlsx.")] = None,
    column: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    work_unit: options.WorkUnit = None,
    skip_bad_rows: options.SkipBadRows = False,
) -> None:
    """Plan a snapshot or an order book, with no service."""
    check_destinations(export or [], html, source=file)
    with plain_errors():
        if plant is None:
            if file.suffix.lower() in SHEET_SUFFIXES:
                fail(f"{file}: an order book needs its plant; add --plant FILE")
            if now is not None:
                fail("--now: goes with an order book; a snapshot has its own")
            snapshot = read_snapshot(file, warn)
        else:
            from connector.sheets.order_book import read_order_book
            from connector.sheets.plant.workbook import read_any_plant

            if file.suffix.lower() == ".json":
                fail("--plant: goes with an order book; a snapshot has its own")
            definition, moment = read_any_plant(plant, warn), _moment(now)
            reading = options.reading(
                column, sheet, encoding, decimal, date_order, work_unit, skip_bad_rows, moment.date()
            )
            with options.offering_to_skip():
                book = read_order_book(file, definition, reading, warn)
            snapshot = book.snapshot(definition, moment, lambda note: warn(f"{file}: {note}"))
        if algorithm == "tabu":
            compiling = "Compiling the search. This takes up to half a minute, once."
            prepare(lambda: say(compiling), linked=Rules(snapshot).linked)
        with _progress_bar(algorithm == "tabu" and (seconds or (iterations or 0) / 50_000) >= LONG_SECONDS) as progress:
            result = scheduler.solve(
                snapshot,
                seconds=seconds,
                iterations=iterations,
                threads=threads,
                seed=seed,
                algorithm=algorithm,
                progress=progress,
            )
    if as_json:
        print(result.model_dump_json(indent=1, exclude_none=True, ensure_ascii=True))
    else:
        print_summary(snapshot, result)
    save(snapshot, result, export or [], html)


def _moment(text: str | None) -> datetime:
    try:
        return TypeAdapter[datetime](Moment).validate_python(text or datetime.now(UTC))
    except ValidationError as error:
        fail(f"--now: {describe(error)[0]}")


@contextmanager
def _progress_bar(wanted: bool) -> Iterator[Callable[[float, float], None] | None]:
    if not wanted or not sys.stderr.isatty():
        yield None
        return
    columns = (TextColumn("searching"), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(*columns, console=plain_console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, cost: bar.update(task, completed=share, description=f"cost {cost:,.1f}")
