"""Makes a plant of its tables: all of it, or none of it and every fault by its cell."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from connector.sheets.names import Known
from connector.sheets.plant import cells
from connector.sheets.plant.doubts import second_spellings, unknown_names
from connector.sheets.plant.tables import TABLES, Cells, Fault, Place, Table, Tables
from scheduler.plant import Plant
from scheduler.validation import Path, describe

_MAY_REPEAT = ("Shifts", "Holidays")


class BadTables(ValueError):
    def __init__(self, faults: list[Fault]):
        super().__init__("; ".join(fault.cause for fault in faults[:20]))
        self.faults = faults


def plant_of(tables: Tables) -> tuple[Plant, list[Fault]]:
    """With what is doubtful in it. Raises `BadTables`."""
    builder = _Builder(tables)
    plant = builder.plant()
    return plant, [*unknown_names(builder.rows), *second_spellings(builder.rows)]


class _Builder:
    def __init__(self, tables: Tables):
        self._faults: list[Fault] = []
        self._places: dict[Path, Place] = {}  # of each part of the definition
        self._unread: set[Any] = set()  # the calendars of faulty shifts, whose lines need no second word
        self._definition: dict[str, Any] = {"lines": []}
        self.rows = {name: list(self._read(table, tables.get(name, []))) for name, table in TABLES.items()}

    def plant(self) -> Plant:
        self._settings()
        self._calendars()
        self._lines()
        self._products()
        try:
            plant = Plant.model_validate(self._definition)
        except ValidationError as error:
            self._place_faults(error)
            raise BadTables(self._faults) from None
        if faults := self._faults or [Fault(Place("Plant", 0, "id"), cause) for cause in plant.idle_settings()]:
            raise BadTables(faults)
        return plant

    def _read(self, table: Table, rows: list[Cells]) -> Iterator[tuple[int, Cells]]:
        """The rows that can be told apart, with the values of their sound cells."""
        seen = set()
        for n, row in enumerate(rows):
            filled = {c.name: cell for c in table.columns if (cell := cells.trimmed(row.get(c.name))) is not None}
            values = {}
            for column in (column for column in table.columns if column.name in filled):
                try:
                    values[column.name] = cells.read(column, filled[column.name])
                except ValueError as error:
                    self._fault(table.name, n, column.name, str(error))
            for name in table.required if filled else ():
                if name not in filled:
                    self._fault(table.name, n, name, "is missing")
            if not values.keys() >= {*table.required}:
                if table.name == "Shifts":
                    self._unread.add(values.get("calendar"))
                continue
            key = tuple(str(values.get(name)) for name in table.key)
            if key in seen and table.name not in _MAY_REPEAT:
                self._fault(table.name, n, table.key[-1], "is in an earlier row too")
            else:
                seen.add(key)
                yield n, values

    def _fault(self, table: str, row: int, column: str, cause: str) -> None:
        self._faults.append(Fault(Place(table, row, column), cause))

    def _put(self, path: Path, value: Any, table: str, row: int, column: str) -> None:
        """An index one past the end of a list adds to it."""
        part: Any = self._definition
        for key, following in pairwise(path):
            part = part[key] if isinstance(key, int) else part.setdefault(key, [] if isinstance(following, int) else {})
        if isinstance(path[-1], int):
            part.append(value)
        else:
            part[path[-1]] = value
        self._places[path] = Place(table, row, column)

    def _put_row(self, path: Path, table: str, row: int, values: Cells, *but: str) -> None:
        self._put(path, {}, table, row, TABLES[table].key[-1])
        for name in (column.name for column in TABLES[table].columns if column.name not in but):
            self._places[*path, name] = Place(table, row, name)
            if name in values:
                self._put((*path, name), values[name], table, row, name)

    def _is_known(self, name: str | None, known: Known, what: str, place: Place) -> bool:
        if name is not None and name not in known and (place.column != "calendar" or name not in self._unread):
            self._fault(*place, f"there is no {what} {name!r}{known.hint(name).replace('it has', 'there are')}")
        return name is None or name in known

    def _settings(self) -> None:
        paths: dict[str, Path] = {
            "setup_minutes": ("setups", "default_minutes"),
            "transfer_cost": ("transfers", "default", "cost"),
            "transfer_minutes": ("transfers", "default", "minutes"),
        }
        for table, within in (("Plant", ()), ("Costs", ("costs",))):
            for n, values in self.rows[table]:
                for name, value in values.items():
                    self._put(paths.get(name, (*within, name)), value, table, n, name)
        for n, values in self.rows["Tools"]:
            self._put(("tools", values["tool"]), values.get("copies"), "Tools", n, "copies")
        for n, values in self.rows["Transfers"]:
            self._put_row(("transfers", "matrix", values["from"], values["to"]), "Transfers", n, values, "from", "to")

    def _calendars(self) -> None:
        calendars = self._definition.setdefault("calendars", {})
        for n, values in self.rows["Shifts"]:
            name = values["calendar"]
            at = len(calendars[name]["shifts"]) if name in calendars else 0
            self._places.setdefault(("calendars", name), Place("Shifts", n, "calendar"))
            self._put_row(("calendars", name, "shifts", at), "Shifts", n, values, "calendar")
        known = Known(calendars)
        for table in ("Holidays", "Public holidays"):
            for n, values in self.rows[table]:
                if not self._is_known(
                    name := values["calendar"], known, "calendar with shifts", Place(table, n, "calendar")
                ):
                    continue
                if "date" in values:
                    at = len(calendars[name].get("holidays", ()))
                    self._put(("calendars", name, "holidays", at), values["date"], table, n, "date")
                for column in values.keys() - {"calendar", "date"}:
                    self._put(("calendars", name, column), values[column], table, n, column)

    def _lines(self) -> None:
        calendars, lines = Known(self._definition["calendars"]), dict[str, int]()
        for at, (n, values) in enumerate(self.rows["Lines"]):
            lines[values["line"]] = at
            if not self._is_known(
                values.get("calendar"), calendars, "calendar with shifts", Place("Lines", n, "calendar")
            ):
                del values["calendar"]
            self._put_row(("lines", at), "Lines", n, values, "line", "setup_minutes")
            self._put(("lines", at, "id"), values["line"], "Lines", n, "line")
            if "setup_minutes" in values:
                self._put(
                    ("lines", at, "setups", "default_minutes"), values["setup_minutes"], "Lines", n, "setup_minutes"
                )
            for column in ("setup_minutes", "setup_left_minutes"):
                if values.get("unlimited") and values.get(column):
                    self._fault("Lines", n, column, "an unlimited line has no setups")
        self._setups(lines)

    def _setups(self, lines: dict[str, int]) -> None:
        known, usual = Known(lines), self._definition.get("setups", {}).get("default_minutes", 0)
        for n, values in self.rows["Setups"]:
            if not self._is_known(line := values.get("line"), known, "line", Place("Setups", n, "line")):
                continue
            if values["from"] == values["to"] and values.get("minutes"):
                self._fault("Setups", n, "minutes", "there is no setup within a family")
            if line is not None and self._definition["lines"][lines[line]].get("unlimited"):
                self._fault("Setups", n, "line", "an unlimited line has no setups")
            elif line is not None:
                self._definition["lines"][lines[line]].setdefault("setups", {"default_minutes": usual})
            owner = () if line is None else ("lines", lines[line])
            self._put(
                (*owner, "setups", "matrix", values["from"], values["to"]),
                values.get("minutes"),
                "Setups",
                n,
                "minutes",
            )

    def _products(self) -> None:
        products = self._definition.setdefault("products", {})
        for n, values in self.rows["Products"]:
            self._put_row(("products", values["product"]), "Products", n, values, "product")
        known, steps = Known(products), dict[str, list[str]]()
        for _, values in self.rows["Steps"]:
            steps.setdefault(values["product"], []).append(values["step"])
        for n, values in self.rows["Steps"]:
            if not self._is_known(name := values["product"], known, "product", Place("Steps", n, "product")):
                continue
            if "after" in values:
                own, place = Known(steps[name]), Place("Steps", n, "after")
                values["after"] = [step for step in values["after"] if self._is_known(step, own, "step", place)]
            path = ("products", name, "steps", len(products[name].get("steps", ())))
            self._put_row(path, "Steps", n, values, "product", "step")
            self._put((*path, "id"), values["step"], "Steps", n, "step")

    def _place_faults(self, error: ValidationError) -> None:
        told = {fault.place for fault in self._faults}
        for fault, text in zip(error.errors(), describe(error), strict=True):
            path, cause = tuple(fault["loc"]), text.partition(": ")[2] if fault["loc"] else text
            if (named := re.match(r"(\w+):? (.*)", cause)) and (*path, named[1]) in self._places:
                path, cause = (*path, named[1]), named[2]
            elif cause.startswith("after: ") and (*path, "steps", 0, "after") in self._places:
                path, cause = (*path, "steps", 0, "after"), cause.removeprefix("after: ")
            places = (self._places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self._places)
            place = next(places, Place("Lines", 0, "line") if path == ("lines",) else Place("Plant", 0, "id"))
            # A cell that could not be read is missing from the definition, which needs no second word.
            is_sequel = "missing" in cause and any(other[:2] == place[:2] for other in told)
            if place not in told and not is_sequel:
                self._faults.append(Fault(place, "is missing" if fault["input"] is None else cause))
