"""Seeded random plants with steps, tools and stock, streams of every event, and what must hold throughout."""

import random
from copy import deepcopy
from datetime import timedelta

from events.contract.envelope import parse
from events.contract.inbound import FLOOR_REPORTS, PAYLOADS
from events.execution.progress import ON_LINE, QUEUED
from events.fold import Arrival, fold
from events.ledger.filing import Filing
from events.ledger.settling import Settling
from events.orders import links
from events.views.snapshot import snapshot_of
from harness.making import at, event, moment, shifts
from harness.offline import Floor

STAGES = {"C1": "cut", "C2": "cut", "S1": "sew", "S2": "sew", "P1": None, "P2": None}
NAMES = ["A", "B", "C/1", "D", "E", "F"]
STEPS = ["cut", "sew", "trim"]
TRIP = 90


class Stream:
    def __init__(self, seed, iterations=20, makes=True, **settings):
        self.makes = makes
        self.random, self.settings, self.parts = random.Random(seed), settings, 0
        self.floor = Floor(self.plant(), iterations=iterations)
        self.sent = []

    def pick(self, *choices):
        return self.random.choice(choices)

    def some(self, chance=0.35, **fields):
        return {name: value for name, value in fields.items() if self.random.random() < chance}

    def time(self, first, last):
        return at(self.floor.minute + 10 * self.random.randint(first // 10, last // 10))

    def minutes(self):
        return self.pick(20, 60, 100, 250, 600)

    def plant(self):
        lines = [
            {"id": line, "unit": self.pick("U1", "U1", "U2", "U3"), "speed": self.pick(1, 1, 1.15, 2)}
            | ({"stage": stage} if stage else {})
            | self.some(calendar="day")
            | self.some(0.3 * (line == "S2"), unlimited=True)
            for line, stage in STAGES.items()
            if self.random.random() < 0.9
        ]
        steps = [
            {"id": "cut", "stage": "cut", "minutes_per_unit": self.pick(1, 2), "needs": {"hide": 0.1}},
            {"id": "sew", "stage": "sew", "minutes_per_unit": 3, "wait_minutes": 120, "tools": ["lasts"]},
        ]
        return {
            "id": "shoes",
            "lines": lines,
            "calendars": {"day": {"shifts": shifts(("07:00", "11:30"), ("13:00", "17:00"))}},
            "setups": {"default_minutes": self.pick(0, 45)},
            "transfers": {"default": {"cost": self.pick(0, 2), "minutes": TRIP}},
            "products": {"BOOT": {"family": "boot", "steps": steps}},
            "tools": {"lasts": self.pick(1, 1, 2)},
            **self.some(0.25, progress="reported", freeze_minutes=300, reroute_after_minutes=100, max_early_days=1),
            **self.settings,
        }

    def name(self):
        """Mostly of something that the plant knows."""
        state = self.floor.folded.state
        return self.pick(*NAMES, *state.operations, *state.index.lots, *self.open_steps(), *self.open_steps())

    def open_steps(self):
        return [name for name, op in self.floor.folded.state.operations.items() if op.open]

    def line(self):
        return self.pick(*STAGES)

    def stay(self):
        return {"work_minutes": self.minutes()} | self.some(
            tools=["lasts"], needs={"hide": self.pick(0.3, 4, 15)}, wait_minutes=self.pick(30, 200), materials=["glue"]
        )

    def order(self, name=None):
        order = {"id": name or self.pick(*NAMES), "quantity": self.pick(40, 100, 100)}
        order |= self.some(due=self.time(100, 3000), unit=self.pick("U1", "U2"))
        order |= self.some(0.15, after=[self.name()], quantity_done=self.pick(0, 30), release=self.time(0, 500))
        steps = [{"id": step, "stage": self.pick("cut", "sew"), **self.stay()} for step in STEPS[: self.pick(2, 3)]]
        if len(steps) == 3 and self.pick(True, False):
            steps[1]["after"], steps[2]["after"] = [], STEPS[:2]
        steps[-1] |= self.some(0.25, transfer_quantity=10)
        order |= self.some(0.15 * self.makes, makes={"hide": 10})
        family = {"family": self.pick("boot", "boot", "clog")}
        return order | self.pick({"product": "BOOT"}, family | {"steps": steps}, family | self.stay())

    def span(self, field):
        """The line and start of a stop or of overtime, which mostly exists."""
        lines = self.floor.folded.state.lines.items()
        known = [(name, span.since.isoformat()) for name, line in lines for span in getattr(line, field)]
        return dict(zip(("line", "from"), self.pick((self.line(), self.time(0, 100)), *known), strict=True))

    def part(self):
        self.parts += 1
        return {"id": f"part{self.parts}"} | self.pick({"quantity": self.pick(10, 40)}, {"work_minutes": 20})

    def place(self):
        """Mostly on a line that is planned for the order, or for one at its stage."""
        ops = [op for op in self.floor.folded.state.operations.values() if op.open and op.line]
        if not ops:
            return {"order": self.name(), "line": self.line()}
        op = self.pick(*ops)
        other = self.pick(*(other for other in ops if other.order.stage == op.order.stage))
        where = self.pick({}, {"behind": other.id}, {"behind": other.id}, {"start": self.time(0, 900)})
        return {"order": op.id, "line": other.line} | where | self.some(lock=True)

    def start(self):
        return {key: value for key, value in self.place().items() if key in ("order", "line")}

    def held(self):
        return [name for name, op in self.floor.folded.state.operations.items() if op.held]

    def earlier(self):
        reports = [sent["id"] for sent in self.sent if sent["type"] in FLOOR_REPORTS]
        return {"source": "test", "id": self.pick(*reports[-3:] or ["none"])}

    def action(self):
        return {"action": self.pick(*[action.name for action in self.floor.folded.state.actions] or ["none"])}

    def data(self, kind):
        order, line, material = {"order": self.name()}, {"line": self.line()}, {"material": self.pick("hide", "glue")}
        delivery, date = {"delivery": self.pick("d1", "d2")}, {"available_at": self.time(10, 900)}
        length = self.pick(
            {"delay_minutes": self.minutes()}, {"remaining_minutes": 50}, {"expected_end": self.time(-50, 900)}
        )
        change = self.some(0.2, due=self.time(0, 2000), quantity=self.pick(20, 150), after=[self.name()])
        change |= self.some(lines=self.pick(None, [self.line()], [self.line(), self.line()]))
        book = [self.order(name) for name in self.random.sample(NAMES, 3)]
        return {
            "order-created": self.order(),
            "order-changed": {"id": self.name()} | change | self.some(0.1, work_minutes=self.minutes()),
            "order-started": self.pick(order | line, self.start()) | self.some(0.2, with_setup=True),
            "order-held": order,
            "order-released": self.pick(order, *({"order": name} for name in self.held())),
            "event-withdrawn": self.earlier(),
            "order-paused": order | self.some(until=self.time(10, 500)),
            "order-progressed": order
            | {"quantity_done": self.pick(0, 10, 35, 100)}
            | self.some(0.2, quantity_scrapped=5),
            "production-delay": self.pick(order, line) | length,
            "order-completed": order | self.some(0.2, quantity_done=self.pick(30, 90, 110)),
            "order-cancelled": order,
            "order-reopened": order | self.pick({}, {"remaining_minutes": 70}, {"quantity_done": 20}),
            "order-split": order | {"parts": [self.part() for _ in range(self.pick(1, 2))]},
            "order-renamed": order | {"to": self.pick("G", "H", "A")},
            "orders-imported": {"orders": book, "queues": {self.line(): [draft["id"] for draft in book[:2]]}}
            | self.some(whole_book=True, resequence=True, completed=[self.name()]),
            "material-late": material | date | self.some(0.25, orders=[self.name()], **delivery),
            "material-arrived": material | self.some(**delivery, quantity=5),
            "stock-counted": {"material": "hide", "quantity": self.pick(0, 10, 60)},
            "delivery-expected": {"material": "hide", "quantity": self.pick(0, 20, 50)} | delivery | date,
            "machine-down": line | self.some(0.6, until=self.time(310, 3000), **{"from": self.time(-400, 300)}),
            "machine-up": line,
            "line-state": line | {"state": self.pick("running", "idle", "stopped", "broken", "unknown")},
            "line-counted": line | self.pick({"count": self.pick(0, 10, 35, 9000)}, {"pieces": self.pick(1, 10)}),
            "stop-cancelled": self.span("stops"),
            "overtime-added": line | {"from": self.time(-200, 400), "until": self.time(410, 1500)},
            "overtime-cancelled": self.span("overtime"),
            "tool-changed": {"tool": "lasts", "copies": self.pick(0, 1, 1, 2)},
            "plant-changed": {"definition": self.plant()},
            "order-placed": self.place(),
            "order-unlocked": order,
            "action-undone": self.action(),
        }[kind]

    def open(self):
        stock = event("stock-counted", {"material": "hide", "quantity": 25})
        orders = [event("order-created", self.order(name) | {"after": None}) for name in NAMES[:4]]
        self.floor.tell(stock, event("delivery-expected", self.data("delivery-expected")), *orders)
        return self

    def bursts(self, count, kinds=tuple(PAYLOADS)):
        """Moves the clock, and gives events to be told."""
        for _ in range(count):
            self.floor.at(self.floor.minute + self.pick(0, 1, 30, 70, 200))
            chosen = self.random.choices([*kinds, "order-created"], k=self.pick(1, 1, 2, 3))
            burst = [event(kind, self.data(kind), **self.some(time=self.time(-300, 0))) for kind in chosen]
            action = self.some(0.3, lineshiftaction=f"action {len(self.sent)}")
            # Their ids follow from the seed, since ties go by them.
            burst = [sent | action | {"id": str(len(self.sent) + n)} for n, sent in enumerate(burst)]
            self.sent += burst
            yield burst


def assert_state_is_sound(floor):
    state = floor.state
    assert set(floor.orders) == {name for name, op in state.operations.items() if op.open}
    assert all(len(state.on_line(line, ON_LINE)) <= 1 for line in state.lines if not state.line(line).unlimited)
    for name, op in state.operations.items():
        assert (op.now.end is None) == op.open, name
        for step in links.earlier(state, op) if op.state in QUEUED and op.planned and not op.transit else ():
            if step.now.end and not op.overlaps:
                trip = state.plant.transfers.route(step.now.unit, state.line(op.line).unit).minutes
                assert op.planned.start >= step.now.end + timedelta(minutes=(op.order.wait_minutes or 0) + trip), name


def assert_state_is_what_the_facts_give(floor):
    state = floor.state
    stored, filing = snapshot_of(state).plain(), Filing(state)
    for record in list(state.orders.values()):
        filing.project_again(record)
    Settling(filing).settle()
    assert (snapshot_of(state).plain(), state.ledger.new) == (stored, [])


def assert_refusals_change_nothing(floor, burst):
    now = moment(at(floor.minute))
    quiet, told = fold(floor.state, [], now), fold(floor.state, [Arrival(parse(sent), now) for sent in burst], now)
    if all(outcome.status in ("rejected", "waiting") for outcome in told.outcomes):
        assert told.snapshot == quiet.snapshot


def assert_time_changes_nothing(floor, minutes):
    """Tried on a copy, up to the next assumption that runs out."""
    planned, later = floor.places, Floor({"id": "shoes", "lines": []}, iterations=20)
    later.stored, later.facts, later.minute = floor.stored, deepcopy(floor.facts), floor.minute
    spare = spare_stock(floor)
    for step in minutes:
        later.at(later.minute + step).tell()
        if later.folded.lapses or any(s.signalled and s.estimated for h in later.state.lines.values() for s in h.stops):
            return
        assert not later.folded.disturbed
        assert later.places == {name: place for name, place in planned.items() if place[2] > later.minute}
        assert spare_stock(later) == spare


def spare_stock(floor):
    """What will be left when all that is planned has taken its needs."""
    running = {entry["order"] for entry in floor.snapshot["current"] if "remaining_minutes" in entry}
    needs = [order.get("needs", {}).get("hide", 0) for name, order in floor.orders.items() if name not in running]
    made = [order.get("makes", {}).get("hide", 0) for order in floor.orders.values()]
    return round(sum(receipt["quantity"] for receipt in floor.snapshot["stock"]["hide"]) + sum(made) - sum(needs), 6)


def floor_reports(seed):
    """A plant after reports that alter no order's needs, and the stock that was to spare before them."""
    stream = Stream(seed, makes=False).open()
    floor, kinds = stream.floor, ["order-started", "order-paused", "order-progressed", "production-delay"]
    kinds += ["order-completed", "order-reopened", "order-split", "machine-down", "material-late", "material-arrived"]
    floor.report("stock-counted", material="hide", quantity=1000)
    spare = spare_stock(floor)
    for burst in stream.bursts(10, [*kinds, "order-held", "order-released", "order-renamed"]):
        for sent in burst:  # which would alter the pieces that later steps get
            sent["data"] = {k: v for k, v in sent["data"].items() if k not in ("quantity_scrapped", "quantity")}
            if "quantity_done" in sent["data"]:
                sent["data"]["quantity_done"] = 2 if sent["type"] != "order-completed" else None
        # A report from before the count would put its draw inside the count.
        floor.tell(*(e for e in burst if e["type"] != "order-created" and e.get("time", at(1)) > at(0)))
    return floor, spare
