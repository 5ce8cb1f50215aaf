"""What only a workbook can hold: merged cells, formulas, and millions of cells in a few bytes."""

import io
import struct
import tracemalloc
import zipfile
from datetime import date

import pytest
from openpyxl import Workbook
from openpyxl.styles import PatternFill

from config.text import BadFile

HEADER = ["id", "family", "minutes", "due"]


def xlsx(*rows):
    book = Workbook()
    for row in (HEADER, *rows):
        book.active.append(row)
    return book


def edited(book, old, new):
    """With the sheet's XML changed, as another program would have written it."""
    saved, changed = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        assert old.encode() in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old.encode(), new.encode()))
    return changed.getvalue()


def ods_row(*cells, repeated=1):
    text = "".join(c if c.startswith("<") else f"<t:table-cell><x:p>{c}</x:p></t:table-cell>" for c in cells)
    return f'<t:table-row t:number-rows-repeated="{repeated}">{text}</t:table-row>'


def ods(*rows):
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for k, name in names.items())
    table = f'<t:table t:name="Orders">{ods_row(*HEADER)}{"".join(rows)}</t:table>'
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", f"<o:document-content {spaces}>{table}</o:document-content>")
    return data.getvalue()


def xls(*sheets):
    """The least that is an Excel 97 file. A sheet is text by row and column, and perhaps a merged range."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0xA)

    def sheet(cells, merged=None):
        labels = [
            record(0x204, struct.pack("<4HB", *at, 0, len(text), 0) + text.encode()) for at, text in cells.items()
        ]
        return part(0x10, [*labels, *([record(0xE5, struct.pack("<5H", 1, *merged))] if merged else [])])

    bodies = [sheet(*content) for content in sheets]
    starts = [24 + 13 * len(bodies) + sum(map(len, bodies[:n])) for n in range(len(bodies))]
    names = [record(0x85, struct.pack("<IHBBB", start, 0, 1, 0, 65 + n)) for n, start in enumerate(starts)]
    stream, end, free = (part(5, names) + b"".join(bodies)).ljust(4096, b"\0"), 2**32 - 2, 2**32 - 1

    def entry(name, kind, child, start, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3I36xIQ", title, len(title), kind, 1, free, free, child, start, size)

    head = struct.pack(
        "<8s16x5H6x9I", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0
    )
    sectors = struct.pack("<10I", 2**32 - 3, end, *range(3, 10), end)
    folder = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 4096)
    return (head + bytes(4)).ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + folder.ljust(512, b"\0") + stream


def xls_cells(*rows):
    return {(n, m): text for n, row in enumerate((HEADER, *rows)) for m, text in enumerate(row)}


def merged_xlsx(cells="D2:D3"):
    book = xlsx(["A", "boot", 5, date(2027, 3, 3)], ["B", "boot", 5], ["C", "boot", 5])
    book.active.merge_cells(cells)
    return book


SPANNING = '<t:table-cell t:number-rows-spanned="2" o:value-type="date" o:date-value="2027-03-03"/>'
MERGED = {
    "xlsx": merged_xlsx(),
    "ods": ods(ods_row("A", "boot", "5", SPANNING), ods_row("B", "boot", "5"), ods_row("C", "boot", "5")),
    "xls": xls((xls_cells(["A", "boot", "5", "2027-03-03"], ["B", "boot", "5"], ["C", "boot", "5"]), (1, 2, 3, 3))),
}


@pytest.mark.parametrize("kind", MERGED)
def test_a_merged_cell_speaks_for_each_row_beside_it(shoes, kind):
    due = "2027-03-04T00:00:00Z"
    assert shoes.column(MERGED[kind], "due") == {"A": due, "B": due, "C": None}


def test_work_merged_across_orders_is_questioned(shoes):
    with pytest.raises(BadFile, match=r"row 3, column C .*each row's or their sum"):
        shoes.read(merged_xlsx("C2:C3"))


def with_formula(stored):
    cell = '<c r="D2" t="n"><v>7</v></c>'
    return edited(xlsx(["A", "boot", 5, 7]), cell, stored)


@pytest.mark.parametrize(
    "content",
    [
        xlsx(["A", "boot", 5, "=DATE(2027,3,2)"]),
        with_formula('<c r="D2"><f>TODAY()</f><v>0</v></c>'),
        ods(ods_row("A", "boot", "5", '<t:table-cell t:formula="of:=TODAY()"/>')),
    ],
    ids=["xlsx", "a stand-in zero", "ods"],
)
def test_a_formula_with_no_stored_value_is_a_fault(shoes, content):
    with pytest.raises(BadFile, match=r"row 2, column D .*no stored value"):
        shoes.read(content)


def test_a_formula_gives_its_stored_value_even_an_empty_one(shoes):
    assert shoes.column(with_formula('<c r="D2"><f>X</f><v>46449</v></c>'), "due") == {"A": "2027-03-04T00:00:00Z"}
    assert shoes.column(with_formula('<c r="D2" t="str"><f>X</f><v></v></c>'), "due") == {"A": None}


def far_xlsx():
    book = xlsx(["A", "boot", 5])
    book.active["A1048576"].fill = PatternFill("solid", fgColor="FF0000")
    book.active["XFD900000"] = "x"
    return edited(book, "</sheetData>", '</sheetData><mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>')


BLANKS = '<t:table-cell t:number-columns-repeated="16000"/>'
ONE_ORDER = {
    "xlsx": far_xlsx,
    "ods": lambda: ods(ods_row("A", "boot", "5"), ods_row(BLANKS, repeated=1_000_000), ods_row(BLANKS, "x")),
}
TOO_MUCH = {
    "xlsx": lambda: edited(xlsx(), "</sheetData>", f"<row>{'<c/>' * 5_000_000}</row></sheetData>"),
    "ods": lambda: ods(ods_row(BLANKS.replace("/>", "><x:p>x</x:p></t:table-cell>"), repeated=1_000_000)),
    "xls": lambda: xls(*[(xls_cells() | {(65_535, 255): "x"},)]),
}


@pytest.fixture
def little_memory():
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150 << 20


@pytest.mark.parametrize("kind", ONE_ORDER)
def test_far_cells_cost_nothing(shoes, kind, little_memory):
    assert shoes.column(ONE_ORDER[kind](), "work_minutes") == {"A": 5}


@pytest.mark.parametrize("kind", TOO_MUCH)
def test_a_small_file_that_stands_for_millions_of_cells_is_refused(shoes, kind, little_memory, monkeypatch):
    monkeypatch.setattr("connector.sheets.formats.xls.MOST_BYTES", 200 << 20)
    with pytest.raises(BadFile, match=r"far more than its size|too much memory"):
        shoes.read(TOO_MUCH[kind]())


def test_a_sheet_of_products_does_not_compete_with_the_orders(shoes):
    book = xlsx(["A", "boot", 5])
    book.create_sheet("Products", 0).append(["Name", "Family", "Minutes"])
    assert shoes.column(book, "work_minutes") == {"A": 5}


def test_a_web_page_named_as_a_workbook_is_refused_with_the_remedy(shoes):
    with pytest.raises(BadFile, match="save it as XLSX"):
        shoes.read("MIME-Version: 1.0\nContent-Type: multipart/related\n\n<html>")
