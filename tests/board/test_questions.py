"""The day's questions, by their routes and on the board, for a plant whose last week is known."""

import csv
import io
import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from harness import servers
from harness.browser import press
from harness.making import moment, order, shifts
from harness.process import ForkedService, PlantHandle

WRITE = "write-token-0123456789"
TOKENS = {"read_token": "read-token-0123456789", "write_token": WRITE}
NOW = "2027-03-08T07:00:00-03:00"  # a Monday
HOSTILE = "=1+1<img src=x onerror=alert(1)>"
PLANT = {
    "lines": [{"id": "C", "stage": "cut", "calendar": "day"}, {"id": "S", "stage": "sew", "calendar": "day"}],
    "calendars": {"day": {"shifts": shifts(("08:00", "16:00"))}},
    "timezone": "America/Sao_Paulo",
    "setups": {"default_minutes": 30},
    "progress": "reported",
    "plan_for": "stated",
}


def march(day, clock):
    return f"2027-03-{day:02}T{clock}:00-03:00"


def cut(name, minutes, family="boot", **more):
    return order(name, minutes, family, stage="cut", **more)


def routed(name, **more):
    steps = [{"id": stage, "stage": stage, "work_minutes": minutes} for stage, minutes in (("cut", 120), ("sew", 600))]
    return {"id": name, "family": "boot", "quantity": 100, "steps": steps, **more}


@pytest.fixture(scope="module")
def service(postgres, template, tmp_path_factory):
    """The plant "past" was planned before last week, in which K1 and K2 were to end on Monday, and K3 on Tuesday."""
    folder, given = (
        tmp_path_factory.mktemp("questions"),
        TOKENS | {"database": servers.new_database(postgres, template)},
    )
    earlier = ForkedService(folder, clock="2027-02-28T12:00:00-03:00", **given)
    try:
        earlier.ready().new_plant(
            cut("K1", 120, due=march(1, "10:00"), late_per_day=1000),
            cut("K2", 240, "clog", due=march(1, "15:00"), late_per_day=1000, customer=HOSTILE),
            cut("K3", 300, "clog", due="2027-03-02", release=march(2, "08:00")),
            *(
                cut(name, 60, "clog", release=march(10, "08:00"), due="2027-03-19")
                for name in ("GONE", "SAME", "DATED")
            ),
            name="past",
            **PLANT,
        )
    finally:
        earlier.stop()
    running = ForkedService(folder, clock=NOW, **given)
    try:
        yield running.ready()
    finally:
        running.stop()


@pytest.fixture(scope="module")
def past(service):
    plant = PlantHandle(service, "past")
    reports = [
        (march(1, "08:00"), "order-started", {"order": "K1", "line": "C"}),
        (march(1, "10:00"), "order-completed", {"order": "K1"}),
        (march(1, "10:30"), "order-started", {"order": "K2", "line": "C"}),
        (march(1, "14:00"), "machine-down", {"line": "C"}),
        (march(2, "09:00"), "machine-up", {"line": "C"}),
        (march(2, "10:00"), "order-completed", {"order": "K2"}),
        (march(2, "10:00"), "order-started", {"order": "K3", "line": "C"}),
        (march(2, "15:00"), "order-completed", {"order": "K3"}),
        (march(3, "08:00"), "machine-down", {"line": "S", "from": march(4, "15:00"), "until": march(4, "20:00")}),
        (march(3, "09:00"), "order-created", cut("BRIEF", 60)),
        (march(3, "10:00"), "order-cancelled", {"order": "BRIEF"}),
        (march(3, "11:00"), "order-cancelled", {"order": "GONE"}),
        (march(3, "12:00"), "order-changed", {"id": "SAME", "due": "2027-03-01"}),
        (march(3, "13:00"), "order-changed", {"id": "SAME", "due": "2027-03-19"}),
        (march(3, "14:00"), "order-changed", {"id": "DATED", "due": "2027-03-05"}),
        (march(3, "15:00"), "order-created", order(HOSTILE, stage="sew")),
    ]
    events = [plant.event(kind, **data) | {"time": at} for at, kind, data in reports]
    service.post(*events)
    service.fate(events[-1])
    return plant


