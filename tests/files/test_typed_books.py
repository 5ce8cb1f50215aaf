"""Books as planners type them, in four languages."""

import pytest

from config.text import BadFile

END_OF_15_MARCH = "2027-03-16T00:00:00Z"


@pytest.mark.parametrize(
    "header",
    [
        "Pedido;Família;Qtde;Tempo (min);Entrega;Linha",
        "Nº de pedido;Familia;Cantidad;Minutos;Fecha de entrega;Línea",
        "Auftrags-Nr.;Familie;Menge [Stk];Dauer in Minuten;Liefertermin;Linie",
    ],
)
def test_a_book_in_another_language_needs_no_flags_and_what_is_inferred_is_said(shoes, header):
    snapshot = shoes.snapshot(f"{header}\n7;boot;1.200;900;04/03/2027;l02")
    [order] = snapshot.orders
    assert (order.id, order.quantity, order.work_minutes, order.due.day) == ("7", 1200, 900, 5)
    assert snapshot.current[0].line == "L02"
    assert "--decimal point" in shoes.said and "--date-order mdy" in shoes.said


@pytest.mark.parametrize(
    "due",
    [
        *("15-mar-27", "15. März 2027", "15. Mrz 27", "Mo, 15.03.2027", "15 de março de 2027", "15/mar./2027"),
        *("segunda-feira, 15 de março de 2027", "lunes, 15 de marzo de 2027", "March 15th, 2027", "2027-Mar-15"),
        *("Mar 15 2027", "Monday, March 15, 2027", "15MAR2027", "20270315", "15.03.2027 24:00:00"),
    ],
)
def test_a_date_is_read_in_words_of_any_of_the_languages(shoes, due):
    assert shoes.column(f"id;family;minutes;due\nA;boot;5;{due}", "due") == {"A": END_OF_15_MARCH}


@pytest.mark.parametrize(
    ("due", "right"),
    [
        ("15.03.2027 14:30 Uhr", "2027-03-15T14:30:00Z"),
        ("15/03/2027 às 14h30", "2027-03-15T14:30:00Z"),
        ("15-dic-27", "2027-12-16T00:00:00Z"),
        ("KW 11", "2027-03-22T00:00:00Z"),
        ("semana 52", "2026-12-28T00:00:00Z"),
        ("2028-W01", "2028-01-10T00:00:00Z"),
        *((nothing, None) for nothing in ("00.00.0000", "31.12.9999", "-")),
    ],
)
def test_times_weeks_and_words_for_no_date(shoes, due, right):
    assert shoes.column(f"id;family;minutes;due\nA;boot;5;{due}", "due") == {"A": right}


@pytest.mark.parametrize(
    ("title", "cell", "minutes"),
    [
        *(("minutes", cell, 450) for cell in ("450 min", "7h30", "7 h 30 min", "7,5 Std.", "7.5 horas", "7:30:00")),
        ("hours", "90 Minuten", 90),
        ("hours", "7:30", 450),
        ("duration", "2h", 120),
        ("Dauer (h)", "2", 120),
        ("Expected Duration", "60:30", 60.5),
    ],
)
def test_work_is_read_in_the_unit_that_its_cell_or_its_header_gives(shoes, title, cell, minutes):
    assert shoes.column(f"id;family;{title}\nA;boot;{cell}", "work_minutes") == {"A": minutes}


@pytest.mark.parametrize(
    ("content", "question"),
    [
        ("id,family,minutes\nA,boot,60:00", "row 2, column C .*--work-unit"),
        ("id,family,minutes\nA,boot,60:00:00", "row 2, column C .*60 hours, but may have been typed as minutes"),
        ("id,family,minutes\nA,boot,2 days", "row 2, column C .*depends on the shifts"),
        ("id,product,quantity\nA,BOOT-40,1.200", "row 2, column C .*may be 1.2 or 1200"),
        ("id,family,minutes\nA,boot,1.200", "row 2, column C .*may be 1.2 or 1200"),
        ("id,family,hours,due\nA,boot,1.200,15.03.2027", "row 2, column C .*may be 1.2 or 1200"),
        ("id,product,quantity\nA,BOOT-40,3 boxes", "row 2, column C .*not a number"),
        ("id,family,minutes,due\nA,boot,5,15/03", "row 2, column D .*has no year"),
        ("Pedido,Família,Minutos,Entrega\nA,boot,5,3/4/2027", "row 2, column D .*--date-order"),
        ("id,family,minutes\nA,#¡VALOR!,5", "row 2, column B .*holds the error"),
        ("id,product,quantity\nA,BOOT-4O,5", "row 2, column B .*did you mean 'BOOT-40'"),
        ("id,family,minutes,line\nA,boot,5,L2", "row 2, column D .*did you mean 'L02'"),
        ("id,family,minutes\nA,boot,5\nB,boot,5\n,,7", "row 4, column A .*is missing"),
    ],
)
def test_what_could_be_misread_is_questioned_by_row_and_column(shoes, content, question):
    with pytest.raises(BadFile, match=question):
        shoes.read(content)


