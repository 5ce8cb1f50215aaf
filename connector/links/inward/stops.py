"""Lines are blocked, and closed for a time. A stop that another source reported is left alone."""

from connector.links.erp import Reading, Span
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import Memory


def tell(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    for line in plant.state.lines:
        leaves = reading.leaves.get(line, [])
        for leave in memory.leaves.get(line, []):
            if leave not in leaves and leave.until > plant.now:
                _call_off(plant, line, leave)
        _tell_block(plant, line, reading, memory)
        for leave in leaves:
            # Two stops under way count as one, and the leave's end would become the block's.
            if not _covered(plant, line, leave) and not (line in reading.blocked and leave.since <= plant.now):
                plant.tell("machine-down", {"line": line, "from": leave.since, "until": leave.until})
    memory.blocked, memory.leaves = list(reading.blocked), reading.leaves


def _tell_block(plant: Rehearsal, line: str, reading: Reading, memory: Memory) -> None:
    is_down = any(stop.estimated for stop in plant.state.lines[line].stops)
    if line in reading.blocked and not is_down:
        since = plant.now if line in memory.blocked else min(reading.blocked[line], plant.now)
        plant.tell("machine-down", {"line": line, "from": since})
    elif line not in reading.blocked and line in memory.blocked and is_down:
        plant.tell("machine-up", {"line": line})


def _call_off(plant: Rehearsal, line: str, leave: Span) -> None:
    for stop in list(plant.state.lines[line].stops):
        if stop.until == leave.until and stop.since <= leave.since and not stop.estimated:
            plant.tell("stop-cancelled", {"line": line, "from": stop.since})


def _covered(plant: Rehearsal, line: str, leave: Span) -> bool:
    since = max(leave.since, plant.now)
    stops = plant.state.lines[line].stops
    return any(stop.since <= since and leave.until <= stop.until and not stop.estimated for stop in stops)
