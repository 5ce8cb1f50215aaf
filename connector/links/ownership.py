"""Refuses the events that would change what a linked ERP owns, since its next read would undo or contradict them."""

from sqlalchemy import Connection

from config.links import ERPS, LinkOptions
from connector.links import condition
from connector.links.memory import Memory, StoredMemory
from connector.store.database import is_led
from events.contract.envelope import Event, Invalid
from events.ledger.filing import wholes_of

# A program may send these, and they stand until the ERP changes the order. A planner would take them for the ERP's.
PLANNERS = ("lineshift/board", "lineshift/import")
_ORDER_FIELDS = ("due", "quantity", "product", "steps", "work_minutes", "line_minutes", "needs")
_OF_ORDERS = {
    "order-split": "{erp} owns order {name!r}, so split it there",
    "order-cancelled": "{erp} owns order {name!r}, so cancel it there",
    "order-renamed": "{erp} owns order {name!r}, so rename it there",
}
_OF_STOCK = ("stock-counted", "delivery-expected", "material-late", "material-arrived")
_OF_BOOKS = ("order-created", "orders-imported")


class Ownership:
    def __init__(self, connection: Connection):
        self._connection = connection
        self._memories: dict[tuple[str, str], Memory | None] = {}

    def require_free(self, event: Event, plant: str) -> None:
        """Raises Invalid, saying where to do it."""
        kinds = [*_OF_ORDERS, *_OF_STOCK, "plant-changed"]
        if event.source in PLANNERS:
            kinds += [*_OF_BOOKS, "order-changed"]
        for erp in ERPS if event.kind in kinds else ():
            link = LinkOptions(name=erp, plant=plant)
            memory = None if event.source == link.source else self._memory(link)
            if not (memory and (why := _why_owned(event, erp, memory))):
                continue
            # An order that the ERP hides stops every read, until it is cancelled here.
            if event.kind != "order-cancelled" or not condition.read(self._connection, link).trouble:
                raise Invalid(why)

    def _memory(self, link: LinkOptions) -> Memory | None:
        """None unless a copy of the service runs the link, so a plant is free once its link is taken out."""
        if (key := (link.name, link.plant)) not in self._memories:
            is_linked = is_led(self._connection, link.title)
            self._memories[key] = StoredMemory(self._connection, link).load() if is_linked else None
        return self._memories[key]


def _why_owned(event: Event, erp: str, memory: Memory) -> str | None:
    data = event.document["data"]
    if event.kind == "plant-changed":
        return f"{erp} owns this plant's lines and hours, so change them there, and the rest in the link's overlay"
    if event.kind in _OF_BOOKS:
        return f"{erp} owns this plant's orders, so enter them there"
    if event.kind in _OF_STOCK:
        material = str(data["material"])
        if material in memory.counted and (event.kind == "stock-counted" or data.get("delivery")):
            return f"{erp} owns the stock and the receipts of {material!r}, so change them there"
        return None
    name = str(data.get("order", data.get("id")))
    if {known.id for known in memory.orders.values()}.isdisjoint(wholes_of(name)):
        return None
    if event.kind in _OF_ORDERS:
        return _OF_ORDERS[event.kind].format(erp=erp, name=name)
    field = next((field for field in _ORDER_FIELDS if field in data), None)
    return field and f"{field}: {erp} owns order {name!r}, so change it there"
