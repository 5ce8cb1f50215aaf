"""From an empty service to a running plant, and changing that plant, with no file edited."""

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from connector.sheets.plant.workbook import workbook_of
from harness.browser import press, send_after_preview
from harness.making import order, plant, soon
from harness.process import ROOT, PlantHandle
from harness.waiting import until
from scheduler.plant import Plant

MARKUP = "<img src=x onerror=alert(1)>"


def open_editor(page, tab):
    page.get_by_text("More", exact=True).click()
    press(page, "Edit the plant")
    page.get_by_role("tab", name=tab).click()


def cell(page, label):
    return page.get_by_label(label, exact=True)


def test_a_messy_export_becomes_a_running_plant_that_an_operator_reports_to(page, serve, database):
    service = serve(database=database, clock="2027-03-01T07:00:00+13:00").ready()
    page.goto(service.url)
    book = (ROOT / "examples/shop-export.csv").read_text().replace("Drawing", MARKUP).replace("BOOTH", MARKUP)
    page.get_by_label("Order book or plant").set_input_files(
        {"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": book.encode()}
    )
    expect(page.get_by_label("Meaning of Run Hrs")).to_have_value("work_hours")
    expect(page.locator(".columns li", has_text="Wanted")).to_contain_text("12.03.2027")
    expect(page.locator("#first")).to_contain_text("No column is read as the due date")
    page.get_by_label("Meaning of Wanted").select_option("Due date")
    expect(page.locator(".columns li:not(.unread)", has_text="Wanted")).to_be_visible()
    expect(cell(page, "Stage, row 2")).to_have_value("Turning")
    page.get_by_label("Name of the plant").fill("shop")
    page.get_by_label("Orders start and finish").select_option("reported")
    page.get_by_label("Shift pattern").select_option("Two shifts")
    expect(page.locator("#first .bar")).to_have_count(13)
    assert service.get("/plants") == []
    press(page, "Create the plant")
    expect(page.locator("#board .bar")).to_have_count(13)

    shop = PlantHandle(service, "shop")
    kinds = {"Sawing": {"SAW"}, "Turning": {"LATHE 1", "LATHE 2"}, "Milling": {"MILL"}, "Painting": {MARKUP}}
    assert all(placed["line"] in kinds[name.partition("/")[2]] for name, placed in shop.assignments().items())
    assert "due=Wanted" in shop.get("readings")[0]["column"]

    open_editor(page, "Setups")
    page.get_by_label("Usual setup, in minutes").fill("20")
    page.get_by_label("From BUSH-12 to FLANGE-8").fill("45")
    press(page, "Preview")
    expect(page.locator("#panel .changes")).to_contain_text("added BUSH-12 · FLANGE-8")
    snapshot = send_after_preview(page, shop)
    assert snapshot["plant"]["setups"] == {"default_minutes": 20, "matrix": {"BUSH-12": {"FLANGE-8": 45}}}
    shifts = snapshot["plant"]["calendars"]["shifts"]["shifts"]
    assert [(shift["start"], shift["end"]) for shift in shifts] == [("06:00", "14:00"), ("14:00", "22:00")]
    turning = next(step for step in snapshot["orders"] if step["id"] == "4103/Turning")
    assert (turning["work_minutes"], turning["customer"], turning["due"][:10]) == (690, "Harbour Pumps", "2027-03-04")

    page.goto(f"{service.url}/work-lists?plant=shop&line=SAW")
    page.get_by_role("button", name="Start").first.click()
    expect(page.locator("#answer")).to_contain_text("started on SAW")
    assert [entry["line"] for entry in shop.get("snapshot")["current"] if "remaining_minutes" in entry] == ["SAW"]


@pytest.fixture
def shoes(service, page):
    handle = service.new_plant(order("A", release=soon(600)))
    page.goto(f"{service.url}/?plant={handle.name}")
    return handle


def test_a_fault_is_shown_at_its_cell_and_a_change_is_previewed_sent_and_undone(page, shoes):
    before = shoes.get("snapshot")["plant"]
    open_editor(page, "Lines")
    press(page, "Add a line")
    page.keyboard.type(MARKUP)
    cell(page, "Any number at once, row 3").check()
    cell(page, "Calendar, row 3").fill("night")
    page.get_by_role("tab", name="Costs").click()
    press(page, "Preview")
    expect(cell(page, "Calendar, row 3")).to_be_focused()
    expect(page.locator(".editor .notes")).to_contain_text(f"{MARKUP}, Calendar: there is no calendar")

    page.get_by_role("tab", name="Shifts").click()
    press(page, "Add a shift")
    for label, value in {"Calendar": "night", "Begins": "22:00", "Ends": "06:00"}.items():
        cell(page, f"{label}, row 1").fill(value)
    press(page, "Preview")
    press(page, "Back to the editor")
    page.get_by_role("group", name="Days, row 1").get_by_label("Fri").uncheck()
    press(page, "Preview")
    after = send_after_preview(page, shoes)["plant"]
    assert (after["lines"][2]["id"], after["lines"][2]["unlimited"]) == (MARKUP, True)
    assert after["calendars"]["night"]["shifts"][0]["days"] == ["mon", "tue", "wed", "thu"]

    press(page, "Undo")
    assert send_after_preview(page, shoes)["plant"] == before
    open_editor(page, "Lines")
    expect(page.locator(".editor tbody tr")).to_have_count(2)


