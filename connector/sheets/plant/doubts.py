"""What is allowed in a plant's tables, but is likely a slip."""

from collections.abc import Iterator

from connector.sheets.names import Known
from connector.sheets.plant.tables import Cells, Fault, Place
from connector.sheets.values import squeezed

Rows = dict[str, list[tuple[int, Cells]]]  # by table, each with its number

# Names that no table lists: each exists by being written in one of these columns.
_UNLISTED: tuple[dict[str, tuple[str, ...]], ...] = (
    {"Lines": ("stage",)},
    {"Lines": ("unit",), "Transfers": ("from", "to")},
    {
        "Products": ("family",),
        "Steps": ("family",),
        "Setups": ("from", "to"),
        "Lines": ("families", "skills", "mounted"),
    },
    {"Products": ("needs", "makes"), "Steps": ("needs", "makes")},
)


def second_spellings(rows: Rows) -> Iterator[Fault]:
    for columns in _UNLISTED:
        first: dict[str, str] = {}
        told = set()
        for place, name in _names_in(rows, columns):
            if (other := first.setdefault(squeezed(name), name)) != name and name not in told:
                told.add(name)
                yield Fault(place, f"{name!r} counts as another than {other!r}; did you mean that one?")


def unknown_names(rows: Rows) -> Iterator[Fault]:
    def known(table: str, column: str) -> Known:
        return Known(values.get(column) for _, values in rows[table])

    for n, values in rows["Lines"] if rows["Shifts"] else ():
        if "calendar" not in values:
            yield Fault(Place("Lines", n, "calendar"), f"line {values['line']!r} has none, so it works round the clock")
    kinds = (
        ("stage", known("Lines", "stage"), "no line is at stage {!r}, so such orders cannot be planned"),
        ("lines", known("Lines", "line"), "there is no line {!r}"),
        ("tools", known("Tools", "tool"), "tool {!r} is not counted, so it is unlimited"),
    )
    for column, names, doubt in kinds:
        for place, name in _names_in(rows, {"Products": (column,), "Steps": (column,)}):
            if name not in names:
                hint = names.hint(name)
                yield Fault(place, doubt.format(name) + hint * hint.endswith("?"))


def _names_in(rows: Rows, columns: dict[str, tuple[str, ...]]) -> Iterator[tuple[Place, str]]:
    for table, own in columns.items():
        for n, values in rows[table]:
            for column in own:
                given = values.get(column, ())
                yield from ((Place(table, n, column), name) for name in ([given] if isinstance(given, str) else given))