@pytest.mark.parametrize(("unit", "minutes"), [("hours", 90), ("minutes", 1.5)])
def test_the_work_unit_settles_a_time_with_two_parts(shoes, unit, minutes):
    assert shoes.column("id,family,minutes\nA,boot,1:30", "work_minutes", work_unit=unit) == {"A": minutes}


@pytest.mark.parametrize(
    "row",
    [
        *("Total boot;boot;900;", "Total geral;;900;", "Gesamtergebnis;;900;", "Summe:;;900;", "boot Total;boot;900;"),
        *(
            ";Subtotal;900;",
            ";boot Ergebnis;900;",
            "*;;900;",
            ";;900;",
            "Confirmed (2);;900;",
            "Printed by planning;;;",
        ),
    ],
)
def test_a_total_a_heading_or_a_note_is_skipped_with_a_warning(shoes, row):
    book = shoes.read(f"id;family;minutes;due\nA;boot;500;\nB;boot;400;\n{row}")
    assert [order.id for order in book.orders] == ["A", "B"]
    assert "row 4: skipped as a" in shoes.said


def test_an_order_that_only_sounds_like_a_total_is_planned(shoes):
    rows = "Total Energies;A;boot;5;\nAcme;TOTAL-1;boot;5;\nAcme;Total 7;boot;5;2027-03-15"
    assert [o.id for o in shoes.read(f"customer;id;family;minutes;due\n{rows}").orders] == ["A", "TOTAL-1", "Total 7"]


@pytest.mark.parametrize("measure", ["PAR", "Units", "Stück", "KG", "CJ"])
def test_a_unit_of_measure_is_no_site(shoes, measure):
    units = shoes.column(f"id;family;minutes;unit\nA;boot;5;{measure}\nB;boot;5;south", "unit")
    assert units == {"A": None, "B": "South"}
    assert f"row 2: {measure!r} in column D ('unit') is a unit of measure" in shoes.said


def test_each_unknown_name_draws_a_warning_with_the_nearest_known_one(shoes, routed):
    shoes.read("id,family,minutes,unit,tools,materials\nA,bot,5,Nort,last,leather\nB,boot,5,,,leather;lether")
    for doubt, name in (
        ("site 'Nort'", "North"),
        ("family 'bot'", "boot"),
        ("tool 'last'", "lasts"),
        ("'lether'", "leather"),
    ):
        assert [warning for warning in shoes.warnings if doubt in warning and repr(name) in warning]
    routed.read("id,family,minutes,stage,needs\nA,boot,5,cuting,lether=2")
    assert "did you mean 'cutting'" in routed.said and "did you mean 'leather'" in routed.said


def test_columns_about_things_that_the_plant_does_not_describe_change_nothing(shoes):
    plain = shoes.snapshot("id,family,minutes\nA,boot,5")
    assert (
        shoes.snapshot(
            "id,family,minutes,Machine,Stage,Operation,Status,Delivery,Needs\nA,boot,5,Old Bess,won,sew,rush,van,care"
        )
        == plain
    )
    assert all(
        f"{text}" in shoes.said for text in ("('Machine') is ignored", "('Stage') is", "('Operation') is", "'rush'")
    )


def test_an_id_that_a_spreadsheet_may_have_formatted_is_kept_with_a_warning(shoes):
    assert [order.id for order in shoes.read("id;family;minutes\n101.0;boot;5\n101.1;boot;\uff15").orders] == [
        "101.0",
        "101.1",
    ]
    assert "row 2: the id looks like a formatted number" in shoes.said


def test_a_mould_is_the_family_where_there_is_none_and_a_tool_where_the_plant_counts_tools(shoes):
    content = "Order,Mould,Hours\n1,M-7,2"
    assert [(order.family, order.tools) for order in shoes.read(content).orders] == [("M-7", ["M-7"])]
    shoes.plant = shoes.plant.model_copy(update={"tools": {}})
    assert [(order.family, order.tools) for order in shoes.read(content).orders] == [("M-7", None)]


def test_a_column_can_be_turned_off(shoes):
    assert len(shoes.read("id,family,minutes,status\nA,boot,5,done", columns={"status": ""}).orders) == 1


def test_bad_rows_block_a_book_unless_they_are_to_be_skipped(shoes):
    content = "Order,Mould,Hours,Status\n1,M-7,2,open\n2,M-7,0,open\n3,,4,open\n4,,0,done"
    with pytest.raises(BadFile, match=r"row 3, column C.*\n.*row 4, column B"):
        shoes.read(content)
    book = shoes.read(content, skip_bad_rows=True)
    assert ([order.id for order in book.orders], book.skipped, book.closed) == (["1"], {"2", "3"}, {"4": "finished"})
    assert "row 3, column C" in shoes.said and "2 orders of 4 left out" in shoes.said
