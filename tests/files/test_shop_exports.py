"""Synthetic exports in the layouts that job shops' ERPs print: work centres, operations and their machines."""

import pytest

from config.text import BadFile
from connector.sheets.export import export
from connector.sheets.loading import import_request
from connector.sheets.reading import mapped_columns
from harness.making import MONDAY
from harness.referee import assert_sound
from scheduler import Snapshot, solve
from scheduler.plant import Plant


def planned_lines(snapshot):
    result = solve(snapshot, iterations=300)
    assert_sound(snapshot.plain(), result.plain())
    return {placed.order: placed.line for placed in result.assignments}


def test_a_numbered_step_stays_on_its_work_centre_while_others_stand_idle(shop):
    rows = "".join(f"J{n},hub,10,Saw,5\nJ{n},hub,20,Mill 1,1\n" for n in range(3))
    lines = planned_lines(shop.snapshot(f"job,family,operation,work centre,hours\n{rows}"))
    assert {(name[-2:], line) for name, line in lines.items()} == {("10", "Saw"), ("20", "Mill 1")}


def test_a_named_step_may_use_each_machine_that_the_book_shows_doing_it(shop):
    content = """\
job,family,operation,machine,hours,status
A,hub,Milling,Mill 1,5,
A,hub,Tapping,Mill 2,1,
B,hub,milling,Mill 2,5,done
B,hub,Op 30,Saw,1,
C,hub,Op 30,Paint booth,1,
C,hub,Tapping,,1,
C,hub,Packing,,1,
"""
    assert shop.column(content, "lines") == {
        "A/Milling": ["Mill 1", "Mill 2"],
        "A/Tapping": ["Mill 2"],
        "B/Op 30": ["Saw"],
        "C/Op 30": ["Paint booth"],
        "C/Tapping": ["Mill 2"],
        "C/Packing": None,
    }
    assert "row 8: the step names no machine of the plant, so any line may run it" in shop.said


@pytest.mark.parametrize(
    "content",
    [
        "job,family,operation,machine,hours\nA,hub,Sawing,Saw,5\nB,hub,Painting,Paint booth,1",
        "job,part,work center,hours\nA,P1,Saw,5\nB,P2,Paint booth,1",
    ],
)
def test_so_does_an_order_of_one_operation(shop, content):
    assert shop.column(content, "lines") == {"A": ["Saw"], "B": ["Paint booth"]}


def test_an_order_that_may_leave_its_machine_is_said_to(shop):
    assert shop.column("job,family,machine,hours\nA,hub,Saw,5", "lines") == {"A": None}
    assert "may move from its 'machine' to any line" in shop.said


def test_a_stage_of_the_plant_says_which_lines_will_do_and_may_stand_for_a_work_centre(routed):
    orders = routed.snapshot("job,family,operation,work center,hours\nA,boot,10,Cutting,1\nA,boot,20,S1,1").orders
    assert [(order.stage, order.lines) for order in orders] == [("cutting", None), ("stitching", None)]


def test_a_department_is_not_taken_for_a_set_of_like_machines(shop):
    shop.plant = Plant(id="p", lines=[{"id": name, "stage": "Usinagem"} for name in ("Torno", "Fresa")])
    content = "OP;Produto;Operação;Setor;Máquina;Horas\n1;Eixo;Tornear;Usinagem;Torno;2\n1;Eixo;Fresar;Usinagem;Fresa;1"
    assert shop.column(content, "lines") == {"1/Tornear": ["Torno"], "1/Fresar": ["Fresa"]}


BY_WORK_CENTRE = """\
Job,Customer,Est_Required_Qty,Shop Workcenter & Vendor,Lead_Days,Order_Date,Promised_Date,Est Total Hours,\
Status,Material
701,ACME,40,ZINC CO,6,2/12/2027 0:00,3/22/2027 0:00,0,Active,BAR 1018
701,ACME,40,Mill 1,0,2/12/2027 0:00,3/22/2027 0:00,2.5,Active,BAR 1018
701,ACME,40,Mill 1,0,2/12/2027 0:00,3/22/2027 0:00,2.5,Active,BOLT M6
702,BETA,0,Mill 1,0,2/15/2027 0:00,3/25/2027 0:00,1,Active,PLATE
702,BETA,0,Mill 1,0,2/15/2027 0:00,3/25/2027 0:00,1,Active,PLATE
690,BETA,5,Mill 9,0,1/15/2027 0:00,2/25/2027 0:00,1,Closed,PLATE
701,ACME,40,Saw,0,2/12/2027 0:00,3/22/2027 0:00,0.5,Active,BAR 1018
703,ACME,2,PLATER,9,2/12/2027 0:00,3/22/2027 0:00,0,Active,
"""


