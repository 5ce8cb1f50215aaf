"""solve, import and export, as a user runs them."""

import csv
import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest
from openpyxl import load_workbook

from config.example import ShoeFactory
from harness.making import MONDAY, at, order, plant, snapshot
from harness.process import COMMAND, ROOT, environment, lineshift
from harness.referee import assert_sound


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        content = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def test_solve_prints_a_sound_result_or_a_summary(write):
    document = snapshot(plant(), [order("[bold]A", due="2027-03-01T07:30Z"), order("B", lines=["L9"])])
    file = write("plan.json", json.dumps(document).encode("utf-16"))
    assert_sound(document, json.loads(lineshift("solve", file, "--json").stdout))
    summary = lineshift("solve", file).stdout
    for text in ("1 order on 2 lines, 1 late, 1 unscheduled", "late: [bold]A on L", "30 min late", "unscheduled: B"):
        assert text in summary


def test_a_long_search_shows_a_progress_bar_on_a_terminal(write):
    file, (screen, terminal), shown = (
        write("plan.json", ShoeFactory().snapshot(MONDAY, 150).plain()),
        pty.openpty(),
        b"",
    )
    with subprocess.Popen(
        [*COMMAND, "solve", file, "--seconds", "2"],
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        env=environment() | {"TERM": "xterm"},
    ):
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"searching" in shown and b"cost" in shown


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", snapshot(plant(), [order("A", 0)]), "orders[0].work_minutes of 'A': must be greater than 0"),
        (
            "a.json",
            snapshot(plant(freeze_minuts=5), []),
            "plant.freeze_minuts: unknown field; did you mean 'freeze_minutes'?",
        ),
        ("a.json", '{"now": 1,\n oops}', "line 2 column 2"),
        ("a.json", '{"now": 1, "now": 2}', "'now' given more than once"),
        ("a.json", '{"now": "Москва"}'.encode("cp1251"), "save the file as UTF-8"),
        ("a.csv", "id", "add --plant FILE"),
    ],
)
def test_a_bad_file_gets_a_plain_error(write, name, content, cause):
    done = lineshift("solve", write(name, content))
    assert (done.returncode, done.stdout, cause in done.stderr, "Traceback" in done.stderr) == (1, "", True, False)


def test_a_plant_file_in_a_windows_code_page_gives_the_same_plan_with_a_warning(write):
    clean, arguments = ROOT / "examples/plant.toml", ["--now", "2027-03-01", "--iterations", 50, "--json"]
    one, two = (
        lineshift("solve", ROOT / "examples/orders.csv", "--plant", file, *arguments)
        for file in (clean, write("plant.toml", clean.read_text().encode("cp1252")))
    )
    assert json.loads(one.stdout)["assignments"] == json.loads(two.stdout)["assignments"]
    assert (one.stderr, "read as Windows-1252" in two.stderr) == ("", True)


def test_an_export_keeps_formulas_as_text_and_gives_each_line_a_sheet(write, tmp_path):
    lines, names = ["a/b", "A:B", "x" * 40], ["=1+1", "@SUM(A1)", "-2"]
    orders = [order(name, family="+f", lines=[line]) for name, line in zip(names, lines, strict=True)]
    lineshift(
        "solve",
        write("a.json", snapshot(plant(lines), orders)),
        "--export",
        tmp_path / "out.csv",
        "--export",
        tmp_path / "out.xlsx",
        check=True,
    )
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [(row["order"], row["family"]) for row in csv.DictReader(file)] == [
            (f"'{name}", "'+f") for name in names
        ]
    book = load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["a_b", "A_B (2)", "x" * 31]
    assert [(sheet["C2"].value, sheet["C2"].data_type) for sheet in book] == [(name, "s") for name in names]
    assert book["a_b"]["E2"].value == MONDAY.replace(tzinfo=None)


def test_import_starts_from_the_sequence_in_production_and_twice_changes_nothing(serve, database, write, tmp_path):
    service, book = (
        serve("--plant", ROOT / "examples/plant.toml", database=database, clock=at(0)).ready(),
        ROOT / "examples/orders.csv",
    )

    def revision():
        return service.get("/plants/shoes/schedule")["revision"]

    assert "8 new: 00101" in service.run("import", book, "--dry-run").stdout
    assert "row 3, column E" in service.run("import", write("bad.csv", book.read_text().replace("420.5", "x"))).stderr
    assert revision() == 1
    assert "from the file's own sequence" in service.run("import", book).stdout
    current, changes = service.get("/plants/shoes/snapshot")["current"], service.get("/plants/shoes/changes")
    assert [entry["order"] for entry in current if entry["line"] == "L02"] == ["00104", "00105", "00106"]
    assert changes["cost"]["total"] < changes["cost_repaired"]["total"]
    assert (service.run("import", book).stdout, revision()) == ("8 unchanged\nNothing to change.\n", 2)
    assert (
        "1 changed: 00108 (due)"
        in service.run("import", write("new.csv", book.read_text().replace("03-23", "03-24"))).stdout
    )
    service.run("export", tmp_path / "plan.xlsx", check=True)
    assert sum(sheet.max_row - 1 for sheet in load_workbook(tmp_path / "plan.xlsx")) == 8
