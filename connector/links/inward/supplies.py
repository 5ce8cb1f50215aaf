"""Receipts are expected, move and arrive, and stock is counted."""

from collections import Counter
from datetime import timedelta

from connector.links.erp import Reading, Receipt
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import Memory
from events.execution.progress import QUEUED
from events.execution.work import still_needed
from events.materials import stock


def tell_receipts(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    for key, old in memory.receipts.items():
        if key in reading.received:
            plant.tell("material-arrived", {"material": old.material, "delivery": old.name})
        elif key not in reading.receipts or reading.receipts[key][:2] != old[:2]:
            _expect(plant, old._replace(quantity=0))
    for key, new in reading.receipts.items():
        before, counted = memory.receipts.get(key), plant.state.materials.get(new.material)
        planned = counted.deliveries.get(new.name) if counted else None
        if before and planned and new.at > before.at and new == before._replace(at=new.at):
            plant.tell("material-late", {"material": new.material, "delivery": new.name, "available_at": new.at})
        elif new != before or not planned:
            _expect(plant, new)
    memory.receipts = reading.receipts


def tell_awaited(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    """What is bought for one step holds only that step."""
    past = plant.now - timedelta(minutes=1)
    for key, order in reading.orders.items():
        for operation in order.operations:
            own, name = memory.orders[key].operations[operation.key], memory.orders[key].step_id(operation.key)
            if name not in plant.state.operations:
                continue
            for material, at in own.awaits.items():
                if at > plant.now and (material not in operation.awaits or own.awaits_as != name):
                    plant.tell("material-late", {"material": material, "available_at": past, "orders": [own.awaits_as]})
            for material, at in operation.awaits.items():
                if at != own.awaits.get(material) or own.awaits_as != name:
                    plant.tell("material-late", {"material": material, "available_at": at, "orders": [name]})
            own.awaits, own.awaits_as = operation.awaits, name if operation.awaits else ""


def tell_counts(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    """An ERP books components out when the order is done. The plan has them gone once their step has begun."""
    taken: Counter[str] = Counter()
    for key, order in reading.orders.items():
        for operation in order.operations:
            job = plant.state.operations.get(memory.orders[key].step_id(operation.key))
            if job and job.open:
                taken.subtract(still_needed(job) if job.state in QUEUED else {})
            if job or operation.state == "done":
                taken.update(operation.needs)
    on_hand, memory.counted = stock.on_hand(plant.state), list(reading.stock)
    for material, quantity in reading.stock.items():
        left = max(round(quantity - taken[material], 6), 0)
        counted = plant.state.materials.get(material)
        if counted is None or not counted.was_counted or abs(float(on_hand[material]) - left) > 1e-4:
            plant.tell("stock-counted", {"material": material, "quantity": left})


def _expect(plant: Rehearsal, receipt: Receipt) -> None:
    delivery = {"material": receipt.material, "delivery": receipt.name, "quantity": receipt.quantity}
    plant.tell("delivery-expected", delivery | {"available_at": receipt.at})
