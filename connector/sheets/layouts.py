"""Finds a book's steps where no column is headed as such: in its work centres, or in a column for each operation."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from connector.sheets import wording
from connector.sheets.body import Row
from connector.sheets.columns import Header
from connector.sheets.names import Names
from connector.sheets.titles import OF_STEP
from connector.sheets.values import is_above_zero, number_readings

_LINES = ("line", "linha", "linea", "linie", "fertigungslinie", "produktionslinie")
_CENTRES = ("center", "centro", "arbeitsplatz", "arbpl", "resource", "group", "type")
# What a row says once, and not for each of its operations.
_OF_THE_FIRST_STEP = ("needs", "materials", "material_quantity", "after", "wait_minutes", "wait_hours", "wait_days")


def names_machines(header: Header) -> bool:
    """Whether the line's column is headed as a machine or a work centre, and not as one of several like lines."""
    return "line" in header.columns and set(_LINES).isdisjoint(wording.words_of(header.title(header.columns["line"])))


def names_centres(header: Header) -> bool:
    return names_machines(header) and bool(set(_CENTRES) & {*wording.words_of(header.title(header.columns["line"]))})


def find_steps(header: Header, names: Names) -> None:
    columns = header.columns
    if header.is_export or "id" not in columns or any(name.startswith(OF_STEP) for name in columns):
        return
    _find_operation_columns(header, names)
    if header.operations:
        return
    if _numbers_the_steps(header):
        header.notes.append(f"{header.name(columns['sequence'])} is read as the number of each order's step")
        header.lend("sequence", "step_number")
        del columns["sequence"]
    if "step" in columns or not _has_several_rows_for_an_order(header, names):
        return
    stand_ins = ["step_number", "step_name", *["line"] * names_machines(header)]
    if name := next((name for name in stand_ins if name in columns), None):
        header.lend(name, "step")
        if name == "line":
            header.notes.append(f"each row of an order is read as a step, named after {header.name(columns[name])}")


def a_row_for_each_operation(rows: list[Row], names: Names) -> Iterator[Row]:
    """Where each operation has a column. The new rows keep the number of the one that they come from."""
    headers: dict[int, Header] = {}
    for row in rows:
        filled = {n: work for n, work in row.header.operations.items() if n in row.operations and not row.misshapen}
        shared = {name: cell for name, cell in row.cells.items() if name not in ("step", "line", "stage", "sequence")}
        if not filled:
            yield row
        for column, work in filled.items():
            operation = _operation(row.header, column)
            own = {"step": operation, work: row.operations[column], **_place(operation, names)}
            if column not in headers:
                headers[column] = replace(row.header, columns=row.header.columns | dict.fromkeys(own, column))
            yield replace(row, header=headers[column], cells=shared | own, values={}, faults=[])
            shared = {name: cell for name, cell in shared.items() if name not in _OF_THE_FIRST_STEP}


def _operation(header: Header, column: int) -> str:
    timed = wording.timed_operation(header.full_title(column))
    return timed[0] if timed else header.full_title(column)


def _place(operation: str, names: Names) -> dict[str, str]:
    if names.is_place(operation) or not (lines := names.lines_called(operation)):
        return {"line": operation}
    return {"line": lines[0]} if len(lines) == 1 else {"lines": ";".join(lines) + ";"}


def _find_operation_columns(header: Header, names: Names) -> None:
    """Beside a column of work, or a product that the plant can time, such columns are only its details."""
    products = header.below(header.columns.get("product", -1))
    if "step" in header.columns or header.gives_work or any(names.product(n) in names.products for n in products):
        return
    for column in header.unread():
        timed, cells = wording.timed_operation(header.full_title(column)), header.below(column)
        if any(map(is_above_zero, cells)) and (timed or names.is_place(header.full_title(column))):
            header.roles[column] = f"step_{timed[1]}" if timed else "step_time"
    if titles := ", ".join(repr(header.title(column)) for column in header.operations):
        header.notes.append(f"each of these columns is read as a step, from left to right: {titles}")


def _has_several_rows_for_an_order(header: Header, names: Names) -> bool:
    """That differ in their operation or their machine. Numbered operations are steps even where each order has one."""
    columns = header.columns
    if "step_number" in columns and ("line" in columns or not names.are_given):
        return True
    what = [header.below(columns[name]) for name in ("step_number", "step_name", "line") if name in columns]
    seen, above = defaultdict(set), ""
    for order, *row in zip(header.below(columns["id"]), *what, strict=True):
        if order or (any(row) and "product" not in columns and "family" not in columns):
            above = order or above
            seen[above].add(tuple(row))
    # By now each order may be down to its last step.
    steps = (f"{order}/{cell}" for order, rows in seen.items() for row in rows for cell in row)
    return any(len(rows) > 1 for rows in seen.values()) or not names.steps.isdisjoint(steps)


def _numbers_the_steps(header: Header) -> bool:
    """Whether Sequence counts within each order, and not within each line's queue."""
    columns = header.columns
    if "sequence" not in columns or "step_number" in columns or header.is_mapped("sequence"):
        return False
    lines = header.below(columns.get("line", -1))
    steps = header.below(columns.get("step", columns.get("step_name", columns.get("line", -1))))
    rows = {
        row
        for row in zip(header.below(columns["id"]), header.below(columns["sequence"]), lines, steps, strict=True)
        if all(row[:2])
    }
    in_orders, in_lines = {row[:2] for row in rows}, {row[1:3] for row in rows}
    if not all(number.isdecimal() for _, number in in_orders) or len({order for order, _ in in_orders}) == len(rows):
        return False
    if "step" in columns and all(number_readings(step) for *_, step in rows):
        return False
    # Routings count 10, 20, 30, each from the start. In queues, only a line's first order would have the 10.
    orders = {order for order, _ in in_orders}
    in_tens = all(int(n) % 10 == 0 for _, n in in_orders) and orders == {o for o, n in in_orders if int(n) == 10}
    return len(in_orders) == len(rows) and (
        len(in_lines) < len(rows) or in_tens or ("step" not in columns and names_machines(header))
    )