@pytest.fixture
def shop(service):
    return service.new_plant(
        routed("A9", customer="Acme", due="2027-03-12", extra_columns={"Colour": "red", HOSTILE: "@x"}),
        routed("A10", customer=HOSTILE, due="2027-03-08", late_per_day=50),
        cut("B", 60, customer="Acme Shoes\uffff"),
        **PLANT,
    )


def open_view(page, plant, view, token=WRITE, language="en"):
    page.clock.set_system_time(moment(NOW))
    page.add_init_script(f"sessionStorage.setItem('lineshift-token', '{token}')")
    page.goto(f"{plant.service.url}/?plant={plant.name}&view={view}&lang={language}")
    return page.locator("#view")


def token_for(plant, name, role):
    return plant.service.http.post("/tokens", json={"name": name, "role": role, "plants": [plant.name]}).json()["token"]


def rows(plant, **query):
    return {row["order"]: row for row in plant.get("orders", **query)["orders"]}


def test_orders_are_sorted_filtered_and_paged_and_show_how_far_they_are(shop):
    assert list(rows(shop)) == ["A10", "A9", "B"]
    assert list(rows(shop, descending=True)) == ["A9", "A10", "B"]
    assert list(rows(shop, sort="order", offset=1, limit=1)) == ["A10"]
    assert list(rows(shop, find="acme")) == ["A9", "B"]
    assert list(rows(shop, find="RED acme")) == ["A9"]
    assert list(rows(shop, show="late")) == ["A10"]
    shop.tell("order-completed", order="A10/cut")
    shop.tell("order-started", order="A10/sew", line="S")
    shop.tell("order-progressed", order="A10/sew", quantity_done=40)
    shop.tell("order-held", order="A9")
    shop.tell("order-cancelled", order="B")
    found = rows(shop, show="all")
    assert {name: row["status"] for name, row in found.items()} == {"A10": "running", "A9": "held", "B": "cancelled"}
    assert [found["A10"][key] for key in ("progress", "step", "line", "priority")] == [0.5, "A10/sew", "S", 50]
    assert found["A10"]["end"] == march(8, "14:00")
    assert "sort: must be" in shop.service.http.get(f"{shop.path}/orders?sort=closed").json()["detail"]


def test_the_table_has_the_forecasts_own_figures(service):
    orders = [routed(f"R{n}", due=f"2027-03-{9 + n:02}") for n in range(3)] + [cut("HELD", 60, due="2027-03-20")]
    shoes = service.new_plant(*orders, **PLANT | {"plan_for": "expected"})
    shoes.tell("order-held", order="HELD")
    shoes.tell("machine-down", line="S", until=march(9, "12:00"))
    figures, table = ("likely", "safe", "on_time", "drift_minutes"), rows(shoes, sort="safe")
    for entry in shoes.get("forecast")["orders"]:
        assert [table[entry["order"]].get(name) for name in figures] == [entry.get(name) for name in figures]
    *dated, last = table.values()
    assert (last["order"], table["R0"]["at_risk"]) == ("HELD", True)
    assert [row["safe"] for row in dated] == sorted(row["safe"] for row in dated)


def test_an_export_holds_what_is_chosen_and_no_formula(shop):
    def exported(**query):
        return shop.service.http.get(f"{shop.path}/orders/export", params=query).content

    sheet = load_workbook(io.BytesIO(exported(language="pt-BR"))).active
    titles, first, *_ = sheet.values
    assert {cell.data_type for row in sheet for cell in row if HOSTILE in str(cell.value)} == {"s"}
    cells = dict(zip(titles, first, strict=True))
    assert [cells[title] for title in ("Ordem", "Cliente", "Situação")] == ["A10", HOSTILE, "aguardando"]
    assert [cells[title].isoformat(" ", "minutes") for title in ("Prazo", "Término")] == [
        "2027-03-08 00:00",
        "2027-03-09 12:00",
    ]
    [row] = csv.DictReader(io.StringIO(exported(format="csv", find="red").decode("utf-8-sig")))
    assert [row["Order"], row["Due"], row[f"'{HOSTILE}"]] == ["A9", "2027-03-12", "'@x"]