def test_an_edit_does_not_overwrite_one_that_came_meanwhile(page, shoes):
    open_editor(page, "Costs")
    expect(page.locator(".editor .owners")).to_contain_text("If it sends a definition again, that overwrites")
    page.get_by_label("An hour of setup").fill("3")
    press(page, "Preview")
    expect(page.get_by_role("heading", name="Preview")).to_be_visible()
    shoes.tell("plant-changed", definition=plant(id=shoes.name, tools={"last": 1}))
    press(page, "Send")
    expect(page.locator("#panel")).to_contain_text("the plant was changed elsewhere")
    assert shoes.get("snapshot")["plant"]["tools"] == {"last": 1}


def test_the_workbook_goes_out_and_comes_in(page, shoes, tmp_path):
    def upload():
        page.locator(".editor input[type=file]").set_input_files(path)

    open_editor(page, "Lines")
    with page.expect_download() as download:
        press(page, "Download the workbook")
    download.value.save_as(path := tmp_path / "plant.xlsx")
    upload()
    expect(page.locator("#panel")).to_contain_text("Nothing to change.")

    book = load_workbook(path)
    for speed in ("fast", 2):
        book["Lines"]["E3"] = speed
        book.save(path)
        open_editor(page, "Lines")
        upload()
        expect(page.locator("#panel")).to_contain_text("Lines: changed L2" if speed == 2 else "'Lines', cell E3")
    press(page, "Preview")
    assert send_after_preview(page, shoes)["plant"]["lines"][1]["speed"] == 2


def test_a_further_plant_is_made_in_portuguese_and_cannot_replace_another(page, shoes):
    page.goto(f"{shoes.service.url}/?new&lang=pt-BR")
    book = "OP;Produto;Qtde;Operação;Máquina\n1;Eixo;10;Cortar;Serra\n1;Eixo;x;Tornear;Torno\n2;Eixo;4;Cortar;Serra"
    page.locator("#first input").set_input_files({"name": "op.csv", "mimeType": "text/csv", "buffer": book.encode()})
    page.get_by_label("Minutos por peça, onde faltar").fill("1.5")
    expect(page.locator("#first .bad")).to_have_text(["linha 3, coluna C ('Qtde'): 'x' não é um número"])
    page.get_by_label("Nome da fábrica").fill(shoes.name)
    page.get_by_label("Deixar de fora as linhas com erro?").select_option("true")
    press(page, "Criar a fábrica")
    expect(page.locator("#first .error")).to_contain_text(f"Já existe a fábrica {shoes.name}.")
    page.get_by_label("Nome da fábrica").fill(f"{shoes.name}-sul")
    press(page, "Criar a fábrica")
    expect(page.locator("#board .bar")).to_have_count(1)
    [step] = PlantHandle(shoes.service, f"{shoes.name}-sul").get("snapshot")["orders"]
    assert (step["id"], step["work_minutes"], list(shoes.assignments())) == ("2/Cortar", 6, ["A"])


def test_a_workbook_is_a_plant_file_whose_edits_outlast_a_restart_and_a_viewer_only_reads_it(
    page, serve, database, tmp_path
):
    (path := tmp_path / "shoes.xlsx").write_bytes(workbook_of(Plant.model_validate(plant(id="shoes"))))
    service = serve("--plant", path, database=database, read_token="r" * 16, write_token="w" * 16).ready()
    shoes, viewer = PlantHandle(service, "shoes"), {"authorization": f"Bearer {'r' * 16}"}
    until(lambda: service.status_of("/plants/shoes/tables") == 200)
    edited = shoes.get("tables")
    edited["tables"]["Products"] = [{"product": "SOLE", "family": "sole", "makes": "sole=2", "transfer_quantity": 5}]
    [change] = service.http.post("/plants/shoes/tables", json=edited, headers=viewer).json()["found"]["events"]
    sent = shoes.event(change["type"], **change["data"]) | {"source": "lineshift/board"}
    assert service.http.post("/events", json=sent, headers=viewer).status_code == 403
    assert service.http.post("/plants/shoes/readings", json={"titles": ["a"]}, headers=viewer).status_code == 403
    service.post(sent)
    service.fate(sent, "applied")
    service.stop()
    service.start().ready()
    shoes.tell("order-created", **order("A"))  # behind any event of the file's

    page.goto(service.url)
    page.get_by_label("Token").fill("r" * 16)
    press(page, "Sign in")
    open_editor(page, "Products")
    expect(page.locator(".editor .owners")).to_contain_text("This plant comes from the file shoes.xlsx.")
    expect(cell(page, "Stock made by a piece, row 1")).to_have_value("sole=2")
    expect(cell(page, "Transfer quantity, row 1")).to_be_disabled()
    expect(page.locator(".editor > .actions button:visible")).to_have_text(["Download the workbook"])
