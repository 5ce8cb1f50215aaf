"""Reads six public benchmark sets as snapshots: a time unit is a minute, and each job its own family.

Each is made a plant, with due dates and a stop, but so distant that the optimum stays as it is.
"""

import csv
import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

NOW = datetime(2027, 1, 1, tzinfo=UTC)
DISTANT, DAY_AFTER = ((NOW + timedelta(days)).isoformat() for days in (150, 151))
FREE = {"makespan_per_day": 0, "setup_per_hour": 0, "move": 0, "shift_per_day": 0}


class Instance(NamedTuple):
    name: str
    best: float
    snapshot: dict


def read_set(folder: Path) -> list[Instance]:
    """Every instance that the folder's best.csv lists. The folder's name tells the format."""
    reader = {
        "vallada-ruiz": vallada_ruiz,
        "cicirello-wtsds": cicirello,
        "parallel-wt": parallel_wt,
        "flexible-job-shop": flexible_job_shop,
        "hybrid-flow-shop": hybrid_flow_shop,
        "shared-tools": shared_tools,
    }[folder.name]
    with (folder / "best.csv").open(newline="") as listing:
        return [
            Instance(row["instance"], float(row["value"]), reader(next(folder.glob(row["instance"] + ".*"))))
            for row in csv.DictReader(listing)
        ]


def vallada_ruiz(path: Path) -> dict:
    times, setups = path.read_text().split("SSD")
    rows = [row.split() for row in times.strip().splitlines()[2:]]
    orders = [
        _job(job, 1) | {"line_minutes": {f"M{line}": int(t) for line, t in zip(row[::2], row[1::2], strict=True)}}
        for job, row in enumerate(rows)
    ]
    lines = []
    for table in setups.split("M")[1:]:
        number, *matrix = table.strip().splitlines()
        minutes = {f"J{a}": {f"J{b}": int(t) for b, t in enumerate(row.split())} for a, row in enumerate(matrix)}
        lines.append({"id": f"M{number.strip()}", "setups": {"matrix": minutes}})
    return _snapshot(lines, orders, makespan_per_day=1440)


def cicirello(path: Path) -> dict:
    def numbers(after: str, before: str) -> list[int]:
        return [int(word) for word in text.split(after)[1].split(before)[0].split()]

    text = path.read_text()
    orders = _jobs(
        numbers("Process Times:", "Weights:"),
        numbers("Weights:", "Duedates:"),
        numbers("Duedates:", "Setup Times:"),
    )
    triples, matrix = numbers("Setup Times:", "End Problem"), {}
    for before, after, minutes in zip(triples[::3], triples[1::3], triples[2::3], strict=True):
        matrix.setdefault(f"J{before}", {})[f"J{after}"] = minutes
    return _snapshot([{"id": "M0", "mounted": "J-1", "setups": {"matrix": matrix}}], orders)


def parallel_wt(path: Path) -> dict:
    _, *columns = ([int(word) for word in row.split()] for row in path.read_text().strip().splitlines())
    count = int(path.stem.split("-")[1].removesuffix("m"))
    return _snapshot([{"id": f"M{line}"} for line in range(count)], _jobs(*columns))


def flexible_job_shop(path: Path) -> dict:
    document, orders = json.loads(path.read_text()), {}
    for option in document["operations"]:
        order = orders.setdefault(option["operation"], _job(option["operation"], 1) | {"line_minutes": {}, "after": []})
        order["line_minutes"][f"M{option['machine']}"] = option["duration"]
        order["lines"] = list(order["line_minutes"])
    for link in document["precedences"]:
        orders[link["after"]]["after"].append(f"J{link['before']}")
    lines = [{"id": f"M{line}"} for line in sorted({option["machine"] for option in document["operations"]})]
    return _snapshot(lines, list(orders.values()), makespan_per_day=1440)


def hybrid_flow_shop(path: Path) -> dict:
    _, _, counts, *jobs = ([int(word) for word in row.split()] for row in path.read_text().strip().splitlines())
    lines = [{"id": f"M{stage}-{n}", "stage": f"S{stage}"} for stage, count in enumerate(counts) for n in range(count)]
    orders = [
        {
            "id": f"J{job}",
            "family": f"J{job}",
            "steps": [{"id": f"S{n}", "stage": f"S{n}", "work_minutes": minutes} for n, minutes in enumerate(times)],
        }
        for job, times in enumerate(jobs)
    ]
    return _snapshot(lines, orders, makespan_per_day=1440)


def shared_tools(path: Path) -> dict:
    def names(listing: str) -> list[str]:
        return re.findall(r"'(\w+)'", listing)

    text = path.read_text()
    orders = [
        _job(number, int(minutes)) | {"tools": names(tools)} | ({"lines": names(lines)} if names(lines) else {})
        for number, (minutes, lines, tools) in enumerate(
            re.findall(r"test\( *'\w+', *(\d+), *(\[.*?\]), *(\[.*?\])", text)
        )
    ]
    lines = [{"id": line} for line in re.findall(r"embedded_board\( *'(\w+)'", text)]
    snapshot = _snapshot(lines, orders, makespan_per_day=1440)
    snapshot["plant"]["tools"] = {tool: int(n) for tool, n in re.findall(r"resource\( *'(\w+)', *(\d+)", text)}
    return snapshot


def _job(number: int, minutes: int) -> dict:
    return {"id": f"J{number}", "family": f"J{number}", "work_minutes": minutes}


def _jobs(times: list[int], weights: list[int], dues: list[int]) -> list[dict]:
    return [
        _job(number, minutes) | {"late_per_day": 1440 * weight, "due": (NOW + timedelta(minutes=due)).isoformat()}
        for number, (minutes, weight, due) in enumerate(zip(times, weights, dues, strict=True))
    ]


def _snapshot(lines: list[dict], orders: list[dict], **costs: float) -> dict:
    return {
        "now": NOW.isoformat(),
        "plant": {"id": "public", "lines": lines, "costs": FREE | costs},
        "orders": [{"due": DISTANT} | order for order in orders],
        "downtime": [{"line": lines[0]["id"], "from": DISTANT, "until": DAY_AFTER}],
    }