def test_load_is_the_plans_minutes_against_the_open_ones_and_its_orders_add_up(shop):
    def cells(**query):
        stages = shop.get("load", by="day", periods=6, **query)["stages"]
        return {entry["stage"]: [(cell["work"], cell["capacity"]) for cell in entry["cells"]] for entry in stages}

    shop.tell("machine-down", line="C", until=march(12, "12:00"), **{"from": march(12, "08:00")})
    assert cells()["cut"] == [(300, 480), (0, 480), (0, 480), (0, 480), (0, 240), (0, 0)]
    assert cells()["sew"][:4] == [(360, 480), (480, 480), (360, 480), (0, 480)]
    assert cells(measure="due")["sew"][:5] == [(600, 480), (0, 480), (0, 480), (0, 480), (600, 480)]
    behind = shop.get("load/orders", by="day", stage="sew", period="2027-03-09")
    assert {share["order"]: share["work"] for share in behind} == {"A10/sew": 240, "A9/sew": 240}
    assert shop.get("load")["undated"] == 1


def test_the_net_change_leaves_out_what_came_and_went_or_is_back_as_it_was(past):
    found = past.get("net-change", since="2027-03-01T07:00")
    kinds = {change["order"]: set(change["kinds"]) - {"later", "sooner"} for change in found["orders"]}
    finished = {name: {"finished"} for name in ("K1", "K2", "K3")}
    assert {name: own for name, own in kinds.items() if own} == finished | {
        "GONE": {"cancelled"},
        "DATED": {"due", "now-late"},
        HOSTILE: {"new"},
    }
    assert (found["is_oldest"], past.get("net-change", since="2027-01-01")["is_oldest"]) == (False, True)
    assert past.get("net-change", revision=found["after"]["revision"])["orders"] == []


def test_last_weeks_results_are_what_was_reported(past):
    found = past.get("results")
    assert {entry["order"]: entry["late"] for entry in found["orders"]} == {"K1": False, "K2": True, "K3": False}
    days = [(day["finished"], day["late"], day["planned"], day["kept"]) for day in found["days"]]
    assert days == [(1, 0, 2, 1), (2, 1, 1, 1), *[(0, 0, 0, 0)] * 5]
    assert [step["order"] for step in found["missed"]] == ["K2"]
    assert [entry["order"] for entry in found["overdue"]] == ["DATED"]
    assert [entry["order"] for entry in past.get("results", days=1)["overdue"]] == ["K2"]
    figures = ("starts", "setup_minutes", "stops", "lost_minutes", "planned_stop_minutes")
    assert [[line[name] for name in figures] for line in found["lines"]] == [[3, 30, 1, 180, 0], [0, 0, 0, 0, 60]]


def test_a_history_says_when_why_and_by_whom_and_what_was_taken_back(service):
    shoes = service.new_plant(order("A", 600, due=march(9, "12:00")), order("B", 600))
    line, ana = shoes.assignments()["A"]["line"], {"authorization": f"Bearer {token_for(shoes, 'Ana', 'operator')}"}
    shoes.tell("order-changed", id="A", due="2027-03-09", customer="Acme")
    for sent in (
        delay := shoes.event("production-delay", order="A", delay_minutes=5),
        shoes.event("event-withdrawn", source="test", id=delay["id"]),
        shoes.event("machine-down", line=line, until=march(20, "12:00")),
    ):
        service.http.post("/events", json=sent, headers=ana)
        service.fate(sent, "applied")
    told = {entry["kind"]: entry for entry in shoes.get("history", order="A")["happenings"][::-1]}
    assert told["order-created"]["sender"] == "write token"
    assert told["order-changed"]["stated"] == {"due": "2027-03-10T00:00:00Z", "customer": "Acme"}
    assert [told["production-delay"][key] for key in ("sender", "withdrawn")] == ["Ana", True]
    assert told["moved"]["text"].startswith(f"A moved from {line} to L")
    assert f"{line} is down until" in told["moved"]["text"]
    assert told["moved"]["answering"] == [{"source": "test", "sender": "Ana"}]
    assert service.http.get(f"{shoes.path}/history?order=ghost").status_code == 404