def test_a_report_by_work_centre_with_a_row_for_each_material_needs_no_flags(shop):
    orders = shop.snapshot(BY_WORK_CENTRE).orders
    assert [(o.id, o.lines, o.work_minutes, o.materials, o.wait_minutes, o.customer) for o in orders] == [
        ("701/Mill 1", ["Mill 1"], 150, ["BAR 1018", "BOLT M6"], 6 * 1440, "ACME"),
        ("701/Saw", ["Saw"], 30, ["BAR 1018"], None, "ACME"),
        ("702/Mill 1", ["Mill 1"], 60, ["PLATE"], None, "BETA"),
        ("702/Mill 1 2", ["Mill 1"], 60, ["PLATE"], None, "BETA"),
    ]
    assert (orders[1].due.day, orders[1].extra_columns) == (23, {"Order_Date": "2/12/2027 0:00"})
    for note in ("their order may be wrong", "'Est Total Hours' as work_hours", "row 9: not planned", "row 4: read as"):
        assert note in shop.said
    assert (shop.read(BY_WORK_CENTRE).closed, shop.read(BY_WORK_CENTRE).skipped) == ({"690": "finished"}, {"703"})


def test_a_vendors_days_at_the_end_of_a_routing_are_said_not_to_count(shop):
    shop.read("Job,Work Center,Lead Days,Est Hours\nA,Saw,0,1\nA,PLATER,5,0\nB,PLATER,5,0\nB,Saw,0,1")
    assert "row 3: no work follows this wait" in shop.said


def test_a_dispatch_list_gives_what_is_left_and_its_steps_follow_their_starts(shop):
    content = """\
WO Number,PO No,HoursTo Go,Must End Date,Item Number,Parts To Go,Work Center Number,Start Date
31,77,2,3/19/2027,HUB,"1,200.00",Mill 1,3/4/2027
32,77,-0.5,3/19/2027,HUB,0,Mill 1,3/1/2027
33,77,0,3/19/2027,HUB,5,Mill 1,3/1/2027
,,4,3/19/2027,Down-Time,0,Mill 2,3/1/2027
31,77,1,3/19/2027,HUB,"1,200.00",Saw,3/2/2027
C:\\reports\\dispatch.rpt,,,,,,,
"""
    orders = shop.snapshot(content).orders
    assert [(o.id, o.after, o.family, o.quantity, o.work_minutes) for o in orders] == [
        ("31/Saw", None, "HUB", 1200, 60),
        ("31/Mill 1", ["31/Saw"], "HUB", 1200, 120),
    ]
    book = shop.read(content)
    assert book.skipped >= {"33"} and "row 4: not planned, as pieces are left but no work" in shop.said
    assert (book.closed, book.nameless, orders[0].extra_columns["PO No"]) == ({"32": "finished"}, [], "77")


@pytest.mark.parametrize("number", ["Sequence", "OprSeq", "Op No", "Operation #"])
def test_a_column_of_numbers_puts_the_steps_in_order(shop, number):
    rows = "A,P,Mill 1,1,20\nA,P,Saw,1,10\nB,P,Saw,1,10\nA,P,Mill 1,1,20"
    assert shop.column(f"JobNum,PartNum,Resource,Est Hrs,{number}\n{rows}", "after") == {
        "A/10": None,
        "A/20": ["A/10"],
        "B/10": None,
    }


@pytest.mark.parametrize(
    ("title", "done", "open_"),
    [
        ("Op Status", "C", "S"),
        ("Operation Status", "Complete", "Ready"),
        ("OpComplete", "TRUE", "FALSE"),
        ("Actual End", "2027-02-26", ""),
    ],
)
def test_a_finished_step_is_not_planned_and_a_closed_job_closes_its_open_steps(shop, title, done, open_):
    rows = f"A,P,Cut,Saw,1,Active,{done}\nA,P,Mill,Mill 1,1,Active,{open_}\nB,P,Cut,Saw,1,Closed,{open_}"
    content = f"Job,Part,Operation,Machine,Hours,Job Status,{title}\n{rows}"
    assert list(shop.column(content, "id")) == ["A/Mill"]
    assert shop.read(content).closed == {"A/Cut": "finished", "B": "finished"}


