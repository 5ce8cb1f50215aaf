from datetime import date

import pytest
from openpyxl import Workbook

from connector.sheets.order_book import read_order_book
from connector.sheets.reading import Reading
from harness.making import MONDAY
from scheduler.plant import Plant


class Books:
    """Reads content as an order book, and keeps the warnings of the last reading."""

    def __init__(self, path, plant):
        self.path, self.plant, self.warnings = path, Plant.model_validate(plant), []

    def read(self, content, live=None, **said):
        if isinstance(content, Workbook):
            content.save(self.path)
        else:
            self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        self.warnings = []
        reading = Reading(today=date(2027, 3, 1), **said)
        return read_order_book(self.path, self.plant, reading, self.warnings.append, live)

    def snapshot(self, content, **said):
        return self.read(content, **said).snapshot(self.plant, MONDAY, self.warnings.append)

    def column(self, content, name, **said):
        """One field of each order or step."""
        return {order.id: order.plain().get(name) for order in self.snapshot(content, **said).orders}

    @property
    def said(self):
        return "\n".join(self.warnings)


@pytest.fixture
def shoes(tmp_path):
    lines = [{"id": "L01", "unit": "North", "skills": {"boot": 1, "sandal": 1}}, {"id": "L02", "unit": "South"}]
    products = {"BOOT-40": {"family": "boot", "minutes_per_unit": 1.5}}
    return Books(tmp_path / "book", {"id": "shoes", "lines": lines, "products": products, "tools": {"lasts": 1}})


@pytest.fixture
def shop(tmp_path):
    """Machines of several kinds, in a plant that does not say so."""
    lines = [{"id": line} for line in ("Saw", "Mill 1", "Mill 2", "Paint booth")]
    return Books(tmp_path / "book", {"id": "shop", "lines": lines})


@pytest.fixture
def routed(tmp_path):
    stages = {"C1": "cutting", "S1": "stitching", "S2": "stitching"}
    steps = [
        {"id": "cut", "stage": "cutting", "minutes_per_unit": 1, "needs": {"leather": 0.5}},
        {"id": "stitch", "stage": "stitching", "minutes_per_unit": 2, "tools": ["jig"]},
    ]
    plant = {
        "id": "boots",
        "lines": [{"id": line, "stage": stage} for line, stage in stages.items()],
        "products": {"BOOT": {"family": "boot", "steps": steps}},
        "tools": {"jig": 1},
    }
    return Books(tmp_path / "book", plant)
