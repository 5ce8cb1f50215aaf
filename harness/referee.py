"""A second opinion on a result. It shares no code with the scheduler, and counts minute by minute."""

import json
import math
from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache, lru_cache, partial
from zoneinfo import ZoneInfo

import pytest

RATES = {"late_per_day": 10, "makespan_per_day": 10, "setup_per_hour": 0.25, "move": 1, "shift_per_day": 0.1}


def assert_sound(snapshot, result):
    """Both are plain JSON values. Every order is there once, at the right time, and the cost is right."""
    referee = Referee(snapshot)
    placed, left_out = result["assignments"], [entry["order"] for entry in result["unscheduled"]]
    assert sorted([entry["order"] for entry in placed] + left_out) == sorted(referee.orders)
    assert set(left_out) == referee.left_out()
    assert {entry["line"] for entry in placed} <= referee.lines.keys()
    referee.said = {e["order"]: (e["line"], referee.minute(e["start"]), referee.minute(e["end"])) for e in placed}
    referee.assert_nothing_overdrawn()
    cost = dict.fromkeys(["late", "makespan", "setup", "transfer", "move", "shift"], 0)
    for line in referee.lines.values():
        queue = [entry for entry in placed if entry["line"] == line["id"]]
        held = referee.held(line)
        if line.get("unlimited"):
            assert set(held) <= {entry["order"] for entry in queue}
            for entry in queue:
                referee.replay(line | {"mounted": None, "setup_left_minutes": 0}, [entry], cost)
        else:
            assert [entry["order"] for entry in queue[: len(held)]] == held
            referee.replay(line, queue, cost)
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
        self.said = {}  # each placed order's line, start and end
        self.spans, self.left_out, self.keeps_place = map(cache, (self._spans, self._left_out, self._keeps_place))
        self.shifts = {name: _shifts(json.dumps(c), self.zone) for name, c in self.plant.get("calendars", {}).items()}

    def minute(self, text):
        return int(datetime.fromisoformat(text).timestamp()) // 60 - self.zero

    def in_shift(self, calendar, minute):
        return calendar is None or self.shifts[calendar](self.zero + minute)

    def next_open(self, line, minute):
        stops, overtime = self.spans("downtime", line["id"]), self.spans("overtime", line["id"])
        while (stops and any(a <= minute < b for a, b in stops)) or not (
            self.in_shift(line.get("calendar"), minute) or (overtime and any(a <= minute < b for a, b in overtime))
        ):
            minute += 1
        return minute

    def work(self, line, minute, minutes):
        for _ in range(minutes):
            minute = self.next_open(line, minute) + 1
        return minute

    def minutes(self, name, line):
        order = self.orders[name]
        if self.remaining(name) is not None:
            return self.remaining(name)
        speed = Decimal(str(line.get("skills", {}).get(order["family"], line.get("speed", 1))))
        return order.get("line_minutes", {}).get(line["id"], math.ceil(Decimal(str(order["work_minutes"])) / speed))

    def remaining(self, name):
        return self.was.get(name, {}).get("remaining_minutes")

    def may_run(self, name, line):
        if self.remaining(name) is not None:
            return self.was[name]["line"] == line["id"]
        order = self.orders[name]
        allowed = order.get("stage") == line.get("stage") and line["id"] in order.get("lines", [line["id"]])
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
        held = [name for name, entry in self.was.items() if entry["line"] == line["id"] and self.keeps_place(name)]
        return sorted(held, key=lambda n: (self.remaining(n) is None, self.minute(self.was[n]["start"]), n))

    def earlier(self, name):
        after = self.orders[name].get("after", []) if self.remaining(name) is None else []
        return [other for other in after if other in self.orders]

    def counted_tools(self, name):
        return [tool for tool in self.orders[name].get("tools", []) if tool in self.plant.get("tools", {})]

    def needs(self, name):
        needs = self.orders[name].get("needs", {}) if self.remaining(name) is None else {}
        return {m: Decimal(str(need)) for m, need in needs.items() if m in self.snapshot.get("stock", {})}

    def receipts(self, material):
        now, receipts = self.snapshot["now"], self.snapshot["stock"][material]
        return [(max(self.minute(r.get("at", now)), 0), Decimal(str(r["quantity"]))) for r in receipts]

    def come_by(self, material, minute):
        return sum(quantity for at, quantity in self.receipts(material) if at <= minute)

    def open_minutes(self, line, since, until):
        minutes = []
        while (since := self.next_open(line, since)) < until:
            minutes.append(since)
            since += 1
        return minutes

    def handed_over(self, name, line, origin, start, end):
        """When an earlier step that runs so on `origin` lets the order start."""
        order, there = self.orders[name], self.lines[origin]
        lag = order.get("wait_minutes", 0) + self.route(there, line).get("minutes", 0)
        if not order.get("overlap_minutes"):
            return end + lag
        first_batch = self.open_minutes(there, max(start, 0), end)[: -order["overlap_minutes"]]
        leaves = first_batch[-1] + 1 if first_batch else max(start, 0)
        # Only so many of its minutes may come before the last batch is there.
        ahead = max(self.minutes(name, line) - order.get("last_batch_minutes", 0), 0)
        starts = [*self.open_minutes(line, 0, end + lag), self.next_open(line, end + lag)]
        return max(leaves + lag, starts[-ahead - 1 :][0])

    def waited_for(self, name, line):
        """The order's earlier steps, and the last tool or delivery to come before it is said to start."""
        tools = set(self.counted_tools(name))
        moments = [end for o, (_, _, end) in self.said.items() if tools and tools & set(self.counted_tools(o))]
        moments += [at for material in self.needs(name) for at, _ in self.receipts(material)]
        steps = [self.handed_over(name, line, *self.said[o]) for o in self.earlier(name)]
        return max([0, *steps, *(moment for moment in moments if moment <= self.said[name][1])])

    def assert_nothing_overdrawn(self):
        taken, holders = defaultdict(Decimal), defaultdict(list)
        for name, (_, start, end) in sorted(
            self.said.items(), key=lambda pair: (self.remaining(pair[0]) is None, pair[1][1])
        ):
            for tool in self.counted_tools(name):
                holders[tool] = [until for until in holders[tool] if until > start] + [end]
                assert self.remaining(name) is not None or len(holders[tool]) <= self.plant["tools"][tool], (name, tool)
            for material, need in self.needs(name).items():
                taken[material] += need
                assert taken[material] <= self.come_by(material, start), (name, material)

    def replay(self, line, queue, cost):
        setups, work = line.get("setups", self.plant.get("setups", {})), partial(self.work, line)
        clock, mounted = work(0, line.get("setup_left_minutes", 0)), line.get("mounted")
        for entry in queue:
            name = entry["order"]
            order = self.orders[name]
            assert self.may_run(name, line), name
            if self.remaining(name) is None:
                setup = setups.get("matrix", {}).get(mounted, {}).get(order["family"], setups.get("default_minutes", 0))
                setup *= mounted not in (None, order["family"])
                ready = max(self.earliest(order, line), self.waited_for(name, line))
                start = clock = self.next_open(line, max(work(clock, setup), ready))
                cost["setup"] += setup / 60 * self.rates["setup_per_hour"]
                origins = [order, *(self.lines[self.said[other][0]] for other in self.earlier(name))]
                cost["transfer"] += sum(self.route(origin, line).get("cost", 0) for origin in origins)
            else:
                start = self.minute(self.was[name]["start"])
            clock, mounted = work(clock, self.minutes(name, line)), order["family"]
            assert (self.minute(entry["start"]), self.minute(entry["end"])) == (start, clock), name
            cost["makespan"] = max(cost["makespan"], clock / 1440 * self.rates["makespan_per_day"])
            if "due" in order:
                overdue = max(clock - self.minute(order["due"]), 0)
                cost["late"] += overdue / 1440 * order.get("late_per_day", self.rates["late_per_day"])
            if name in self.was:
                cost["move"] += self.rates["move"] * (self.was[name]["line"] != line["id"])
                cost["shift"] += abs(start - self.minute(self.was[name]["start"])) / 1440 * self.rates["shift_per_day"]

    def _spans(self, kind, line):
        return [
            (self.minute(s["from"]), self.minute(s["until"])) for s in self.snapshot.get(kind, []) if s["line"] == line
        ]

    def _keeps_place(self, name):
        if name not in self.was or name in self.left_out():
            return False
        if self.remaining(name) is not None:
            return True
        line, window = self.lines.get(self.was[name]["line"]), self.plant.get("freeze_minutes", 0)
        start = max(0, self.minute(self.was[name]["start"]))
        if (
            start >= window
            or not line
            or not self.may_run(name, line)
            or self.earliest(self.orders[name], line) > start
        ):
            return False
        for other in self.earlier(name):
            if not self.keeps_place(other):
                return False
            there = self.lines[self.was[other]["line"]]
            began = self.minute(self.was[other]["start"])
            if self.remaining(other) is None and began > self.minute(self.was[name]["start"]):
                return False
            end = self.work(there, max(began, 0), self.minutes(other, there))
            if self.handed_over(name, line, there["id"], began, end) > start:
                return False
        disturbed = any(since <= window and until > 0 for since, until in self.spans("downtime", line["id"]))
        return not disturbed and all(need <= self.come_by(m, start) for m, need in self.needs(name).items())

    def _left_out(self):
        def lacks_tool(name):
            tools = self.counted_tools(name)
            return self.remaining(name) is None and any(self.plant["tools"][t] < tools.count(t) for t in tools)

        def spread(values):
            """Give each order's value to its earlier steps, until nothing changes."""
            arcs = [(other, name) for name in self.orders for other in self.earlier(name)]
            while lower := {other: values[name] for other, name in arcs if values[name] < values[other]}:
                values |= lower
            return values

        out = {
            n for n in self.orders if lacks_tool(n) or not any(self.may_run(n, line) for line in self.lines.values())
        }
        urgency = spread({n: self.minute(o["due"]) if "due" in o else math.inf for n, o in self.orders.items()})
        claimed = defaultdict(Decimal)
        for name in sorted(self.orders.keys() - out, key=lambda name: (urgency[name], name)):
            if any(claimed[m] + need > self.come_by(m, math.inf) for m, need in self.needs(name).items()):
                out.add(name)
            else:
                claimed |= {m: claimed[m] + need for m, need in self.needs(name).items()}
        while more := {name for name in self.orders.keys() - out if out & set(self.earlier(name))}:
            out |= more
        return out


@lru_cache(maxsize=16)
def _shifts(calendar_text, zone):
    """Says whether a minute since 1970 is in a shift. A plant's plans share it, as it is most of a referee's work."""
    calendar = json.loads(calendar_text)

    @cache
    def in_shift(minute):
        local = datetime.fromtimestamp(minute * 60, zone)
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

    return in_shift