@pytest.mark.parametrize(
    ("titles", "cells", "minutes"),
    [
        ("Run hours", "2", 120),
        ("processing_time_minutes", "45", 45),
        ("Setup Hrs,Run Hrs", "0.5,2", 150),
        ("Setup Hrs,Run Hrs,Est Total Hrs", "0.5,2,2.5", 150),
        ("Setup (min),Cycle Time (s)", "10,30", 60),
        ("Hours per piece,Actual Hours", "0.0125,7", 75),
        ("Est Hours,Remaining Hours,Qty Done", "4,1.5,50", 90),
    ],
)
def test_the_times_of_a_row_add_up_to_its_work_and_none_counts_twice(shop, titles, cells, minutes):
    assert shop.column(f"Job No,Part No,Qty,{titles}\nA,P,100,{cells}", "work_minutes") == {"A": minutes}


def test_each_operation_may_have_a_column(shop):
    content = "Job,Part,Saw (h),Mill [min],Paint hours,Late (h),Material\nA,P,2,30,1,9,bar\nB,P,-,,0.5,9,\n"
    assert [(o.id, o.lines, o.work_minutes, o.after, o.materials) for o in shop.snapshot(content).orders] == [
        ("A/Saw", ["Saw"], 120, None, ["bar"]),
        ("A/Mill", ["Mill 1", "Mill 2"], 30, ["A/Saw"], []),
        ("A/Paint", ["Paint booth"], 60, ["A/Mill"], []),
        ("B/Paint", ["Paint booth"], 30, None, []),
    ]
    with pytest.raises(BadFile, match=r"row 2, column D \('Weld \(h\)'\): the plant has no line 'Weld'"):
        shop.read("Job,Part,Saw (h),Weld (h)\nA,P,1,1")
    columns = mapped_columns(["step_hours=Saw", "ignore=Paint hours"])
    assert shop.column("Job,Part,Saw,Paint hours\nA,P,1,1", "work_minutes", columns=columns) == {"A/Saw": 60}


def test_a_line_break_in_a_cell_is_a_space(shop):
    [order] = shop.snapshot('"Job\nNo",Part,Hours,Machine,Note\nA,"Hub,\r\nleft",1,"Mill\n1","two\nlines"').orders
    assert (order.product, order.extra_columns) == ("Hub, left", {"Note": "two lines"})


def test_a_routing_may_come_back_to_an_operation(shop):
    rows = "A,P,Mill,Mill 1,1\nA,P,Saw,Saw,1\nA,P,Mill,Mill 1,1"
    assert list(shop.column(f"job,part,operation,machine,hours\n{rows}", "id")) == ["A/Mill", "A/Saw", "A/Mill 2"]


def test_a_second_visit_keeps_its_name_once_the_first_has_left_the_export(shop):
    header, rows = "job,part,operation,machine,hours\n", ["A,P,Mill,Mill 1,1", "A,P,Saw,Saw,1", "A,P,Mill,Mill 1,3"]
    live = shop.snapshot(header + "\n".join(rows))
    for gone, ids in enumerate((["Mill", "Saw", "Mill 2"], ["Saw", "Mill 2"], ["Mill 2"])):
        [order] = shop.read(header + "\n".join(rows[gone:]), live=live).orders
        assert [step.id for step in order.steps] == ids


def test_a_second_visit_does_not_take_the_name_of_another_step(shop):
    rows = "A,P,Mill,Mill 1,1\nA,P,Mill 2,Mill 2,1\nA,P,Mill,Mill 1,1"
    assert list(shop.column(f"job,part,operation,machine,hours\n{rows}", "id")) == ["A/Mill", "A/Mill 2", "A/Mill 3"]


def test_the_last_row_of_a_routing_by_work_centre_is_still_that_step(shop):
    header = "job,part,work center,hours\n"
    live = shop.snapshot(f"{header}A,P,Saw,1\nA,P,Mill 1,2")
    [order] = shop.read(f"{header}A,P,Mill 1,2", live=live).orders
    assert [step.id for step in order.steps] == ["Mill 1"]


def test_rows_of_materials_give_needs_and_a_material_with_no_quantity_is_said_to_hold_nothing_back(shop):
    content = "job,part,hours,material,material qty\nA,P,1,bar,2\nA,P,1,bolt,8\nB,P,1,bar,"
    assert shop.column(content, "needs") == {"A": {"bar": 2, "bolt": 8}, "B": None}
    shop.read(content, live=Snapshot(now=MONDAY, plant=shop.plant, stock={"bar": [{"quantity": 0}]}))
    assert "row 4: no quantity of 'bar' is given, so its stock holds no order back" in shop.said


