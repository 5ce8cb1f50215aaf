"""A second opinion on a result. It shares no code with the scheduler, and counts minute by minute."""

import math
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

import pytest

RATES = {"late_per_day": 10, "makespan_per_day": 10, "setup_per_hour": 0.25, "move": 1, "shift_per_day": 0.1}


def assert_sound(snapshot, result):
    """Both are plain JSON values. Every order is there once, at the right time, and the cost is right."""
    referee = Referee(snapshot)
    placed, left_out = result["assignments"], [entry["order"] for entry in result["unscheduled"]]
    assert sorted([entry["order"] for entry in placed] + left_out) == sorted(referee.orders)
    for name in left_out:
        assert not any(referee.may_run(name, line) for line in referee.lines.values()), name
    cost = dict.fromkeys(["late", "makespan", "setup", "transfer", "move", "shift"], 0)
    for line in referee.lines.values():
        queue = [entry for entry in placed if entry["line"] == line["id"]]
        held = referee.held(line)
        assert [entry["order"] for entry in queue[: len(held)]] == held
        referee.replay(line, queue, cost)
    assert {entry["line"] for entry in placed} <= referee.lines.keys()
    assert result["cost"] == pytest.approx(cost | {"total": sum(cost.values())}, abs=1e-4)


class Referee:
    def __init__(self, snapshot):
        self.snapshot, self.plant = snapshot, snapshot["plant"]
        self.zero = int(datetime.fromisoformat(snapshot["now"]).timestamp()) // 60
        self.zone = ZoneInfo(self.plant.get("timezone", "UTC"))
        self.rates = RATES | self.plant.get("costs", {})
        self.lines = {line["id"]: line for line in self.plant["lines"]}
        self.orders = {order["id"]: order for order in snapshot["orders"]}
        self.was = {entry["order"]: entry for entry in snapshot.get("current", []) if entry["order"] in self.orders}
        self.in_shift = cache(self._in_shift)

    def minute(self, text):
        return int(datetime.fromisoformat(text).timestamp()) // 60 - self.zero

    def stops(self, line):
        downtime = self.snapshot.get("downtime", [])
        return [(self.minute(d["from"]), self.minute(d["until"])) for d in downtime if d["line"] == line["id"]]

    def remaining(self, name):
        return self.was.get(name, {}).get("remaining_minutes")

    def may_run(self, name, line):
        if self.remaining(name) is not None:
            return self.was[name]["line"] == line["id"]
        order = self.orders[name]
        allowed = "lines" not in order or line["id"] in order["lines"]
        return allowed and ("families" not in line or order["family"] in line["families"])

    def route(self, order, line):
        here, there = order.get("unit"), line.get("unit")
        transfers = self.plant.get("transfers", {})
        if here and there and here != there:
            return transfers.get("matrix", {}).get(here, {}).get(there, transfers.get("default", {}))
        return {}

    def earliest(self, order, line):
        arrivals = self.snapshot.get("materials", {})
        supplied = max([0] + [self.minute(arrivals[name]) for name in order.get("materials", []) if name in arrivals])
        released = self.minute(order.get("release", self.snapshot["now"]))
        return max(released, supplied + self.route(order, line).get("minutes", 0))

    def held(self, line):
        window, held = self.plant.get("freeze_minutes", 0), []
        disturbed = any(since <= window and until > 0 for since, until in self.stops(line))
        for name, entry in sorted(self.was.items(), key=lambda pair: (self.minute(pair[1]["start"]), pair[0])):
            start = max(0, self.minute(entry["start"]))
            frozen = not disturbed and start < window and self.earliest(self.orders[name], line) <= start
            if entry["line"] == line["id"] and self.may_run(name, line) and (frozen or "remaining_minutes" in entry):
                held.append(name)
        return sorted(held, key=lambda name: self.remaining(name) is None)

    def replay(self, line, queue, cost):
        stops, setups = self.stops(line), line.get("setups", self.plant.get("setups", {}))

        def next_open(minute):
            while not self.in_shift(line.get("calendar"), minute) or any(a <= minute < b for a, b in stops):
                minute += 1
            return minute

        def work(minute, minutes):
            for _ in range(minutes):
                minute = next_open(minute) + 1
            return minute

        clock, mounted = work(0, line.get("setup_left_minutes", 0)), line.get("mounted")
        for entry in queue:
            name = entry["order"]
            order, minutes = self.orders[name], self.remaining(name)
            assert self.may_run(name, line), name
            if minutes is None:
                setup = setups.get("matrix", {}).get(mounted, {}).get(order["family"], setups.get("default_minutes", 0))
                setup *= mounted not in (None, order["family"])
                start = clock = next_open(max(work(clock, setup), self.earliest(order, line)))
                speed = Decimal(str(line.get("skills", {}).get(order["family"], line.get("speed", 1))))
                minutes = order.get("line_minutes", {}).get(
                    line["id"], math.ceil(Decimal(str(order["work_minutes"])) / speed)
                )
                cost["setup"] += setup / 60 * self.rates["setup_per_hour"]
                cost["transfer"] += self.route(order, line).get("cost", 0)
            else:
                start = self.minute(self.was[name]["start"])
            clock, mounted = work(clock, minutes), order["family"]
            assert (self.minute(entry["start"]), self.minute(entry["end"])) == (start, clock), name
            cost["makespan"] = max(cost["makespan"], clock / 1440 * self.rates["makespan_per_day"])
            if "due" in order:
                overdue = max(clock - self.minute(order["due"]), 0)
                cost["late"] += overdue / 1440 * order.get("late_per_day", self.rates["late_per_day"])
            if name in self.was:
                cost["move"] += self.rates["move"] * (self.was[name]["line"] != line["id"])
                cost["shift"] += abs(start - self.minute(self.was[name]["start"])) / 1440 * self.rates["shift_per_day"]

    def _in_shift(self, name, minute):
        if name is None:
            return True
        calendar, local = self.plant["calendars"][name], datetime.fromtimestamp((self.zero + minute) * 60, self.zone)
        time = f"{local.hour:02}:{local.minute:02}"
        for shift in calendar["shifts"]:
            overnight = shift["end"] <= shift["start"]
            today = shift["start"] <= time and (overnight or time < shift["end"])
            for began, holds in ((local, today), (local - timedelta(1), overnight and time < shift["end"])):
                if (
                    holds
                    and f"{began:%a}".lower() in shift["days"]
                    and f"{began:%F}" not in calendar.get("holidays", [])
                ):
                    return True
        return False
