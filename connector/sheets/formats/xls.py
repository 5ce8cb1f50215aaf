"""Excel's binary formats, through calamine in a process of its own.

Calamine lays each sheet out whole, and aborts the process where it cannot. So the process is given limits.
"""

import io
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from connector.sheets.grid import MOST_COLUMNS, Allowance, Grid, Merge

MOST_BYTES = 900 << 20
MOST_SECONDS = 30
_TOO_LARGE = "it takes too much memory or time, perhaps for a stray cell far from the others; save it as XLSX"


def grids(data: bytes) -> list[Grid]:
    # -P keeps the user's folder, where any file may lie, off the path.
    root, most_bytes = str(Path(__file__).parents[3]), MOST_BYTES + 20 * len(data)
    start = f"import sys; sys.path.insert(0, {root!r}); from {__name__} import main; main({most_bytes})"
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", start],
            input=data,
            capture_output=True,
            timeout=MOST_SECONDS + len(data) / 200_000,
        )
    except subprocess.TimeoutExpired:
        raise ValueError(_TOO_LARGE) from None
    answer: list[Grid] | str = _TOO_LARGE if done.returncode else pickle.loads(done.stdout)
    if isinstance(answer, str):
        raise ValueError(answer)
    return answer


def main(most_bytes: int) -> None:
    data = sys.stdin.buffer.read()
    with suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    answer: list[Grid] | str
    try:
        answer = _read(data, Allowance(len(data)))
    except BaseException as error:  # a panic in calamine is no Exception
        answer = str(error) or _TOO_LARGE
    sys.stdout.buffer.write(pickle.dumps(answer))


def _read(data: bytes, allowance: Allowance) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet, grid = book.get_sheet_by_name(about.name), Grid(about.name)
        rows = sheet.to_python(skip_empty_area=False)
        for number, row in enumerate(rows, 1):
            if row.count("") < len(row):
                cells = {column: cell for column, cell in enumerate(row[:MOST_COLUMNS]) if cell != ""}
                allowance.spend_on(cells.values())
                if not grid.add(number, cells):
                    break
        merges = sheet.merged_cell_ranges or []
        grid.fill_down((Merge(left, top + 1, bottom + 1) for (top, left), (bottom, _) in merges), allowance)
        found.append(grid)
    return found
