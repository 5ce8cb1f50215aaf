"""Checks what a header was taken to mean against the cells below it, and against the plant."""

import re

from connector.sheets.columns import Header
from connector.sheets.names import Names
from connector.sheets.titles import NUMBERS, OF_STEP, PLAIN, TIMES, WORK_FIELDS
from connector.sheets.values import NOTHING


def check_guesses(header: Header, names: Names) -> None:
    """A header such as Machine, Stage or Delivery may be about something that the plant does not describe."""
    columns = header.columns
    guessed = [name for name, meaning in header.meanings.items() if meaning.rank >= 0 and name in columns]
    for name in dict.fromkeys(guessed + ["needs"] * header.reads("needs", "needs")):
        cells, kind = set(header.below(columns[name])) - {"", "-", NOTHING}, name.removeprefix(OF_STEP)
        if cells and kind == "line" and not any(names.lines.spelt(text) in names.lines for text in cells):
            header.pass_over(name, f"as it names none of the plant's lines{names.lines.hint(min(cells))}")
        elif cells and kind in (*NUMBERS, *TIMES, "needs") and not any(re.search(r"[\d#?]", text) for text in cells):
            header.pass_over(name, f"as it holds no {'date' if kind in TIMES else 'number'}")
    if "stage" in columns and not names.stages.names and any(header.below(columns["stage"])) and not header.is_export:
        header.pass_over("stage", "as the plant's lines have no stages")
    if "tools" in guessed and not names.tools.names:
        if columns["tools"] == columns.get("family"):
            del columns["tools"]
        else:
            header.pass_over("tools", "as the plant counts no tools")
    if "step" in guessed and "family" in columns and "id" in columns and not names.stages.names:
        ids = header.below(columns["id"])
        if all(ids) and len(set(ids)) == len(ids) and not any(name.startswith(OF_STEP) for name in columns):
            header.pass_over("step", "as no order has a second row")
    _find_product(header, names)


def _find_product(header: Header, names: Names) -> None:
    """SAP calls the product Material, and Item may be only a row's number."""
    columns = header.columns

    def names_products(column: int) -> bool:
        return any(names.product(text) in names.products for text in header.below(column))

    if "product" not in columns and header.reads("materials", "material"):
        is_complete = "family" in columns and not header.fields.isdisjoint(WORK_FIELDS)
        if not is_complete and names_products(columns["materials"]):
            columns["product"] = columns.pop("materials")
    elif "product" in header.rivals and header.meanings["product"].rank >= PLAIN:
        column = next(filter(names_products, (columns["product"], *header.rivals["product"])), None)
        if column is not None:
            header.pass_over("product", f"as {header.name(column)} gives product")
            columns["product"] = column
            del header.passed_over[column]
