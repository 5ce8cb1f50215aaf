"""Options that several commands take."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from connector.cli.errors import fail
from scheduler.words import count

if TYPE_CHECKING:
    from connector.sheets.reading import Reading

_SHEETS = "Spreadsheets"

SettingsFile = Annotated[Path | None, Option("--settings", help="A settings file; else lineshift.toml, if present.")]
Url = Annotated[str | None, Option(help="Where the service is; else the host and port of the settings.")]
PlantName = Annotated[str | None, Option("--plant", help="The plant's id; needed where there are several.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="FIELD=HEADER",
        help="Say which header holds a field; with no HEADER, that none does.",
        rich_help_panel=_SHEETS,
    ),
]
Sheet = Annotated[str | None, Option(help="The sheet that holds the orders.", rich_help_panel=_SHEETS)]
Encoding = Annotated[str | None, Option(help="A CSV file's code page, such as cp1250.", rich_help_panel=_SHEETS)]
Decimal = Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark.", rich_help_panel=_SHEETS)]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, Option(help="Day or month first.", rich_help_panel=_SHEETS)]
WorkUnit = Annotated[
    Literal["minutes", "hours"] | None,
    Option(help="The unit of a `work` column, and of the 1 in a time such as 1:30.", rich_help_panel=_SHEETS),
]
SkipBadRows = Annotated[
    bool, Option("--skip-bad-rows", help="Read the sound orders, and list the faulty ones.", rich_help_panel=_SHEETS)
]


def reading(
    columns: Columns,
    sheet: Sheet,
    encoding: Encoding,
    decimal: Decimal,
    date_order: DateOrder,
    work_unit: WorkUnit,
    skip_bad_rows: SkipBadRows,
    today: date,
) -> "Reading":
    from connector.sheets.reading import Reading, mapped_columns

    try:
        mapped = mapped_columns(columns or [])
    except ValueError as error:
        fail(f"--column {error}")
    return Reading(mapped, sheet, encoding, decimal, date_order, work_unit, skip_bad_rows, today)


@contextmanager
def offering_to_skip() -> Iterator[None]:
    from connector.sheets.order_book import BadRows

    try:
        yield
    except BadRows as error:
        offer = (
            f"nothing was read; mend these, or add --skip-bad-rows to go on with the other {count(error.good, 'order')}"
        )
        fail(*error.causes, *[offer] * bool(error.good))