def test_a_column_that_is_only_guessed_at_does_not_refuse_a_book_that_is_whole_without_it(shoes):
    assert shoes.column("id,family,minutes,Ship Date\nA,boot,5,03/04/2027", "due") == {"A": None}
    assert "--date-order" in shoes.said
    with pytest.raises(BadFile, match="--date-order"):
        shoes.read("WO Number,family,minutes,Ship Date\nA,boot,5,03/04/2027")


def test_a_book_with_no_families_is_refused_only_by_a_plant_that_tells_them_apart(shop, shoes):
    assert shop.column("id,minutes\nA,5", "family") == {"A": "any"}
    with pytest.raises(BadFile, match="no column gives family"):
        shoes.read("id,minutes\nA,5")


FURTHER = """\
order,step,family,qty,minutes,stage,transfer quantity,makes,Customer,Colour,Note,Status
A,cut,boot,100,100,cutting,,upper=100,=Acme,red,sharp,rush
A,sew,boot,100,200,stitching,10,upper=100,,red,,
"""


def test_a_book_carries_overlaps_made_stock_the_customer_and_further_columns(routed):
    cut, sew = routed.snapshot(FURTHER).orders
    assert (cut.makes, sew.makes, sew.overlap_minutes, sew.last_batch_minutes) == (None, {"upper": 100}, 90, 20)
    assert (sew.customer, sew.extra_columns) == ("=Acme", {"Colour": "red", "Note": "sharp"})


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_they_come_back_from_an_export_as_text(routed, tmp_path, suffix):
    snapshot = routed.snapshot(FURTHER.replace("Colour", "@Colour"), columns=mapped_columns(["extra=Status"]))
    export(path := tmp_path / f"plan{suffix}", snapshot, solve(snapshot, seconds=0))
    assert sorted(routed.snapshot(path.read_bytes()).orders, key=lambda order: order.id) == snapshot.orders
    assert snapshot.orders[0].extra_columns["Status"] == "rush"
    assert suffix == ".xlsx" or ("'@Colour" in path.read_text() and '"\'=Acme"' in path.read_text())


def test_a_later_file_with_fewer_columns_keeps_the_others(shoes):
    live = shoes.snapshot("id,family,minutes,Colour,Note\nA,boot,5,red,old")
    request = import_request(shoes.read("id,Note\nA,new", live=live), live, print)
    assert request["orders"] == [{"id": "A", "extra_columns": {"Colour": "red", "Note": "new"}}]


def test_a_reading_that_a_planner_has_seen_is_refused_rather_than_read_without_its_machines(shop):
    content = "id,family,minutes,Resource\nA,hub,5,Saw\nB,hub,5,New lathe"
    assert "no header is read by its words" in (shop.read(content) and shop.said)
    with pytest.raises(BadFile, match="the plant has no line 'New lathe'"):
        shop.read(content, is_confirmed=True)


@pytest.mark.parametrize(("title", "first", "second"), [("sequence_no", 1, 2), ("Seq", 10, 20)])
def test_named_steps_follow_their_numbers_and_not_their_rows(shop, title, first, second):
    machine = "Saw" if first == 1 else "Mill 2"
    rows = f"A,P,Paint,Paint booth,1,{second}\nA,P,Cut,Saw,1,{first}\nB,P,Cut,{machine},1,{first}"
    after = shop.column(f"Job,Part,Operation,Required machine type,Hours,{title}\n{rows}", "after")
    assert after == {"A/Cut": None, "A/Paint": ["A/Cut"], "B/Cut": None}


def test_an_order_on_hold_is_not_loaded_and_one_that_is_planned_already_is_named(shoes):
    content = "id,family,minutes,status\nA,boot,5,On Hold\nB,boot,5,Suspensa\nC,boot,5,Open"
    assert list(shoes.column(content, "id")) == ["C"]
    assert "not loaded while they are on hold: A, B" in shoes.said
    live, warnings = shoes.snapshot("id,family,minutes\nA,boot,5"), []
    request = import_request(shoes.read(content, live=live), live, warnings.append)
    assert (request["cancelled"], warnings[0].endswith("on the board: A")) == ([], True)


def test_a_header_is_kept_as_it_is_written(shoes):
    content = "Nº OP;Família;Tempo\uff08min\uff09;Área (m²)\nA;boot;5;2"
    assert shoes.column(content, "extra_columns") == {"A": {"Área (m²)": "2"}}
