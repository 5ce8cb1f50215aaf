"""Turns a snapshot into the kernels' arrays, and their queues back into names."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scheduler.cost import late_cost, price
from scheduler.dispatch import standing_queues
from scheduler.fields import DAY, HORIZON_DAYS, MAX_MINUTES
from scheduler.plant import Line, Setups
from scheduler.rules import Rules, minutes_at_speed
from scheduler.tabu import layout
from scheduler.tabu.clock_tables import ClockTables
from scheduler.tabu.compiled import Array
from scheduler.tabu.layout import NEVER, NO_FAMILY, Plan, Problem, Queues


class Encoding:
    def __init__(self, rules: Rules):
        self.rules = rules
        self.lines = list(rules.lines.values())
        self.frozen = {line: rules.frozen(line) for line in rules.lines}
        held = {order for queue in self.frozen.values() for order in queue}
        self._number_families()
        free = [order for order in rules.orders if order not in held and not rules.running(order)]
        minutes = self._minutes(free)
        runnable = (minutes >= 0).any(axis=0)
        self.orders = [order for order, can in zip(free, runnable, strict=True) if can]
        self._offers = np.zeros((len(self.lines), len(self.orders)), layout.OFFER)
        self._offers["minutes"] = minutes[:, runnable]

    def problem(self, days: int) -> Problem:
        """The arrays, exact for plans that end within `days`. Later ends are priced as very late."""
        clocks = ClockTables([self.rules.clock(line.id) for line in self.lines], days)
        orders, (tables, table_of_line) = self._orders, self._setups
        self._set_ready_and_fees(clocks)
        lines = np.zeros(len(self.lines), layout.LINE)
        lines["setups"], lines["clock"] = table_of_line, clocks.of_line
        costs = self.rules.plant.costs
        makespan = costs.makespan_per_day / DAY
        load = clocks.stretch * (makespan + orders["late_rate"].mean() / 4) / len(lines)
        rates = np.array([(costs.setup_per_hour / 60, makespan, clocks.stretch, load, self._other)], layout.RATES)
        burden = np.where(self._offers["minutes"] < 0, np.inf, self._offers["fee"] + load * self._offers["minutes"])
        burden *= 1 + 1e-9 * np.random.default_rng(0).random(burden.shape)  # equal lines in no fixed order
        preferences = np.ascontiguousarray(burden.T).argsort(axis=1).astype(np.int16)
        return Problem(orders, self._offers, preferences, lines, tables, clocks.spans, clocks.buckets, rates)

    def likely_days(self) -> int:
        """A horizon that a fair plan stays well within."""
        work = sum(self.rules.orders[order].work_minutes for order in self.orders)
        open_a_day = sum(self.rules.clock(line.id).worked_by(196 * DAY) for line in self.lines) / 196
        return min(HORIZON_DAYS, max(200, round(2.5 * work / max(open_a_day, 1))))

    def empty_plan(self) -> Plan:
        """A plan that holds only each line's opening."""
        count = len(self.lines)
        slots = np.zeros((count + 1, len(self.orders) + 2), layout.SLOT)
        slots[:count, 0] = self._openings
        steering = np.array([(0, 0)], layout.STEERING)
        return Plan(slots, np.zeros(count, layout.QUEUE), np.zeros(len(self.orders), layout.PLACE), steering)

    def standing(self) -> tuple[Queues, Array]:
        """The current queues, and the orders that are in none, the most urgent first."""
        queues = self.encode(standing_queues(self.rules))
        placed = np.zeros(len(self.orders), bool)
        for line, length in enumerate(queues.lengths):
            placed[queues.orders[line, :length]] = True
        waiting = np.flatnonzero(~placed)
        return queues, waiting[np.argsort(self._orders["due"][waiting], kind="stable")].astype(np.int32)

    def encode(self, named: dict[str, list[str]]) -> Queues:
        number = {order: n for n, order in enumerate(self.orders)}
        queues = layout.new_queues(len(self.lines), len(self.orders))
        for n, line in enumerate(self.lines):
            queue = [number[order] for order in named[line.id] if order in number]
            queues.lengths[n], queues.orders[n, : len(queue)] = len(queue), queue
        return queues

    def decode(self, queues: Queues) -> dict[str, list[str]]:
        return {
            line.id: self.frozen[line.id] + [self.orders[o] for o in queues.orders[n, : queues.lengths[n]].tolist()]
            for n, line in enumerate(self.lines)
        }

    def _number_families(self) -> None:
        # Only families that a matrix names get a row, so memory does not grow with the others squared.
        used = dict.fromkeys(order.family for order in self.rules.orders.values())
        used |= dict.fromkeys(line.mounted for line in self.lines if line.mounted)
        named: set[str] = set()
        for setups in self._distinct_setups:
            named.update(setups.matrix, *setups.matrix.values())
        ranked = sorted(used, key=lambda family: family not in named)
        self._family = {family: n for n, family in enumerate(ranked, NO_FAMILY + 1)}
        self._other = len(named & used.keys()) + 1

    @cached_property
    def _distinct_setups(self) -> list[Setups]:
        return list({id(setups): setups for setups in map(self.rules.plant.setups_of, self.lines)}.values())

    @cached_property
    def _setups(self) -> tuple[Array, list[int]]:
        tables = np.zeros((len(self._distinct_setups), self._other + 1, self._other + 1), np.int32)
        for table, setups in zip(tables, self._distinct_setups, strict=True):
            table[1:, 1:] = setups.default_minutes
            for before, row in setups.matrix.items():
                if before in self._family:
                    known = [after for after in row if after in self._family]
                    table[self._family[before], [self._family[f] for f in known]] = [row[f] for f in known]
        number = {id(setups): n for n, setups in enumerate(self._distinct_setups)}
        return tables, [number[id(self.rules.plant.setups_of(line))] for line in self.lines]

    def _minutes(self, names: Sequence[str]) -> Array:
        """`Rules.duration` for every line and order at once."""
        orders = [self.rules.orders[name] for name in names]
        family = np.array([self._family[order.family] for order in orders], int)
        work = np.array([order.work_minutes for order in orders], float)
        speeds = np.array([self._speeds(line) for line in self.lines]).reshape(-1, len(self._family) + 1)
        minutes = np.full((len(self.lines), len(orders)), -1, np.int32)
        for speed in np.unique(speeds[speeds > 0]):
            lines = np.flatnonzero((speeds == speed).any(axis=1))
            matches = (speeds[lines] == speed)[:, family]
            needed = matches.any(axis=0)
            quotient = work / speed
            whole = np.ceil(quotient)
            if speed != 1:
                for n in np.flatnonzero(needed & (abs(quotient - quotient.round()) <= 1e-6)).tolist():
                    whole[n] = minutes_at_speed(orders[n].work_minutes, float(speed))
            minutes[lines] = np.where(matches, whole.clip(max=2 * MAX_MINUTES).astype(np.int32), minutes[lines])
        number = {line.id: n for n, line in enumerate(self.lines)}
        stages: dict[str | None, int] = {}
        of_line = np.array([stages.setdefault(line.stage, len(stages)) for line in self.lines], int)
        minutes[of_line[:, None] != np.array([stages.get(order.stage, -1) for order in orders], int)] = -1
        for n, order in enumerate(orders):
            for line, given in order.line_minutes.items():
                if line in number and minutes[number[line], n] >= 0:
                    minutes[number[line], n] = given
            if order.lines is not None:
                allowed = [number[line] for line in order.lines if line in number]
                kept = minutes[allowed, n]
                minutes[:, n] = -1
                minutes[allowed, n] = kept
        return minutes

    def _speeds(self, line: Line) -> Array:
        """By family; 0 where the line does not make it."""
        speeds = np.full(len(self._family) + 1, line.speed if line.families is None else 0.0, float)
        for family in line.skills if line.families is None else line.families:
            if family in self._family:
                speeds[self._family[family]] = line.speed_for(family)
        return speeds

    @cached_property
    def _orders(self) -> Array:
        rules, number = self.rules, {line.id: n for n, line in enumerate(self.lines)}
        shift_rate = rules.plant.costs.shift_per_day / DAY
        rows = []
        for order in self.orders:
            due, was = rules.due(order), rules.current.get(order)
            rows.append(
                (
                    self._family[rules.orders[order].family],
                    NEVER if due is None else due,
                    number.get(was.line, -1) if was else -1,
                    rules.minute(was.start) if was else 0,
                    0 if due is None else rules.late_per_day(order) / DAY,
                    shift_rate if was else 0,
                    0 if due is None else rules.late_per_day(order) / DAY,
                )
            )
        return np.array(rows, layout.ORDER)

    def _set_ready_and_fees(self, clocks: ClockTables) -> None:
        rules, origins = self.rules, dict[str | None, int]()
        origin = np.array([origins.setdefault(rules.orders[o].unit, len(origins)) for o in self.orders])
        supplied = np.array([rules.supplied(order) for order in self.orders])
        released = np.array([rules.released(order) for order in self.orders])
        move = rules.plant.costs.move * np.array([order in rules.current for order in self.orders])
        shared: dict[tuple[str | None, int], tuple[Array, Array]] = {}
        for n, line in enumerate(self.lines):
            key = (line.unit, clocks.of_line[n])
            if key not in shared:
                routes = [rules.plant.transfers.route(unit, line.unit) for unit in origins]
                ready = np.maximum(released, supplied + np.array([r.minutes for r in routes])[origin])
                shared[key] = clocks.worked_by(n, ready), np.array([r.cost for r in routes])[origin]
            self._offers["ready"][n] = shared[key][0]
            self._offers["fee"][n] = shared[key][1] + move * (self._orders["old_line"] != n)

    @cached_property
    def _openings(self) -> Array:
        rules, openings = self.rules, np.zeros(len(self.lines), layout.SLOT)
        for n, (line, opening) in enumerate(zip(self.lines, openings, strict=True)):
            table = rules.timetable(line.id, self.frozen[line.id])
            family, opening["done"], opening["order"] = line.mounted, line.setup_left_minutes, -1 - n
            if table:
                last, cost = table[-1], price(rules, {line.id: table})
                family = rules.orders[last.order].family
                opening["done"], opening["end"] = last.done, last.end
                opening["late"] = sum(late_cost(rules, slot) for slot in table)
                opening["fees"], opening["shift"] = cost.setup + cost.transfer, cost.shift
                opening["timing"] = opening["late"] + opening["shift"]
            opening["family"] = self._family[family] if family else NO_FAMILY
        return openings
