"""A plant as tables, and what differs between two plants."""

from collections import defaultdict

from pydantic import BaseModel

from connector.sheets.plant.cells import written
from connector.sheets.plant.tables import TABLES, Cells, Table, Tables
from scheduler.fields import Record
from scheduler.plant import Plant, Setups


class Change(Record):
    table: str
    added: list[str] = []
    removed: list[str] = []
    changed: list[str] = []  # empty too where only the order of the rows differs


def tables_of(plant: Plant) -> Tables:
    settings = _cells("Plant", plant, defaults=True) | {
        "setup_minutes": plant.setups.default_minutes,
        "transfer_cost": written(plant.transfers.default.cost),
        "transfer_minutes": plant.transfers.default.minutes,
    }
    if plant.learn_repairs:
        del settings["repair_minutes"]
    calendars, products = plant.calendars.items(), plant.products.items()
    return {
        "Plant": [settings],
        "Lines": [
            {"line": line.id, **_cells("Lines", line)}
            | ({"setup_minutes": line.setups.default_minutes} if line.setups else {})
            for line in plant.lines
        ],
        "Shifts": [{"calendar": name, **_cells("Shifts", shift)} for name, own in calendars for shift in own.shifts],
        "Holidays": [{"calendar": name, "date": written(day)} for name, own in calendars for day in own.holidays],
        "Public holidays": [
            {"calendar": name, **cells} for name, own in calendars if (cells := _cells("Public holidays", own))
        ],
        "Setups": _setups(plant.setups)
        + [{"line": line.id, **row} for line in plant.lines if line.setups for row in _setups(line.setups)],
        "Products": [{"product": name, **_cells("Products", product)} for name, product in products],
        "Steps": [
            {"product": name, "step": step.id, **_cells("Steps", step)}
            for name, product in products
            for step in product.steps
        ],
        "Tools": [{"tool": tool, "copies": copies} for tool, copies in plant.tools.items()],
        "Transfers": [
            {"from": origin, "to": unit, **_cells("Transfers", route, defaults=True)}
            for origin, routes in plant.transfers.matrix.items()
            for unit, route in routes.items()
        ],
        "Costs": [_cells("Costs", plant.costs, defaults=True)],
    }


def changes_between(before: Plant, after: Plant) -> list[Change]:
    old, new = tables_of(before), tables_of(after)
    return [_change(table, old[name], new[name]) for name, table in TABLES.items() if old[name] != new[name]]


def _cells(table: str, record: BaseModel, *, defaults: bool = False) -> Cells:
    fields = type(record).model_fields
    given = {column.name: getattr(record, column.name) for column in TABLES[table].columns if column.name in fields}
    return {
        name: written(value)
        for name, value in given.items()
        if value is not None and (defaults or value != fields[name].default)
    }


def _setups(setups: Setups) -> list[Cells]:
    pairs = ((before, after, minutes) for before, row in setups.matrix.items() for after, minutes in row.items())
    return [{"from": before, "to": after, "minutes": minutes} for before, after, minutes in sorted(pairs)]


def _change(table: Table, old_rows: list[Cells], new_rows: list[Cells]) -> Change:
    if not table.key:
        [old_row], [new_row] = old_rows, new_rows
        return Change(table=table.name, changed=[n for n in old_row | new_row if old_row.get(n) != new_row.get(n)])
    old, new = (_by_key(table, rows) for rows in (old_rows, new_rows))
    return Change(
        table=table.name,
        added=[key for key in new if key not in old],
        removed=[key for key in old if key not in new],
        changed=[key for key in new if key in old and old[key] != new[key]],
    )


def _by_key(table: Table, rows: list[Cells]) -> dict[str, list[Cells]]:
    keyed = defaultdict(list)
    for row in rows:
        keyed[" · ".join(row[name] for name in table.key if name in row)].append(row)
    return keyed
