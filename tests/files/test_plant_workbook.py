"""A plant as tables and as a workbook."""

import io
from datetime import time, timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from openpyxl import load_workbook

from config.files import read_plant
from config.settings import Settings
from config.text import BadFile
from connector.service.foresight import questions
from connector.service.redefining import events_for, owners_of
from connector.sheets.plant import cells
from connector.sheets.plant.reading import plant_of
from connector.sheets.plant.tables import Column
from connector.sheets.plant.workbook import read_workbook, workbook_of
from connector.sheets.plant.writing import changes_between, tables_of
from connector.sheets.source import Source
from events.fold import Arrival, fold
from events.lines.definition import found
from harness.making import MONDAY
from harness.process import ROOT
from scheduler.plant import Plant

WHOLE = Plant.model_validate(
    {
        "id": "007",
        "timezone": "America/Sao_Paulo",
        "calendars": {
            "day": {
                "shifts": [
                    {"days": ["mon", "tue"], "start": "06:00", "end": "14:00"},
                    {"days": ["sun"], "start": "22:00", "end": "24:00"},
                ],
                "holidays": ["2027-12-24", "2027-03-04"],
                "country": "BR-RS",
                "optional_holidays": ["Carnival"],
            }
        },
        "lines": [
            {"id": "=1+1", "stage": "cut", "unit": "N", "calendar": "day", "speed": 1 / 3, "skills": {"a; b": 1.125}},
            {"id": "0010", "families": [], "setups": {}, "mounted": "none", "setup_left_minutes": 5},
            {"id": "L3", "families": ["none", 'x,"y"'], "setups": {"default_minutes": 7, "matrix": {"b": {"1": 0}}}},
            {"id": "Oven", "stage": "dry", "unlimited": True, "calendar": "day"},
        ],
        "setups": {"default_minutes": 30, "matrix": {"boot": {"@clog": 90}, "@clog": {"boot": 0}}},
        "transfers": {"default": {"cost": 0.1 + 0.2, "minutes": 60}, "matrix": {"N": {"S": {"minutes": 5}}}},
        "costs": {"late_per_day": 12.5, "move": 0},
        "tools": {"last": 2, "gone": 0},
        "products": {
            "PIN": {
                "family": "pin",
                "minutes_per_unit": 1e-7,
                "fixed_minutes": 5,
                "lines": ["L3"],
                "makes": {"pin": 2},
            },
            "BOOT": {
                "family": "boot",
                "tools": ["last", "last"],
                "steps": [
                    {"id": "20", "stage": "cut", "minutes_per_unit": 0.5, "needs": {"hide = 2": 0.2, "pin": 1000}},
                    {"id": "10", "stage": "cut", "fixed_minutes": 9, "after": []},
                    {"id": "dry", "stage": "dry", "fixed_minutes": 9, "after": ["20", "10"], "transfer_quantity": 12},
                ],
            },
        },
        "max_early_days": 0,
        "freeze_minutes": 120,
        "protect_due_dates": False,
        "progress": "reported",
        "repair_minutes": 240,
        "reroute_after_minutes": 0,
        "plan_for": "stated",
    }
)


@pytest.fixture
def back(tmp_path):
    """Reads the plant's workbook, after the edits."""

    def back(edits=None, plant=WHOLE, present=None):
        book = load_workbook(io.BytesIO(workbook_of(plant)))
        for address, value in (edits or {}).items():
            sheet, _, cell = address.partition("!")
            if cell:
                book[sheet][cell] = value
            else:
                del book[sheet]
        book.save(tmp_path / "plant.xlsx")
        back.warnings = []
        return read_workbook(Source(tmp_path / "plant.xlsx"), back.warnings.append, present)

    return back


def test_a_plant_comes_back_unchanged_from_its_tables_and_its_workbook(back):
    examples = [read_plant(path, print) for path in (ROOT / "examples").glob("*plant.toml")]
    wide = {"setups": {"matrix": {f"f{n}": {f"f{n + 1}": n} for n in range(250)}}}
    for plant in (WHOLE, *examples, Plant(id="bare", lines=[]), Plant(id="wide", lines=[], **wide)):
        assert plant_of(tables_of(plant))[0] == plant
        assert back(plant=plant) == plant


def test_no_text_in_a_workbook_is_a_formula():
    written = [cell for sheet in load_workbook(io.BytesIO(workbook_of(WHOLE))) for row in sheet for cell in row]
    assert {cell.data_type for cell in written if cell.value in ("=1+1", "@clog")} == {"s"}


NAMES = st.text(' ;,|=:"a1.-', min_size=1, max_size=6).map(str.strip).filter(bool) | st.just("None")


@given(st.lists(NAMES, max_size=3), st.dictionaries(NAMES, st.floats(0, 1e12), min_size=1, max_size=3))
@example(["a"], {"a": 1.125, "1": 12.0, "b": 1e-9})
def test_any_names_fit_in_one_cell(names, pairs):
    assert cells.read(Column(name="x", kind="names"), cells.written(names)) == names
    assert cells.read(Column(name="x", kind="pairs"), cells.written(pairs)) == pairs


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        *(("time", cell, "14:00") for cell in (time(14), timedelta(hours=14), 14 / 24, "2 PM", "14h", "14.00")),
        ("time", timedelta(days=1), "24:00"),
        ("days", "Mon - Wed, Saturday", ["mon", "tue", "wed", "sat"]),
        ("days", "segunda-feira a terça-feira; Sáb-Dom", ["mon", "tue", "sat", "sun"]),
        ("pairs", "glue: 1,5; hide=2, pin=3", {"glue": 1.5, "hide": 2, "pin": 3}),
        ("number", "1,25", 1.25),
        ("flag", "Sim", True),
        ("date", "25/12/2027", "2027-12-25"),
    ],
)
def test_a_cell_is_read_as_people_type_it(kind, cell, value):
    assert cells.read(Column(name="x", kind=kind), cell) == value


