"""Spreadsheets as people save them."""

from datetime import date, datetime, timedelta

import pytest
from openpyxl import Workbook

from config.text import BadFile
from connector.sheets.order_book import read_order_book
from connector.sheets.reading import Reading
from harness.making import MONDAY, plant
from scheduler.plant import Plant

PLANT = Plant.model_validate(
    plant(["L1", {"id": "L2", "families": ["clog"]}], products={"P": {"family": "sandália", "minutes_per_unit": 0.5}})
)
CLEAN = "id,family,work_minutes,due\n007,sandália,1234.5,2027-03-04\n008,boot,90,2027-03-25\n"
RIGHT = [("007", "sandália", 1234.5, "2027-03-05T00:00:00+00:00"), ("008", "boot", 90, "2027-03-26T00:00:00+00:00")]


@pytest.fixture
def read(tmp_path):
    def read(content, warn=lambda _: None, **said):
        path = tmp_path / "orders.csv"
        if isinstance(content, Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_order_book(path, PLANT, Reading(**said), warn)

    return read


def facts(book):
    return [(o.id, o.family, o.work_minutes, o.due and o.due.isoformat()) for o in book.snapshot(PLANT, MONDAY).orders]


def workbook(*rows, title="Orders"):
    book = Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    return book


SAVED_OTHERWISE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": "id;family;work_minutes;due\n007;sandália;1.234,5;04.03.2027\n008;boot;90;25.03.2027",
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title, empty rows and a total": "Order book, March\n\n"
    + CLEAN.replace("\n008", "\n,,,\n\n008")
    + "Total,,1324.5,\n",
    "headers in any case or spacing": CLEAN.replace(
        "id,family,work_minutes,due", " Order ID ,FAMILY,Work (minutes),Due-Date"
    ),
    "day first": CLEAN.replace("2027-03-04", "04/03/2027").replace("2027-03-25", "25/03/27"),
    "month first": CLEAN.replace("2027-03-04", "3/4/2027").replace("2027-03-25", "3/26/2027 12:00 AM"),
    "month names and serial numbers": CLEAN.replace("2027-03-04", "4-Mar-27").replace("2027-03-25", "46471"),
    "hours": "id,family,hours,due\n007,sandália,20.575,2027-03-04\n008,boot,1:30,2027-03-25\n",
    "quantity": "id,product,qty,family,minutes,due\n007,P,2469,,,2027-03-04\n008,,,boot,90,2027-03-25\n",
    "guarded zeros": CLEAN.replace("007", '="007"').replace("008", "'008"),
}


@pytest.mark.parametrize("how", SAVED_OTHERWISE)
def test_a_file_gives_the_same_orders_however_it_was_saved(read, how):
    assert facts(read(SAVED_OTHERWISE[how])) == facts(read(CLEAN)) == RIGHT


def test_a_workbook_with_excel_dates_durations_and_zeros_that_are_only_a_format(read):
    book = workbook(
        ["March"],
        [],
        ["ID", "Family", "Work minutes", "Due"],
        [7, "sandália", 1234.5, date(2027, 3, 4)],
        ["008", "boot", timedelta(minutes=90), datetime.fromisoformat("2027-03-25")],
    )
    book.active["A4"].number_format = "000"
    book.create_sheet("Notes", 0).append(["nothing here"])
    assert facts(read(book)) == RIGHT


@pytest.mark.parametrize(
    ("content", "option", "said"),
    [
        (CLEAN.replace("2027-03-04", "04/03/2027"), "row 2, column D .*--date-order", {"date_order": "dmy"}),
        ("id;family;work_minutes\nA;boot;1.234", "row 2, column C .*--decimal", {"decimal": "comma"}),
        (CLEAN.replace("work_minutes", "work"), "--work-unit", {"work_unit": "minutes"}),
        (CLEAN.replace("sandália", "Łódź").encode("cp1250"), "line 2 .*--encoding", {"encoding": "cp1250"}),
        (CLEAN.replace("id,", "Commessa,"), "--column id=HEADER", {"columns": {"id": "commessa"}}),
    ],
    ids=["date", "number", "unit", "code page", "header"],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, content, option, said):
    with pytest.raises(BadFile, match=option):
        read(content)
    assert read(content, **said).orders[0].work_minutes in (1234, 1234.5)


def test_two_sheets_of_orders_need_a_choice(read):
    book = workbook(["id", "family", "minutes"], ["A", "boot", 1])
    book.copy_worksheet(book.active)["A2"] = "B"
    with pytest.raises(BadFile, match="--sheet"):
        read(book)
    assert read(book, sheet="orders copy").orders[0].id == "B"


def test_every_fault_is_told_at_once_by_row_and_column(read):
    rows = [
        "A,boot,0,,",
        "B,,5,,",
        "A,boot,5,,",
        "C,boot,x,31/02/2027,",
        "D,boot,5,,L9",
        "E,boot,5,,L2",
        "F,boot,5,5,,,1",
        "1.2E+11,boot,5,,",
        ",boot,5,,",
    ]
    with pytest.raises(BadFile) as caught:
        read("id,family,work_minutes,due,line\n" + "\n".join(rows))
    assert [cause.split(": ")[1].split(" (")[0] for cause in caught.value.causes] == [
        "row 8",
        "row 2, column C",
        "row 3, column B",
        "row 4, column A",
        "row 5, column C",
        "row 5, column D",
        "row 6, column E",
        "row 7, column E",
        "row 9, column A",
        "row 10, column A",
    ]


def test_a_misspelt_header_or_family_is_not_passed_over_in_silence(read):
    warnings = []
    read(CLEAN.replace("due", "deu").replace("boot", "CLOG"), warnings.append)
    assert "column D ('deu') is ignored" in warnings[0]
    assert "'CLOG' and 'clog' count as different families" in warnings[1]


@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04junk", b"\x00\x01\x02", 'id,family,minutes\nA,"boot,5\nB,boot,5\n']
)
def test_a_file_that_is_no_order_book_is_refused(read, content):
    with pytest.raises(BadFile):
        read(content)


def test_the_present_lines_and_sequence_become_the_current_schedule(read):
    book = read("id,family,minutes,line,sequence\nA,boot,10,L1,10\nB,boot,20,L1,9\nC,boot,5,,")
    assert [(entry.order, entry.start) for entry in book.snapshot(PLANT, MONDAY).current] == [
        ("B", MONDAY),
        ("A", MONDAY + timedelta(minutes=20)),
    ]
