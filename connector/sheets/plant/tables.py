"""The tables and their columns. These follow the model, so that a new field of a plant needs no change here."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from scheduler.calendars import Calendar
from scheduler.fields import Record
from scheduler.plant import Costs, Line, Plant, Route
from scheduler.products import Product, ProductStep

Kind = Literal["text", "number", "flag", "names", "pairs", "choice", "date", "time", "days"]
Cells = dict[str, Any]  # a row's filled cells, by column
Tables = dict[str, list[Cells]]


class Column(Record):
    name: str
    kind: Kind = "text"
    default: float | str | bool | None = None  # what an empty cell means
    choices: list[str] = []
    meaning: str | None = None


class Table(Record):
    name: str
    columns: list[Column]
    key: list[str] = []  # the columns that tell its rows apart; with none, it is one row of settings

    @property
    def required(self) -> list[str]:
        return [name for name in self.key if (self.name, name) != ("Setups", "line")]


class Place(NamedTuple):
    table: str
    row: int  # from 0
    column: str


class Fault(NamedTuple):
    place: Place
    cause: str


def _parts(shape: Any) -> Iterator[Any]:
    yield shape
    for argument in get_args(shape):
        yield from _parts(argument)


def _columns(model: type[BaseModel], *but: str) -> list[Column]:
    kinds: dict[Any, Kind] = {dict: "pairs", list: "names", Literal: "choice", bool: "flag", str: "text"}
    columns = []
    for name, field in model.model_fields.items():
        if name not in but:
            parts = list(_parts(field.annotation))
            shapes = {get_origin(part) or part for part in parts if isinstance(part, type) or get_origin(part)}
            kind = next((kind for shape, kind in kinds.items() if shape in shapes), "number")
            default = field.default if isinstance(field.default, int | float | str) else None
            choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
            columns.append(Column(name=name, kind=kind, default=default, choices=choices, meaning=field.description))
    return columns


def _number(name: str, default: float | None = None, meaning: str | None = None) -> Column:
    return Column(name=name, kind="number", default=default, meaning=meaning)


def _texts(*names: str) -> list[Column]:
    return [Column(name=name) for name in names]


_IN_OTHER_TABLES = ("calendars", "lines", "setups", "transfers", "costs", "products", "tools")
_SETTINGS = _columns(Plant, *_IN_OTHER_TABLES, "learn_repairs")

TABLES = {
    table.name: table
    for table in (
        Table(
            name="Plant",
            columns=[
                *_SETTINGS[:2],
                _number("setup_minutes", 0, "Between two families that have no figure under Setups."),
                _number("transfer_cost", 0, "Between two units that have no row under Transfers."),
                _number("transfer_minutes", 0, "Between two units that have no row under Transfers."),
                *_SETTINGS[2:],
            ],
        ),
        Table(
            name="Lines",
            key=["line"],
            columns=[*_texts("line"), *_columns(Line, "id", "setups"), _number("setup_minutes")],
        ),
        Table(
            name="Shifts",
            key=["calendar", "days", "start", "end"],
            columns=[
                Column(name="calendar"),
                Column(name="days", kind="days"),
                Column(name="start", kind="time"),
                Column(name="end", kind="time"),
            ],
        ),
        Table(
            name="Holidays",
            key=["calendar", "date"],
            columns=[Column(name="calendar"), Column(name="date", kind="date")],
        ),
        Table(
            name="Public holidays",
            key=["calendar"],
            columns=[*_texts("calendar"), *_columns(Calendar, "shifts", "holidays")],
        ),
        Table(name="Setups", key=["line", "from", "to"], columns=[*_texts("line", "from", "to"), _number("minutes")]),
        Table(name="Products", key=["product"], columns=[*_texts("product"), *_columns(Product, "steps")]),
        Table(
            name="Steps", key=["product", "step"], columns=[*_texts("product", "step"), *_columns(ProductStep, "id")]
        ),
        Table(name="Tools", key=["tool"], columns=[*_texts("tool"), _number("copies")]),
        Table(name="Transfers", key=["from", "to"], columns=[*_texts("from", "to"), *_columns(Route)]),
        Table(name="Costs", columns=_columns(Costs)),
    )
}
