"""Uploads and downloads on the board, and a first plant with no terminal."""

import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from harness.browser import press, send_after_preview
from harness.making import order, soon
from harness.process import ROOT, PlantHandle


def choose(page, text, name="book.csv"):
    page.locator("input[type=file]:visible").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def more(page, button):
    page.get_by_text("More", exact=True).click()
    press(page, button)


@pytest.fixture
def shoes(service, page):
    handle = service.new_plant(order("OLD", product="BOOT", quantity=40, release=soon(600)))
    page.goto(f"{service.url}/?plant={handle.name}")
    return handle


def test_a_book_is_uploaded_once_its_questions_are_answered_on_the_page_and_they_are_remembered(page, shoes, tmp_path):
    more(page, "Upload an order book")
    choose(page, "Commessa,family,work,due\nA,boot,2,03/04/2031\nB,boot,3,05/04/2031\nC,boot,many,\n")
    page.get_by_label("Meaning of Commessa").select_option("Order number")
    page.get_by_label("What is work counted in?").select_option("Hours")
    page.get_by_label("How are dates written?").select_option("Day first")
    expect(page.locator("#panel .bad")).to_have_text([re.compile(r"^row 4, column C")])
    page.get_by_label("Leave the faulty rows out?").select_option("true")
    expect(page.locator("#panel")).to_contain_text("2 new: A, B")
    expect(page.locator("#panel")).not_to_contain_text("--")
    page.get_by_label("It holds every open order").check()
    expect(page.locator("#panel")).to_contain_text("1 not in the file, to be closed: OLD")
    press(page, "Preview")
    orders = send_after_preview(page, shoes)["orders"]
    assert [(o["id"], o["work_minutes"], o["due"][:10]) for o in orders] == [
        ("A", 120, "2031-04-04"),
        ("B", 180, "2031-04-06"),
    ]

    more(page, "Upload an order book")
    choose(page, "due,commessa,family,work\n06/04/2031,D,boot,1\n")
    expect(page.locator("#panel")).to_contain_text("Columns, read as last time")
    expect(page.locator("#panel")).to_contain_text("1 new: D")
    (book := tmp_path / "book.csv").write_text("Commessa,family,work,due\nA,boot,2,03/04/2031")
    assert "1 unchanged" in shoes.service.run("import", book, "--plant", shoes.name, "--dry-run").stdout


def test_the_plan_is_downloaded(page, shoes, tmp_path):
    with page.expect_download() as download:
        more(page, "Download as XLSX")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    rows = [row for sheet in load_workbook(path) for row in sheet.iter_rows(min_row=2, values_only=True)]
    assert len(rows) == 1 and {"OLD", "BOOT", 40} <= set(rows[0])


def test_a_book_of_quantities_gets_its_products_times_before_a_plant_is_made(page, serve, database):
    service = serve(database=database).ready()
    page.goto(service.url)
    choose(page, "order;part;qty\nA;boot;600\nB;boot;60\nC;boot;60\n")
    press(page, "Remove row 3")
    expect(page.locator("#first")).to_contain_text("It appears once every product above has its time.")
    expect(page.get_by_role("button", name="Create the plant")).to_have_count(0)
    page.get_by_label("Minutes a piece, row 1").fill("0.5")
    press(page, "Create the plant")
    expect(page.locator("#board .bar")).to_have_count(3)
    snapshot = PlantHandle(service, "plant").get("snapshot")
    assert [line["id"] for line in snapshot["plant"]["lines"]] == ["Line 1", "Line 2"]
    assert (snapshot["plant"]["timezone"], snapshot["orders"][0]["work_minutes"]) == ("Pacific/Auckland", 300)


def test_a_first_plant_is_taken_from_its_file_and_a_faulty_file_says_why(page, serve, database):
    page.goto(serve(database=database).ready().url)
    text = (ROOT / "examples/plant.toml").read_text()
    choose(page, text.replace("timezone", "timzone"), "plant.toml")
    expect(page.locator("#first .bad")).to_contain_text("did you mean 'timezone'")
    choose(page, text, "plant.toml")
    press(page, "Create the plant")
    expect(page.locator(".row")).to_have_count(3)
