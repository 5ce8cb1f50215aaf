"""Options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from connector.cli.errors import fail

if TYPE_CHECKING:
    from connector.sheets.rows import Reading

_SHEETS = "Spreadsheets"

SettingsFile = Annotated[Path | None, Option("--settings", help="A settings file; else lineshift.toml, if present.")]
Url = Annotated[str | None, Option(help="Where the service is; else the host and port of the settings.")]
PlantName = Annotated[str | None, Option("--plant", help="The plant's id; needed where there are several.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="FIELD=HEADER", help="Say which header holds a field.", rich_help_panel=_SHEETS),
]
Sheet = Annotated[str | None, Option(help="The sheet that holds the orders.", rich_help_panel=_SHEETS)]
Encoding = Annotated[str | None, Option(help="A CSV file's code page, such as cp1250.", rich_help_panel=_SHEETS)]
Decimal = Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark.", rich_help_panel=_SHEETS)]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, Option(help="Day or month first.", rich_help_panel=_SHEETS)]
WorkUnit = Annotated[
    Literal["minutes", "hours"] | None, Option(help="The unit of a `work` column.", rich_help_panel=_SHEETS)
]


def reading(
    columns: Columns,
    sheet: Sheet,
    encoding: Encoding,
    decimal: Decimal,
    date_order: DateOrder,
    work_unit: WorkUnit,
) -> "Reading":
    from connector.sheets.columns import FIELDS
    from connector.sheets.rows import Reading

    mapped = {}
    for pair in columns or []:
        name, _, header = pair.partition("=")
        if name not in FIELDS or not header:
            fail(f"--column {pair}: give FIELD=HEADER, where FIELD is one of {', '.join(FIELDS)}")
        mapped[name] = header
    return Reading(mapped, sheet, encoding, decimal, date_order, work_unit)
