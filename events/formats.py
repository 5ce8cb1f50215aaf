"""Brings a state that an earlier release stored up to today's format."""

import json
from typing import Any

from events.life import State

# By format 1's `status` and `confirmed`, where the name has changed.
_STATES = {
    ("running", False): State.ASSUMED_RUNNING,
    ("assumed", False): State.ASSUMED_DONE,
    ("assumed", True): State.WORKED_OFF,
}


def upgraded(stored: str) -> str:
    if stored.startswith('{"format":2,'):  # spares reading a large state twice
        return stored
    state = json.loads(stored)
    if state.get("format") == 1:
        units = {line["id"]: line.get("unit") for line in state["plant"]["lines"]}
        for job in state["jobs"].values():
            _from_format_1(job, units)
        state["format"] = 2
    return json.dumps(state)


def _from_format_1(job: dict[str, Any], units: dict[str, str | None]) -> None:
    status, stamps = job.pop("status"), job["stamps"]
    state = _STATES.get((status, job.pop("confirmed"))) or State(status)
    if state is State.WAITING and job.get("held_on"):
        state = State.PAUSED
    if status != "waiting":
        job["unit"] = units.get(job.get("line", ""))
    job["state"] = state.value
    # Format 1 wrote a pin over the order's lines. Only its stamp tells it from lines that came with the order.
    if "lines" in stamps and stamps["lines"] != stamps.get("created"):
        job["pin"], stamps["pin"] = job["order"].pop("lines", None), stamps.pop("lines")
