"""`lineshift import` against a running plant."""

import csv
import os
import pty
import subprocess

import pytest

from harness.process import COMMAND, ROOT, environment

HEADER = "id,product,qty,qty done,status,due\n"


@pytest.fixture
def service(serve, database, tmp_path):
    (plant := tmp_path / "plant.toml").write_text(
        'progress = "reported"\n' + (ROOT / "examples/routed-plant.toml").read_text()
    )
    return serve("--plant", plant, database=database).ready()


def planned(service):
    return {order["id"]: order for order in service.get("/plants/boots/snapshot")["orders"]}


def open_orders(service):
    return sorted({order["part_of"] for order in planned(service).values()})


def test_the_whole_book_closes_what_is_missing_once_shown_and_never_what_was_only_faulty(service, tmp_path):
    book = tmp_path / "book.csv"

    def load(rows, *flags):
        book.write_text(HEADER + rows)
        return service.run("import", book, *flags)

    assert load("".join(f"{name},BOOT-40,100,,,\n" for name in "ABCDEFG")).returncode == 0
    rows = (
        "A,BOOT-40,100,40,,\nB,BOOT-40,100,,done,\nC,BOOT-40,100,,cancelled,\nD,BOOT-40,x,,,\nE,BOOT-40,100,,draft,\n"
    )
    assert "add --skip-bad-rows" in load(rows, "--whole-book", "--yes").stderr
    assert "may be any order" in load(rows + ",BOOT-40,5,,,", "--whole-book", "--yes", "--skip-bad-rows").stderr
    assert "would close them all" in load("", "--whole-book", "--yes").stderr
    unasked = load(rows, "--whole-book", "--skip-bad-rows")
    assert (unasked.returncode, "add --yes" in unasked.stderr) == (1, True)
    assert "2 not in the file, to be closed: F, G" in unasked.stdout
    assert open_orders(service) == list("ABCDEFG")

    book.write_text(HEADER + rows + "G,BOOT-40,100,,,")
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"y\n")
    asked = subprocess.run(
        [*COMMAND, "import", book, "--whole-book", "--skip-bad-rows", "--url", service.url],
        stdin=terminal,
        capture_output=True,
        text=True,
        env=environment(),
    )
    os.close(keyboard)
    os.close(terminal)
    assert "1 finished: B\n1 cancelled: C" in asked.stdout and "Close the 1 order" in asked.stdout
    assert open_orders(service) == list("ADEG")
    assert planned(service)["A/cut"]["quantity"] == 60


def test_an_export_loads_as_no_change_and_its_changed_sequence_and_due_date_can_be_taken(service, tmp_path):
    plan = tmp_path / "plan.csv"
    service.run("import", ROOT / "examples/routed-orders.csv", check=True)
    service.run("export", plan, tmp_path / "plan.xlsx", check=True)
    before = planned(service)
    same = service.run("import", tmp_path / "plan.xlsx", "--take-sequence", "--whole-book")
    assert same.stdout == "3 unchanged\nNothing to change.\n"

    rows = list(csv.DictReader(plan.read_text("utf-8-sig").splitlines()))
    for row in rows:
        row["sequence"] = 100 - int(row["sequence"]) if row["line"] == "C1" else row["sequence"]
        row["due"] = row["due"].replace("03-05", "03-15")
    with plan.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    assert "another sequence on C1; add --take-sequence" in service.run("import", plan, "--dry-run").stderr
    assert "1 changed: B3 (due)" in service.run("import", plan, "--take-sequence").stdout
    current = sorted(service.get("/plants/boots/snapshot")["current"], key=lambda entry: entry["start"])
    cutting = [f"{row['order']}/{row['step']}" for row in rows if row["line"] == "C1"]
    assert [entry["order"] for entry in current if entry["line"] == "C1"] == cutting[::-1]
    assert planned(service) == before | {"B3/last": before["B3/last"] | {"due": "2027-03-16T00:00:00-03:00"}}
