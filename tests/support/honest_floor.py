"""A seeded, synthetic floor that says only what is true, each report with its own time."""

import random

from harness.making import at, event, plant, shifts

STAGES = {"knit": ["K1", "K2"], "dye": ["D1", "D2"], "fold": ["F1"]}
YARN = 10_000


def mill(progress="reported"):
    lines = [{"id": line, "stage": stage, "unit": stage} for stage, own in STAGES.items() for line in own]
    lines[1] |= {"speed": 1.25, "calendar": "broken"}
    calendars = {"broken": {"shifts": shifts(("07:00", "09:00"), ("09:30", "23:00"))}}
    return plant(lines, progress=progress, calendars=calendars, overrun_minutes=25)


def stated(name, quantity, stages):
    steps = [{"id": stage, "stage": stage, "work_minutes": quantity} for stage in stages]
    steps[0]["needs"] = {"yarn": 2 * quantity}
    return {"id": name, "family": "sock", "quantity": quantity, "steps": steps}


class Lot:
    def __init__(self, name, root, pieces, stages):
        self.name, self.root, self.pieces, self.stages = name, root, pieces, list(stages)
        self.good = self.scrapped = 0  # at the step that it has reached
        self.line, self.begun, self.held = None, False, False

    @property
    def step(self):
        return f"{self.name}/{self.stages[0]}"

    @property
    def left(self):
        return self.pieces - self.good - self.scrapped


class HonestFloor:
    """`lots` and `ordered` are the truth after the last of `reports`."""

    def __init__(self, seed):
        self.random, self.minute, self.reports = random.Random(seed), 0, []
        self.ordered = {name: self.random.choice([60, 90, 120]) for name in "ABC"}
        self.routings = {name: ["knit", "dye"] for name in self.ordered}
        self.lots = [Lot(name, name, pieces, self.routings[name]) for name, pieces in self.ordered.items()]
        self.names, self.down, self.yarn = {name: name for name in self.ordered}, set(), YARN
        self.say("stock-counted", material="yarn", quantity=YARN)
        for name, pieces in self.ordered.items():
            self.say("order-created", "erp", **stated(name, pieces, self.routings[name]))

    def say(self, kind, source="mes", **data):
        self.minute += self.random.choice([0.2, 0.5, 3, 11])
        self.reports.append(event(kind, data, source=source, id=str(len(self.reports)), time=at(self.minute)))

    def run(self, steps):
        for _ in range(steps):
            lot = self.random.choice([lot for lot in self.lots if lot.stages] or [None])
            acts = (
                [self.count, self.count, self.complete, self.pause, self.delay]
                if lot and lot.line
                else [self.start] * 4
            )
            act = self.random.choice([*acts, self.split, self.rename, self.restate, self.hold, self.stop, self.stock])
            if lot:
                act(lot)
                yield

    def start(self, lot):
        busy = {other.line for other in self.lots} | self.down
        if not lot.held and (free := [line for line in STAGES[lot.stages[0]] if line not in busy]):
            self.yarn -= 2 * lot.pieces * (lot.stages[0] == "knit" and not lot.begun)
            lot.line, lot.begun = self.random.choice(free), True
            self.say("order-started", order=lot.step, line=lot.line)

    def count(self, lot):
        if lot.left > 12 and lot.line not in self.down:
            lot.good, lot.scrapped = lot.good + self.random.randint(1, 9), lot.scrapped + self.random.choice([0, 0, 2])
            self.say("order-progressed", order=lot.step, quantity_done=lot.good, quantity_scrapped=lot.scrapped)

    def complete(self, lot):
        good = lot.good + lot.left
        self.say("order-completed", order=lot.step, quantity_done=good, quantity_scrapped=lot.scrapped)
        lot.pieces, lot.good, lot.scrapped, lot.line, lot.begun = good, 0, 0, None, False
        del lot.stages[0]

    def pause(self, lot):
        lot.line = None
        self.say("order-paused", order=lot.step)

    def delay(self, lot):
        lengths = [{"delay_minutes": 20}, {"remaining_minutes": 45}, {"expected_end": at(int(self.minute) + 200)}]
        self.say("production-delay", order=lot.step, **self.random.choice(lengths))

    def hold(self, lot):
        lot.held, lot.line = not lot.held, None
        self.say("order-held" if lot.held else "order-released", order=lot.name)

    def split(self, lot):
        if lot.left > 25:
            part = Lot(f"part{len(self.reports)}", lot.root, 10, lot.stages)
            part.held, part.begun = lot.held, lot.begun
            lot.pieces -= 10
            self.lots.append(part)
            self.say("order-split", "planner", order=lot.name, parts=[{"id": part.name, "quantity": 10}])

    def rename(self, lot):
        name = f"name{len(self.reports)}"
        self.say("order-renamed", "erp", order=lot.name, to=name)
        self.names = {root: name if old == lot.name else old for root, old in self.names.items()}
        lot.name = name

    def restate(self, lot):
        """The ERP knows nothing of parts. It may add a step, and more pieces while none is knitted."""
        root = next(other for other in self.lots if other.name == self.names[lot.root])
        if not root.stages:
            return
        if "fold" not in self.routings[lot.root] and self.random.random() < 0.5:
            self.routings[lot.root].append("fold")
            for other in (other for other in self.lots if other.root == lot.root):
                other.stages.append("fold")
        elif root.stages[0] == "knit" and (root.line or not root.begun):
            self.ordered[lot.root], root.pieces = self.ordered[lot.root] + 7, root.pieces + 7
            self.yarn -= 14 * root.begun
        self.say("order-created", "erp", **stated(root.name, self.ordered[lot.root], self.routings[lot.root]))

    def stop(self, _):
        line = self.random.choice([line for own in STAGES.values() for line in own])
        self.down ^= {line}
        self.say("machine-down" if line in self.down else "machine-up", "plc", line=line)

    def stock(self, _):
        self.say("stock-counted", material="yarn", quantity=self.yarn)

    def pieces_left(self):
        """By step, as a snapshot should show them."""
        return {
            f"{lot.name}/{stage}": lot.left if n == 0 else lot.pieces - lot.scrapped
            for lot in self.lots
            for n, stage in enumerate(lot.stages)
        }
