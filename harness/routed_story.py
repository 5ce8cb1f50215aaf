"""A story on a plant with steps, a shared tool and counted stock."""

from harness.making import plant, soon
from harness.referee import assert_sound
from harness.story import WORK, Story

LEATHER, PAIRS = 1_000_000, 12
LINES = {"C1": "cutting", "S1": "stitching", "S2": "stitching", "A1": "assembly", "A2": "assembly"}
STEPS = [
    {"id": "cut", "stage": "cutting", "minutes_per_unit": 2, "needs": {"leather": 1}},
    {"id": "stitch", "stage": "stitching", "fixed_minutes": WORK},
    {"id": "assemble", "stage": "assembly", "minutes_per_unit": 5, "tools": ["lasts"], "wait_minutes": 60},
]


class RoutedStory(Story):
    """Each delay adds a minute to a step, and each order that passes through takes its leather once."""

    delayed = "A/stitch"
    made = 0

    def go_on(self, draw):
        if draw.random() < 0.7:
            return self.delay()
        self.made += 1
        name = f"M{self.made}"
        life = [
            self._event("order-created", id=name, product="BOOT", quantity=PAIRS),
            self._event("order-started", order=f"{name}/cut", line="C1"),
            self._event("order-completed", order=name),
        ]
        return self._tell([life])

    def check(self, service):
        super().check(service)
        schedule = service.get(f"/plants/{self.name}/schedule")
        snapshot = service.get(f"/plants/{self.name}/snapshot", revision=schedule["revision"])
        assert_sound(snapshot, schedule)
        assert {step["id"] for step in snapshot["orders"]} == {f"{o}/{step['id']}" for o in "ABC" for step in STEPS}
        assert snapshot["stock"]["leather"] == [{"quantity": LEATHER - self.made * PAIRS}]

    def _opening(self):
        lines = [{"id": line, "stage": stage} for line, stage in LINES.items()]
        products = {"BOOT": {"family": "boot", "steps": STEPS}}
        definition = plant(lines, id=self.name, products=products, tools={"lasts": 1}, progress="reported")
        orders = [{"id": name, "product": "BOOT", "quantity": PAIRS, "release": soon(900)} for name in "ABC"]
        return [
            self._event("plant-changed", definition=definition),
            self._event("stock-counted", material="leather", quantity=LEATHER),
            *(self._event("order-created", **order) for order in orders),
        ]
