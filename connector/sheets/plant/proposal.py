"""The lines and products that a plant would need for an order book."""

from collections import defaultdict

from connector.sheets.body import Row
from connector.sheets.layouts import names_centres
from connector.sheets.machines import machine_of, operation_of
from connector.sheets.plant.tables import Cells, Tables
from connector.sheets.statuses import status_of
from connector.sheets.titles import OF_STEP, PER_PIECE, SETUPS, WORK_FIELDS
from connector.sheets.values import as_names, as_text, is_above_zero, squeezed
from scheduler.fields import Record

_TIMES = (*WORK_FIELDS, *PER_PIECE, *SETUPS)


class ProposedLine(Record):
    id: str
    stage: str | None = None


def proposed_tables(rows: list[Row]) -> Tables:
    lines = proposed_lines(rows)
    return {"Lines": [{"line": line.id, "stage": line.stage} for line in lines], **_untimed(rows, lines)}


def proposed_lines(rows: list[Row]) -> list[ProposedLine]:
    """Each machine that does any work, and one for each stage or operation that the book gives none."""
    stages: dict[str, str | None] = {}
    operations: dict[str, dict[str, None]] = defaultdict(dict)  # of each machine
    spellings: dict[str, str] = {}
    operation_names: dict[str, str] = {}
    unmanned: dict[str, None] = {}

    def spelt(text: str) -> str:
        return spellings.setdefault(text.casefold(), text[:200])

    def as_first_named(operation: str) -> str:
        return operation_names.setdefault(squeezed(operation), spelt(operation))

    for row in filter(_takes_time, rows):
        stage = _text(row, "stage") and spelt(_text(row, "stage"))
        operation, machine = operation_of(row), machine_of(row)
        for allowed in _allowed_lines(row) if machine is None else ():
            stages.setdefault(spelt(allowed), stage or None)
        if machine is None:
            unmanned |= {stage or spelt(operation or ""): None}
            continue
        stages.setdefault(machine := spelt(machine), stage or None)
        if operation and not row.header.is_export:
            operations[machine][as_first_named(operation)] = None
        elif not row.header.is_export and ("step" in row.cells or names_centres(row.header)):
            operations[machine][machine] = None
    of_operations = _stages_by_operation(operations)
    lines = [ProposedLine(id=machine, stage=stage or of_operations.get(machine)) for machine, stage in stages.items()]
    manned = {line.stage for line in lines}.union(*operations.values())
    lines += [ProposedLine(id=name, stage=name) for name in unmanned if name and name not in {*manned, *stages}]
    first_seen = {line.stage: n for n, line in reversed(list(enumerate(lines)))}
    return sorted(lines, key=lambda line: first_seen[line.stage])


def _untimed(rows: list[Row], lines: list[ProposedLine]) -> Tables:
    """The products and steps of a book that gives quantities and no work."""
    products: dict[str, Cells] = {}
    steps: dict[tuple[str, str], Cells] = {}
    stages, product = {line.id.casefold(): line.stage for line in lines}, ""
    for row in (row for row in rows if not row.header.gives_work):
        product = _text(row, "product")[:200] or product * ("id" not in row.cells)
        if not product or status_of(_text(row, "status")) in ("finished", "cancelled"):
            continue
        products.setdefault(product, {"product": product, "family": _text(row, "family") or product})
        if step := _text(row, "step")[:200]:
            stage = stages.get((machine_of(row) or _text(row, "stage") or operation_of(row) or "").casefold())
            steps.setdefault((product, step.casefold()), {"product": product, "step": step, "stage": stage})
    return {"Products": list(products.values()), "Steps": sorted(steps.values(), key=lambda step: step["product"])}


def _stages_by_operation(operations: dict[str, dict[str, None]]) -> dict[str, str]:
    """Machines make a stage where each does all that the others do. Otherwise each step keeps its own list."""
    machines = defaultdict(list)
    for machine, own in operations.items():
        for operation in own:
            machines[operation].append(machine)
    stages = {}
    for machine, own in operations.items():
        peers = {peer for operation in own for peer in machines[operation]}
        if all(operations[peer].keys() == own.keys() for peer in peers):
            is_named_after_itself = len(peers) == 1 and len(own) > 1 and machine not in machines
            stages[machine] = machine if is_named_after_itself else " / ".join(sorted(own))[:200]
    return stages


def _takes_time(row: Row) -> bool:
    times = [str(cell) for name, cell in row.cells.items() if name.removeprefix(OF_STEP) in _TIMES]
    is_over = "id" not in row.cells and _text(row, "quantity_left") == "0"  # as a dispatch list shows a stop
    return not is_over and (not times or any(map(is_above_zero, times)))


def _text(row: Row, name: str) -> str:
    return as_text(row.cells.get(OF_STEP + name, row.cells.get(name, "")))


def _allowed_lines(row: Row) -> list[str]:
    try:
        return as_names(_text(row, "lines"))
    except ValueError:  # reading the book says it
        return []