def test_a_history_tells_each_turn_of_lateness_once_over_its_pages(service):
    shoes = service.new_plant(order("A", 600, due="2027-03-20"), progress="reported")
    for day in (1, 20) * 21 + (1,):
        shoes.tell("order-changed", id="A", due=f"2027-03-{day:02}")
    shoes.tell("order-completed", order="A")
    first = shoes.get("history", order="A")
    second = shoes.get("history", order="A", before=first["more_before"])
    kinds = [entry["kind"] for entry in first["happenings"] + second["happenings"] if "revision" in entry]
    assert (kinds, "more_before" in second) == (["late", "on-time"] * 21 + ["late"], False)


def test_a_planner_finds_sorts_edits_and_exports_orders_and_a_viewer_cannot_edit(page, shop):
    shop.tell("order-split", order="A9", parts=[{"id": "A9b", "quantity": 30}])
    view = open_view(page, shop, "orders", token_for(shop, "Rui", "planner"))
    press(page, "Order")
    expect(view.locator("tbody th")).to_have_text(["A9", "A9b", "A10", "B"])
    expect(view).to_contain_text(HOSTILE)
    page.get_by_label("Find orders").fill("acme")
    expect(view.locator("tbody th")).to_have_text(["A9", "A9b", "B"])
    press(page, "Edit")
    typed = {"Quantity of A9": "80", "Priority of A9": "99", "Colour of A9": "blue", "Due of B": "2027-03-31"}
    for label, value in typed.items():
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Preview 2 orders")
    press(page, "Send")
    expect(view).to_contain_text("Wed 31 Mar")
    edited = rows(shop)["A9"]
    assert [edited["quantity"], edited["priority"]] == [80, 99]
    assert edited["extra_columns"] == {"Colour": "blue", HOSTILE: "@x"}
    with page.expect_download() as saved:
        press(page, "CSV")
    assert len(saved.value.path().read_text().splitlines()) == 4
    press(page, "A9")
    press(page, "History")
    expect(page.locator(".history li").filter(has_text="Rui").last).to_contain_text("Priority: 99 · Colour: blue")
    open_view(page, shop, "orders", TOKENS["read_token"])
    expect(view.locator("tbody th")).to_have_count(4)
    expect(page.get_by_role("button", name="Edit", exact=True)).to_be_hidden()


def test_on_a_phone_in_portuguese_each_view_fits_and_keeps_names_as_text(page, past):
    def fits():
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert not re.search(r"\b(the|of|and|order|late)\b", page.locator("body").inner_text(), re.IGNORECASE)
        expect(page.locator("img")).to_have_count(0)

    page.set_viewport_size({"width": 390, "height": 800})
    view = open_view(page, past, "results", language="pt-BR")
    expect(view.locator(".tile strong")).to_have_text(["67%", "1", "67%", "0,5", "3"])
    expect(view).to_contain_text(f"{HOSTILE} · Prazo: seg 1/mar 15:00")
    fits()
    press(page, "O que mudou")
    expect(view).to_contain_text("Prazo: sex 19/mar → sex 5/mar")
    press(page, HOSTILE)
    expect(page.locator("#panel")).to_contain_text(f"ordem {HOSTILE} criada")
    fits()
    press(page, "Carga")
    press(page, re.compile("^sew, semana de seg 8.mar: 3%"))
    expect(page.locator("#panel")).to_contain_text(f"{HOSTILE}1 h")
    fits()
    press(page, "Ordens")
    expect(view.locator("tbody th")).to_have_text(["DATED", "SAME", HOSTILE])
    fits()


def test_what_changed_counts_from_when_the_planner_left(page, shop):
    view = open_view(page, shop, "chart")
    press(page, "Orders")
    shop.tell("order-cancelled", order="B")
    page.clock.set_system_time(moment(march(8, "09:00")))
    press(page, "What changed")
    expect(page.get_by_label("Since when")).to_contain_text("Since I left, Mon 8 Mar 07:0")
    expect(view).to_contain_text("1 revision ago")
    expect(view.locator("details").filter(has_text="Cancelled orders (1)")).to_contain_text("Acme Shoes")
