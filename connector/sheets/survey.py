"""A first look at a book: how each column is read, and the lines and products that a plant would need for it."""

from collections import defaultdict
from itertools import islice

from openpyxl.utils import get_column_letter

from connector.sheets.body import Row, body
from connector.sheets.choosing import chosen_grids, likely_headers
from connector.sheets.columns import HEADER_WITHIN, Header
from connector.sheets.layouts import a_row_for_each_operation, names_centres
from connector.sheets.machines import machine_of, operation_of
from connector.sheets.names import Names
from connector.sheets.reading import Reading, Remarks
from connector.sheets.source import Source
from connector.sheets.titles import OF_STEP, PER_PIECE, SETUPS, WORK_FIELDS
from connector.sheets.values import as_text, is_above_zero, squeezed, tidy
from scheduler.fields import MAX_ORDERS, Record

_SAMPLES = 3
_TIMES = (*WORK_FIELDS, *PER_PIECE, *SETUPS)
_LINES_IF_NONE_IS_NAMED = 3


class Column(Record):
    letter: str
    title: str
    samples: list[str]
    field: str  # or what else `--column` takes, such as extra or ignore
    why_not: str | None = None  # why it does not give the field that its header suggests


class ProposedLine(Record):
    id: str
    stage: str | None = None


def headers_of(source: Source, reading: Reading, names: Names) -> list[Header]:
    """Where no header is known, the first of the widest rows is taken for it."""
    grids = chosen_grids(source, reading)
    if headers := likely_headers(grids, reading, names):
        return headers if headers[0].is_export else headers[:1]
    rows = [Header(grid, row) for grid in grids for row in islice(grid.rows, HEADER_WITHIN)]
    return sorted(rows, key=lambda header: -sum(tidy(cell) is not None for cell in header.cells.values()))[:1]


def columns_of(header: Header) -> list[Column]:
    fields = {column: name for name, column in reversed(header.columns.items())}
    fields = dict.fromkeys(header.extras(), "extra") | header.roles | fields
    return [
        Column(
            letter=get_column_letter(column + 1),
            title=header.full_title(column),
            samples=_samples(header, column),
            field=fields.get(column, "ignore"),
            why_not=header.passed_over.get(column),
        )
        for column, cell in header.cells.items()
        if squeezed(cell)
    ]


def rows_of(headers: list[Header], names: Names) -> list[Row]:
    rows = [row for header in headers for row in body(header, Remarks(), set()) if not row.misshapen]
    return list(a_row_for_each_operation(rows, names))


def proposed_lines(rows: list[Row]) -> list[ProposedLine]:
    """Each machine that does any work, and one for each stage or operation that the book gives none."""
    stages: dict[str, str | None] = {}
    operations: dict[str, dict[str, None]] = defaultdict(dict)  # of each machine
    spellings: dict[str, str] = {}
    unmanned: dict[str, None] = {}

    def spelt(text: str) -> str:
        return spellings.setdefault(text.casefold(), text[:200])

    for row in filter(_takes_time, rows):
        stage = _text(row, "stage") and spelt(_text(row, "stage"))
        operation, machine = operation_of(row), machine_of(row)
        if machine is None:
            unmanned |= {stage or spelt(operation or ""): None}
            continue
        stages.setdefault(machine := spelt(machine), stage or None)
        if operation and not row.header.is_export:
            operations[machine][spelt(operation)] = None
        elif not row.header.is_export and ("step" in row.cells or names_centres(row.header)):
            operations[machine][machine] = None
    of_operations = _stages_by_operation(operations)
    lines = [ProposedLine(id=machine, stage=stage or of_operations.get(machine)) for machine, stage in stages.items()]
    manned = {line.stage for line in lines}.union(*operations.values())
    lines += [ProposedLine(id=name, stage=name) for name in unmanned if name and name not in {*manned, *stages}]
    return lines or [ProposedLine(id=f"Line {n + 1}") for n in range(_LINES_IF_NONE_IS_NAMED)]


def untimed_products(rows: list[Row]) -> list[str]:
    """Those of a book that gives quantities and no work."""
    named = (_text(row, "product")[:200] for row in rows if not row.header.gives_work)
    return list(islice(dict.fromkeys(filter(None, named)), MAX_ORDERS))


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


def _samples(header: Header, column: int) -> list[str]:
    cells = (tidy(row.get(column)) for number, row in header.grid.rows.items() if number > header.row)
    texts = dict.fromkeys(as_text(cell)[:60] for cell in islice((cell for cell in cells if cell is not None), 200))
    return list(texts)[:_SAMPLES]
