"""Synthetic exports in the layouts of Odoo, ERPNext and SAP."""

import pytest


@pytest.mark.parametrize(
    ("header", "states"),
    [
        ("Reference,Product,Quantity To Produce,State", "Done,Cancelled,Draft,To Close,In Progress"),
        ("name,product_id,product_qty,state", "done,cancel,draft,to_close,progress"),
        ("Referência,Produto,Quantidade a produzir,Situação", "Concluído,Cancelado,Rascunho,A fechar,Em andamento"),
        ("Referencia,Producto,Cantidad a producir,Estado", "Hecho,Cancelada,Borrador,Por cerrar,En proceso"),
        ("Referenz,Produkt,Zu produzierende Menge,Status", "Erledigt,Abgebrochen,Entwurf,Abzuschließen,Bestätigt"),
    ],
)
def test_of_odoos_orders_only_the_open_ones_are_planned(shoes, header, states):
    rows = [f"__export__.mrp_{n},MO/{n},[BOOT-40] Boot,100.0,{state}" for n, state in enumerate(states.split(","))]
    content = "\n".join([f"ID,{header}", *rows])
    assert shoes.column(content, "work_minutes") == {"MO/4": 150}
    book = shoes.read(content)
    assert (book.closed, book.skipped) == ({"MO/0": "finished", "MO/1": "cancelled", "MO/3": "finished"}, {"MO/2"})
    assert "2 finished orders (MO/0, MO/3)" in shoes.said and "not known" not in shoes.said


def test_odoos_work_orders_are_steps_and_its_components_are_not(shoes):
    content = """\
Reference,Product,Quantity To Produce,Expected Duration,Work Orders/Work Order,Work Orders/Work Center,\
Work Orders/Expected Duration,Work Orders/Status,Components/Product
MO/1,BOOT-40,10,100,Cut,L01,10,Finished,Leather
,,,,Glue,L01,20,Cancelled,Glue
,,,,Sew,L02,30,To Do,Thread
,,,,Sew,L01,40,Blocked,Laces
,,,,,,,,Box
MO/2,BOOT-40,10,0,,,,,Leather
"""
    assert shoes.column(content, "work_minutes") == {"MO/1/Sew": 30, "MO/1/Sew 2": 40, "MO/2": 15}
    assert "row 7: the work is 0, so the time in the plant's products table is used" in shoes.said
    assert shoes.read(content).closed == {"MO/1/Cut": "finished", "MO/1/Glue": "cancelled"}


def test_odoos_list_of_work_orders_has_a_row_for_each_step(shoes):
    header = "Work Order,Manufacturing Order,Product,Expected Duration"
    content = f"{header}\nCut,MO/1,BOOT-40,10\nCut,MO/2,BOOT-40,5\nSew,MO/1,BOOT-40,20"
    assert shoes.column(content, "after") == {"MO/1/Cut": None, "MO/1/Sew": ["MO/1/Cut"], "MO/2/Cut": None}


def test_erpnexts_operations_are_steps_of_which_only_the_rest_is_planned(routed):
    content = """\
ID,Status,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Expected Delivery Date,ID (Operations),\
Operation (Operations),Workstation (Operations),Operation Time (Operations),Completed Qty (Operations)
WO-1,In Process,BOOT,100.0,50.0,15-03-2027,a1,Cutting,C1,60.0,90.0
,,,,,,a2,Sewing,S2,90.0,50.0
WO-2,Stopped,BOOT,100.0,0.0,15-03-2027,b1,Cutting,C1,60.0,0.0
"""
    snapshot = routed.snapshot(content)
    assert [(o.id, o.stage, o.work_minutes, o.due and o.due.day) for o in snapshot.orders] == [
        ("WO-1/Cutting", "cutting", 6, None),
        ("WO-1/Sewing", "stitching", 45, 16),
    ]
    assert [(entry.line, entry.start.minute) for entry in snapshot.current] == [("C1", 0), ("S2", 6)]


@pytest.mark.parametrize(
    ("header", "statuses"),
    [
        (
            "Order;Material Number;Order quantity (GMEIN);Confirmed quantity (GMEIN);System Status;Basic finish date",
            "REL PCNF PRC;TECO PCNF;CRTD MANC;REL DLFL",
        ),
        (
            "Ordem;Material;Quantidade da ordem (GMEIN);Qtd.fornecida (GMEIN);Status do sistema;Data-base fim",
            "LIB CNPA;ENTE CNPA;ABER;LIB MREL",
        ),
        (
            "Orden;Número material;Cantidad orden (GMEIN);Cantidad entregada (GMEIN);Status de sistema;"
            "Fecha fin extrema",
            "LIB. NOTP;CTEC NOTP;ABIE;LIB. PTBO",
        ),
        (
            "Auftrag;Materialnummer;Auftragsmenge (GMEIN);Rückgem. Gutmenge (GMEIN);Systemstatus;Eckendtermin",
            "FREI TRÜC;TABG TRÜC;EROF;FREI LÖVM",
        ),
    ],
)
def test_saps_orders_are_planned_by_their_system_status_and_what_is_left(shoes, header, statuses):
    amounts = ("1.200,000;1.100,000", "400,000;10,000", "300,000;0,000", "50,000;0,000")
    rows = [f"{n};BOOT-40;{amounts[n]};{status};05.03.2027" for n, status in enumerate(statuses.split(";"))]
    content = "\n".join([header, *rows, ";;1.950,000;1.110,000;;"])
    assert shoes.column(content, "quantity") == {"0": 100, "2": 300}
    assert shoes.read(content).closed == {"1": "finished", "3": "cancelled"}


def test_saps_list_saved_as_text_is_read_between_its_rules(shoes):
    rule = "-" * 40
    content = (
        f"01.03.2027  Order Headers\n{rule}\n|Order|Material|Target qty|\n|{rule}|\n|17   |BOOT-40 |   10 |\n{rule}"
    )
    assert shoes.column(content, "work_minutes") == {"17": 15}


def test_of_two_columns_that_may_hold_the_product_the_one_that_does_is_read(shoes):
    assert shoes.column("Pedido;Item;Produto;Qtde\n7;1;BOOT-40;10", "work_minutes") == {"7": 15}


def test_an_open_quantity_says_what_is_done_and_more_done_than_ordered_is_questioned(shoes):
    content = "id,product,qty,open qty,qty done\nA,BOOT-40,100,40,\nB,BOOT-40,100,0,\nC,BOOT-40,20,,80"
    assert shoes.column(content, "work_minutes") == {"A": 60}
    assert "row 4: not planned, as more is done than column C" in shoes.said
    assert (shoes.read(content).closed, shoes.read(content).skipped) == ({"B": "finished"}, {"C"})
