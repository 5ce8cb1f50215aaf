"""Checks what a header was taken to mean against the cells below it, and against the plant."""

import re

from connector.sheets import dates, layouts, wording
from connector.sheets.columns import Header
from connector.sheets.names import Names
from connector.sheets.statuses import yes_or_no
from connector.sheets.titles import NUMBERS, OF_STEP, PER_PIECE, PLAIN, SETUPS, TIMES, WORK_FIELDS
from connector.sheets.values import NOTHING, is_above_zero


def check_guesses(header: Header, names: Names) -> None:
    """A header such as Machine, Stage or Delivery may be about something that the plant does not describe."""
    columns = header.columns
    guessed = [name for name, meaning in header.meanings.items() if meaning.rank >= 0 and name in columns]
    for name in dict.fromkeys(guessed + ["needs"] * header.reads("needs", "needs")):
        if why := _why_not(name.removeprefix(OF_STEP), set(header.below(columns[name])) - {"", "-", NOTHING}):
            header.pass_over(name, why)
    _choose_the_work(header, names)
    layouts.find_steps(header, names)
    if names.are_given:
        _check_against_the_plant(header, names, [name for name in guessed if name in columns])
    _find_product(header, names)


def _why_not(kind: str, cells: set[str]) -> str | None:
    if cells and kind in (*NUMBERS, *TIMES, "needs", "makes") and not any(re.search(r"[\d#?]", text) for text in cells):
        return f"as it holds no {'date' if kind in TIMES else 'number'}"
    if kind == "step_number" and not all(text.isdecimal() for text in cells):
        return "as it holds more than whole numbers"
    if kind == "finished" and any(yes_or_no(text) is None and not dates.day_readings(text.upper()) for text in cells):
        return "as it holds more than yes, no and dates"
    return None


def _check_against_the_plant(header: Header, names: Names, guessed: list[str]) -> None:
    columns = header.columns
    for name in [name for name in guessed if name.removeprefix(OF_STEP) == "line"]:
        cells = set(header.below(columns[name])) - {"", "-", NOTHING}
        if cells and not any(map(names.is_place, cells)) and columns[name] != columns.get("step"):
            header.pass_over(name, f"as it names none of the plant's lines{names.lines.hint(min(cells))}")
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
            if "line" in columns and "step_name" not in columns:
                header.lend("step", "step_name")  # it still says which machines will do
                del columns["step"]
            else:
                header.pass_over("step", "as no order has a second row")


def _choose_the_work(header: Header, names: Names) -> None:
    """An export may have a total, a run time, a time for each piece and a setup. None may count twice."""
    columns = header.columns
    if not header.fields & {"quantity", "quantity_left"}:
        for name in filter(header.is_loose, PER_PIECE):
            header.pass_over(name, "as no column gives the quantity")
    works = [name for name in (*WORK_FIELDS, *PER_PIECE) if name in columns]
    # The sure headers first, then what is left to do, a total, a run time and a time for each piece.
    works.sort(key=lambda name: (header.is_loose(name), not name.startswith("remaining"), header.meanings[name].rank))
    for name in filter(header.is_loose, works[1:]):
        header.pass_over(name, f"as {header.name(columns[works[0]])} gives the work")
    for name in filter(header.is_loose, SETUPS):
        advice = f"to add it to the work, add --column {name}={header.title(columns[name])!r}"
        if not works or (names.has_setups and not header.is_loose(works[0])):
            header.pass_over(name, f"as the plant gives the setups; {advice}")
        elif works[0] not in PER_PIECE and not wording.is_run_time(header.title(columns[works[0]])):
            header.pass_over(name, f"as {header.name(columns[works[0]])} may have it in; {advice}")
    if header.is_loose("wait_days"):  # a vendor's lead time, unless work of the plant's own has one too
        own_work = header.below(columns[works[0]]) if works else []
        if not works or any(
            all(map(is_above_zero, row)) for row in zip(header.below(columns["wait_days"]), own_work, strict=True)
        ):
            header.pass_over("wait_days", "as it is not only on steps of no work")


def _find_product(header: Header, names: Names) -> None:
    """SAP calls the product Material, and Item may be only a row's number."""
    columns = header.columns

    def names_products(column: int) -> bool:
        return any(names.product(text) in names.products for text in header.below(column))

    if "product" not in columns and header.reads("materials", "material"):
        is_complete = "family" in columns and header.gives_work
        # With no plant yet, it is the product where nothing else could give the work.
        if not is_complete and (names_products(columns["materials"]) or not (names.are_given or header.gives_work)):
            header.lend("materials", "product")
            del columns["materials"]
    elif "product" in header.rivals and header.meanings["product"].rank >= PLAIN:
        column = next(filter(names_products, (columns["product"], *header.rivals["product"])), None)
        if column is not None:
            header.pass_over("product", f"as {header.name(column)} gives product")
            columns["product"] = column
            del header.passed_over[column]
