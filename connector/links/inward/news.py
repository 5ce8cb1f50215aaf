"""Everything that a reading changes, in the order in which the plant must hear it."""

from config.links import LinkOptions
from connector.links.erp import Reading, Trouble
from connector.links.inward import floor, hand_edits, orders, releases, stops, supplies
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import Memory


def tell_news(plant: Rehearsal, reading: Reading, memory: Memory, link: LinkOptions) -> None:
    """Gathers the events in `plant`, and brings `memory` up to the reading."""
    if not plant.defined or plant.state.plant != reading.plant:
        definition = reading.plant.model_dump(mode="json", exclude_unset=True)
        if not plant.tell("plant-changed", {"definition": definition}):
            raise Trouble(plant.warnings[-1])
    plant.recall([*(known.id for known in memory.orders.values()), *(order.name for order in reading.orders.values())])
    orders.close(plant, reading, memory)
    orders.name(plant, reading, memory)
    in_turn = orders.feeders_first(reading)
    for order in in_turn:
        hand_edits.notice(order, memory.orders[order.key], plant.state.lines, plant.now, writing=link.writing == "on")
    releases.settle(in_turn, reading.plant, memory, plant.now, link.early_days)
    for order in in_turn:
        floor.finish(plant, order, memory.orders[order.key])
        orders.state(plant, order, memory)
    stops.tell(plant, reading, memory)
    floor.tell(plant, reading, memory)
    supplies.tell_receipts(plant, reading, memory)
    supplies.tell_awaited(plant, reading, memory)
    supplies.tell_counts(plant, reading, memory)
    if plant.events:
        memory.last_event = plant.events[-1].id


def orders_to_ask_after(plant: Rehearsal, memory: Memory) -> list[str]:
    """Those that are still in the plan."""
    if not plant.defined:
        return []
    return [key for key, known in memory.orders.items() if any(job.open for job in plant.state.named(known.id))]
