"""A first look at a book, and a reading that is remembered."""

import pytest

from connector.sheets.names import Names
from connector.sheets.plant.proposal import proposed_lines, proposed_tables
from connector.sheets.plant.reading import plant_of
from connector.sheets.reading import Reading
from connector.sheets.remembered import Remembered, recalled, with_latest
from connector.sheets.source import Source
from connector.sheets.survey import columns_of, headers_of, rows_of
from scheduler.plant import Plant

NAMES = Names(Plant(id="none", lines=[]))


@pytest.fixture
def source(tmp_path):
    def source(content, encoding="utf-8"):
        (tmp_path / "book").write_text(content, encoding)
        return Source(tmp_path / "book")

    return source


def rows(source):
    return rows_of(headers_of(source, Reading(), NAMES), NAMES)


def test_each_column_has_samples_and_a_meaning_even_where_no_header_is_known(source):
    [header] = headers_of(source("Job,Run hours,Colour,Empty\nA,1,red\nB,1,blue"), Reading(), NAMES)
    assert [(c.letter, c.title, c.samples, c.field) for c in columns_of(header)] == [
        ("A", "Job", ["A", "B"], "id"),
        ("B", "Run hours", ["1"], "work_hours"),
        ("C", "Colour", ["red", "blue"], "extra"),
        ("D", "Empty", [], "ignore"),
    ]
    [header] = headers_of(source("Popis\nNalog;Proizvod;Sati\nN1;Grijač;2"), Reading(), NAMES)
    assert [column.title for column in columns_of(header)] == ["Nalog", "Proizvod", "Sati"]


@pytest.mark.parametrize(
    ("content", "stages"),
    [
        (
            "job,part,operation,machine,hours\nA,P,Turn,T1,1\nB,P,turn.,T2,1\nB,P,Ship,Van,0",
            {"T1": "Turn", "T2": "Turn"},
        ),
        ("job,part,operation,machine,hours\nA,P,Turn,T1,1\nA,P,Bore,T1,1\nB,P,Turn,T2,1", {"T1": None, "T2": None}),
        ("job,part,operation,machine,hours\nA,P,Turn,T1,1\nA,P,Bore,T1,1", {"T1": "T1"}),
        ("job,part,op no,work center,hours\nA,P,10,SAW,1\nB,P,10,MILL,1", {"SAW": "SAW", "MILL": "MILL"}),
        ("job,part,operation,hours\nA,P,Cut,1\nA,P,Sew,1", {"Cut": "Cut", "Sew": "Sew"}),
        ("job,part,Cut (h),Sew (h)\nA,P,1,1", {"Cut": "Cut", "Sew": "Sew"}),
        ("job,part,hours,work center\nA,P,1,CNC\nB,P,1,WELD", {"CNC": "CNC", "WELD": "WELD"}),
        ("order,family,minutes,line\nA,boot,1,L1\nB,boot,1,l1\nC,boot,1,L2", {"L1": None, "L2": None}),
        ("order,family,minutes,lines\nA,boot,1,P1; P2\nB,boot,1,P2", {"P1": None, "P2": None}),
    ],
)
def test_machines_share_a_stage_only_where_each_does_all_that_the_others_do(source, shop, content, stages):
    lines = proposed_lines(rows(source(content)))
    assert {line.id: line.stage for line in lines} == stages
    shop.plant = Plant(id="first", lines=[line.plain() for line in lines])
    for order in shop.snapshot(content).orders:
        able = [line.id for line in shop.plant.lines if order.may_run_on(line)]
        assert able == ["T1"] if order.id == "A/Bore" else able


def test_a_book_of_quantities_names_the_products_that_need_times(source):
    content = "Order,Material,Order quantity,Status\n1,HUB,5,\n2,PIN,5,\n3,HUB,1,\n4,OLD,1,TECO"
    assert [row["product"] for row in proposed_tables(rows(source(content)))["Products"]] == ["HUB", "PIN"]
    assert proposed_tables(rows(source("Order,Part,Qty,Hours\n1,HUB,5,1")))["Products"] == []


def test_a_routed_book_of_quantities_is_planned_once_its_steps_have_times(source, shop):
    content = "Job,Part,Qty,Operation,Machine\n1,HUB,5,Cut,Saw\n,,,Turn,T1\n2,HUB,10,turn,T2"
    tables = proposed_tables(rows(source(content)))
    tables["Steps"] = [step | {"minutes_per_unit": 2} for step in tables["Steps"]]
    shop.plant, _ = plant_of(tables | {"Plant": [{"id": "first"}]})
    assert [(order.id, order.stage, order.work_minutes) for order in shop.snapshot(content).orders] == [
        ("1/Cut", "Cut", 10),
        ("1/Turn", "Turn", 10),
        ("2/Turn", "Turn", 20),
    ]


def test_a_reading_is_recalled_by_its_headers_in_any_order_and_gives_way_to_what_is_said_now(source):
    first = Remembered(titles=["Nalog", "Šifra", "Sati"], column=["id=Nalog", "work_hours=Sati"], encoding="cp1250")
    kept = with_latest([Remembered(titles=["other"], decimal="comma")], first)
    file = source("Popis\nSati;NALOG;Šifra\n2;N1;Grijač", "cp1250")
    reading = recalled(file, kept, Reading(columns={"work_minutes": "sati"}))
    assert (reading.columns, reading.encoding, reading.decimal) == (
        {"id": "Nalog", "work_minutes": "sati"},
        "cp1250",
        None,
    )
    assert recalled(source("Nalog;Sati\nN1;2"), kept, Reading()) is None
    assert with_latest(kept, plain := Remembered(titles=first.titles)) == [plain, kept[1]]
