"""CSV, and other text with a delimiter."""

import csv
import io
import re

from connector.sheets.grid import MOST_COLUMNS, Grid


def grids(text: str) -> list[Grid]:
    """One for each delimiter that the file may have. Its header will tell which is right."""
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        return [_split(text, declared[1])]
    return [_split(text, delimiter) for delimiter in ",;\t|" if delimiter == "," or delimiter in text]


def _split(text: str, delimiter: str) -> Grid:
    grid, number = Grid(delimiter=delimiter), 0
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    row: list[str] = []
    try:
        for number, row in enumerate(reader, 1):
            if not grid.add(number, dict(enumerate(row[:MOST_COLUMNS]))):
                break
    except csv.Error as error:
        grid.fault = f"row {number + 1}: {error}"
        return grid
    # An unclosed quote swallows every row after it into one cell.
    if row and "\n" in row[-1].replace("\r", "\n").strip() and text.count('"') % 2:
        grid.fault = f"row {number}: a quote is opened and never closed"
    return grid
