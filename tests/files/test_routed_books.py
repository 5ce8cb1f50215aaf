"""Books with steps, their present sequence, and their export."""

import csv
import random
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from config.text import BadFile
from connector.sheets.export import export
from harness.making import MONDAY
from scheduler import solve

STEPS = """\
order,step,family,stage,minutes,after,wait,tools,needs,due
A,upper,boot,cutting,60,,,,"leather=2.5, glue: 1",2027-03-15
"B,1",,boot,cutting,10,A,,,,2027-03-02 14:00
A,sole,,cutting,30,none,,,,
,join,,stitching,90,Upper; sole,2 h,JIG,,
"""


def starts(snapshot):
    return {entry.order: (entry.line, (entry.start - MONDAY) // timedelta(minutes=1)) for entry in snapshot.current}


def test_a_row_for_each_step_makes_one_order(routed):
    upper, sole, join, other = routed.snapshot(STEPS).orders
    assert (upper.id, upper.needs, upper.due, sole.after) == ("A/upper", {"leather": 2.5, "glue": 1}, None, None)
    assert (join.family, join.after, join.wait_minutes, join.tools) == ("boot", ["A/upper", "A/sole"], 120, ["jig"])
    assert (join.due.day, other.after) == (16, ["A/join"])


def test_a_product_gives_the_steps_and_a_line_goes_to_the_step_that_can_run_there(routed):
    snapshot = routed.snapshot("id,product,qty,qty done,line\nA,BOOT,100,40,S2")
    assert [(order.id, order.work_minutes) for order in snapshot.orders] == [("A/cut", 60), ("A/stitch", 120)]
    assert starts(snapshot) == {"A/stitch": ("S2", 60)}


def test_steps_of_the_product_that_have_no_row_are_named(routed):
    assert list(routed.column("id,product,qty,step\nA,BOOT,10,stitch", "stage")) == ["A/stitch"]
    assert "row 2: these steps of 'BOOT' have no row, and are not planned: cut" in routed.said


def test_numbered_operations_follow_their_numbers(shoes):
    after = shoes.column("order,step,family,minutes\nA,0020,boot,5\nA,0010,boot,5", "after")
    assert after == {"A/0010": None, "A/0020": ["A/0010"]}


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("A,x,boot,5,,\nA,y,,-1,,", "row 3, column D .*greater than or equal to 0"),
        ("A,x,boot,5,,\nA,y,,,,", "row 3, column D .*work_minutes is missing"),
        ("A,x,boot,5,,\nA,x,,5,,", "row 3, column B .*more than once"),
        ("A,x,boot,5,y,\nA,y,,5,x,", "column E .*circle"),
        ("A,,boot,5,B,\nB,,boot,5,A,", "row 2, column E .*circle"),
        ("A,x,boot,5,,\nA/x,,boot,5,,", "column A .*also in row"),
        ("A,cut,boot,5,,C1\nA,y,,5,,C9", "row 3, column F .*no line 'C9'"),
        ("A,,boot,60,,\n,x,boot,5,,", "row 2, column D .*is 60, but its steps take 5"),
        (",x,boot,5,,", "row 2, column A .*is missing"),
    ],
)
def test_a_faulty_step_is_told_by_row_and_column(routed, rows, fault):
    with pytest.raises(BadFile, match=fault):
        routed.read(f"order,step,family,minutes,after,line\n{rows}")


def test_skipping_a_bad_step_skips_its_order_and_what_follows_it(shoes):
    rows = "A,x,boot,5,\nA,y,boot,?,\nB,,boot,5,A/x\nC,x,boot,5,\nC,last,boot,5,xx"
    book = shoes.read(f"order,step,family,minutes,after\n{rows}", skip_bad_rows=True)
    assert ([order.id for order in book.orders], book.skipped) == (["C"], {"A", "B"})
    assert "'xx' is no order or step, so it counts as ended; did you mean 'x'?" in shoes.said


def test_the_present_sequence_waits_for_earlier_steps_and_tools(routed):
    rows = "A,BOOT,10,cut,C1\nA,,,stitch,S1\nB,BOOT,10,cut,C1\nB,,,stitch,S2"
    assert starts(routed.snapshot(f"id,product,qty,step,line\n{rows}")) == {
        "A/cut": ("C1", 0),
        "B/cut": ("C1", 10),
        "A/stitch": ("S1", 10),
        "B/stitch": ("S2", 30),
    }


def test_a_sequence_that_contradicts_the_routing_gives_way_with_a_warning(shoes):
    rows = "A,x,boot,10,L01,3\nA,y,boot,10,L01,1\nB,,boot,10,L01,4"
    found = starts(shoes.snapshot(f"id,step,family,minutes,line,seq\n{rows}"))
    assert found == {"A/x": ("L01", 0), "A/y": ("L01", 10), "B": ("L01", 20)}
    assert "the sequence on L01 contradicts the routing, so these come sooner: A/x" in shoes.said


def test_any_sequence_of_steps_becomes_a_schedule_that_keeps_the_routing(shoes):
    chance = random.Random(1)
    for _ in range(30):
        places = {(order, step): chance.choice(["L01", "L02", ""]) for order in "ABCD" for step in range(3)}
        rows = [
            f"{o},{s},boot,10,{line},{chance.randrange(9)},{chance.choice(['lasts', ''])}"
            for (o, s), line in places.items()
        ]
        found = starts(shoes.snapshot("\n".join(["id,step,family,minutes,line,seq,tools", *rows])))
        assert {name: line for name, (line, _) in found.items()} == {f"{o}/{s}": n for (o, s), n in places.items() if n}
        for order in "ABCD":
            times = [found[name][1] - 10 * step for step in range(3) if (name := f"{order}/{step}") in found]
            assert times == sorted(times)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_export_reads_back_as_the_same_orders_and_the_same_plan(routed, tmp_path, suffix):
    content = STEPS.replace("due\n", "due,product,qty\n", 1) + '=C,,,,,"B,1;",,,,,BOOT,12.125\nD,,boot,painting,1.25'
    snapshot = routed.snapshot(content)
    result = solve(snapshot, seconds=0)
    export(path := tmp_path / f"plan{suffix}", snapshot, result)
    again = routed.snapshot(path.read_bytes())
    assert {order.id: order for order in again.orders} == {order.id: order for order in snapshot.orders}
    assert {(e.order, e.line, e.start) for e in again.current} == {
        (a.order, a.line, a.start) for a in result.assignments
    }
    assert "ignored" not in routed.said


def test_an_export_has_a_row_for_each_step_and_gives_a_bare_due_date_as_that_day(routed, tmp_path):
    snapshot = routed.snapshot("id,product,qty,due\nA,BOOT,10,2027-03-15")
    for name in ("plan.csv", "plan.xlsx"):
        export(tmp_path / name, snapshot, solve(snapshot, seconds=0))
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert list(rows[0])[:9] == ["line", "sequence", "order", "family", "start", "end", "due", "days_late", "note"]
    assert [[row[name] for name in ("order", "step", "product", "quantity", "tools", "due")] for row in rows] == [
        ["A", "cut", "BOOT", "10", "", ""],
        ["A", "stitch", "BOOT", "10", "jig", "2027-03-15"],
    ]
    assert str(load_workbook(tmp_path / "plan.xlsx")[rows[1]["line"]]["G2"].value.date()) == "2027-03-15"