@pytest.mark.parametrize(
    ("address", "value", "cause"),
    [
        ("Plant!B3", "Brazil", "not an IANA time zone"),
        ("Plant!B4", -5, "greater than or equal to 0"),
        ("Plant!A3", "timzone", "did you mean 'timezone'"),
        ("Lines!A3", "Oven", "earlier row"),
        ("Lines!A2", None, "is missing"),
        ("Lines!D2", "Day", "no calendar with shifts 'Day'; did you mean 'day'"),
        ("Lines!E2", "1.250", "two ways"),
        ("Lines!E2", "=2*3", "formula with no stored value"),
        ("Lines!E1", "sped", "did you mean 'speed'"),
        ("Lines!F2", "boot", "not a name with a number"),
        ("Lines!K5", 10, "an unlimited line has no setups"),
        ("Shifts!B2", "mon-fry", "not a day of the week"),
        ("Shifts!C3", "25:00", "time of day"),
        ("Shifts!D2", 14, "time of day"),
        ("Holidays!B2", "03/04/2027", "day first or month first"),
        ("Public holidays!B2", "Brazil", "no public holidays"),
        ("Setups!C2", 15, "no setup within a family"),
        ("Setups!D2", 1.5, "integer"),
        ("Products!C3", 2, "a product with steps gives this for each step"),
        ("Steps!A2", "BOT", "did you mean 'BOOT'"),
        ("Steps!D2", None, "is missing"),
        ("Steps!L2", "dry", "circle"),
        ("Steps!L4", "30", "no step '30'"),
        ("Tools!B2", None, "is missing"),
        ("Transfers!D2", "soon", "not a number"),
        ("Costs!B2", "#REF!", "not a number"),
    ],
)
def test_a_fault_is_told_by_sheet_and_cell(back, address, value, cause):
    sheet, _, cell = address.replace("Lines!A3", "Lines!A5").partition("!")
    with pytest.raises(BadFile) as caught:
        back({address: value})
    assert [text for text in caught.value.causes if f"sheet {sheet!r}, cell {cell}" in text and cause in text]


def test_every_fault_is_told_at_once_and_none_twice(back):
    with pytest.raises(BadFile) as caught:
        back({"Lines!E2": 0, "Tools!B2": "two", "Steps!D2": "x", "Costs!B2": -1})
    assert len(caught.value.causes) == 4
    with pytest.raises(BadFile) as caught:
        back({"Shifts!B2": "x", "Shifts!C3": "x"})
    assert len(caught.value.causes) == 2


def test_a_sheet_that_is_not_there_stays_as_it_is_and_a_doubt_names_its_cell(back):
    assert back({"Steps": None, "Tools": None}, present=WHOLE) == WHOLE
    assert back({"Tools": None, "Steps!F2": "cutt", "Lines!A7": "Total", "Lines!E7": 3}).tools == {}
    for note in (
        "no sheet 'Tools', so it is empty",
        "cell F2 (stage): no line is at stage 'cutt'",
        "skipped as a total",
    ):
        assert note in "\n".join(back.warnings)


@pytest.mark.parametrize(
    ("address", "value"), [("Lines!B4", "Cut."), ("Lines!C4", "n"), ("Steps!C2", "BOOT"), ("Products!I2", "Pin=2")]
)
def test_a_name_that_is_spelt_in_two_ways_is_questioned(back, address, value):
    assert back() and not [note for note in back.warnings if "counts as another" in note]
    back({address: value})
    assert [note for note in back.warnings if "counts as another" in note and repr(value.removesuffix("=2")) in note]


def test_what_changed_is_told_by_table(back):
    changes = changes_between(WHOLE, back({"Lines!A3": "L2", "Lines!E4": 2, "Costs!B2": 1}))
    assert [(change.table, change.added, change.removed, change.changed) for change in changes] == [
        ("Lines", ["L2"], ["0010"], ["L3"]),
        ("Costs", [], [], ["late_per_day"]),
    ]


def test_open_orders_follow_their_lines_to_a_new_stage():
    def folded(state, events):
        named = [event | {"source": f"step {state is None}"} for event in events]
        return fold(state, [Arrival(event, MONDAY) for event in questions(named, "p")], MONDAY)

    def staged(**stages):
        return Plant(id="p", lines=[{"id": line, "stage": stage} for line, stage in stages.items()])

    steps = [{"id": stage, "stage": stage, "work_minutes": 5} for stage in ("SAW", "T1", "T2")]
    before = [
        {"type": "plant-changed", "data": {"definition": staged(SAW="SAW", T1="T1", T2="T2").plain()}},
        {"type": "order-created", "data": {"id": "A", "family": "hub", "steps": steps}},
    ]
    state = folded(None, before).state
    after = folded(state, events_for(state, staged(SAW=None, T1="T2", T2="T2")))
    assert [order.stage for order in after.snapshot.orders] == [None, "T2", "T2"]


def test_a_linked_erp_owns_its_own_plant_alone():
    settings = Settings(odoo_url="http://127.0.0.1", odoo_database="erp", odoo_key="key", odoo_plant="linked")
    linked, other = (owners_of(found(Plant(id=name, lines=[]), MONDAY), settings) for name in ("linked", "other"))
    assert ([(owner.kind, owner.name) for owner in linked], other) == ([("link", "Odoo")], [])
