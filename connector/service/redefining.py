"""What goes with a planner's change of a plant: who else defines it, and what becomes of its open orders."""

import hashlib
import json
from contextlib import suppress
from typing import Any, Literal

from config.settings import Settings
from config.text import BadFile
from connector.sheets.plant.workbook import read_any_plant
from events.execution.progress import ON_LINE
from events.lines.definition import PLANT
from events.orders.record import Operation
from events.state import PlantState
from scheduler.fields import Record
from scheduler.plant import Plant

_OWN_SOURCES = ("lineshift/board", "lineshift/plant-file")


class Owner(Record):
    """What would replace the whole definition, and a planner's changes with it."""

    kind: Literal["link", "file", "sender"]
    name: str


def owners_of(state: PlantState, settings: Settings) -> list[Owner]:
    if links := [Owner(kind="link", name=link.name) for link in settings.links if link.plant == state.plant.id]:
        return links
    owners = []
    for path in settings.plant:
        with suppress(BadFile):  # a faulty file stops the next start, and so replaces nothing
            if read_any_plant(path, lambda _: None).id == state.plant.id:
                owners.append(Owner(kind="file", name=path.name))
    sources = dict.fromkeys(fact.source for fact in state.ledger.standing([PLANT]))
    return owners + [Owner(kind="sender", name=source) for source in sources if source and source not in _OWN_SOURCES]


def version_of(plant: Plant) -> str:
    return hashlib.sha256(json.dumps(plant.plain(), sort_keys=True).encode()).hexdigest()[:16]


def events_for(state: PlantState, plant: Plant) -> list[dict[str, Any]]:
    """The new definition, and a new stage for each open order whose lines have all gone to another."""
    changes = (
        {"id": op.id, "stage": stages[0]}
        for op in state.operations.values()
        if op.open and (stages := _stages_of_its_lines(op, state.plant, plant))
    )
    return [definition_event(plant), *({"type": "order-changed", "data": change} for change in changes)]


def definition_event(plant: Plant) -> dict[str, Any]:
    definition = plant.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return {"type": "plant-changed", "data": {"definition": definition}}


def _stages_of_its_lines(op: Operation, before: Plant, after: Plant) -> list[str | None]:
    """That of its present line first. None where a line can still run it as it is."""
    order, present = op.order, op.place and op.place.line
    usable = [line.id for line in after.lines if order.may_run_on(line)]
    if present in usable or (usable and op.state not in ON_LINE):
        return []
    able = {line.id for line in before.lines if order.may_run_on(line)}
    moved = [line for line in after.lines if line.id in able and line.stage != order.stage]
    return [line.stage for line in sorted(moved, key=lambda line: line.id != present)]
