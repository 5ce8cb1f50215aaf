"""Turns a snapshot into the kernels' arrays, and their queues back into names."""

from functools import cached_property

import numpy as np

from scheduler.cost import late_cost, price
from scheduler.fields import DAY
from scheduler.rules import Rules
from scheduler.tabu.independent.kernels import layout
from scheduler.tabu.independent.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.encoding import PlantEncoding
from scheduler.tabu.shared.kernels.layout import ANYWHERE, NEVER, NO_FAMILY

NEIGHBOURS = 14


class Encoding(PlantEncoding):
    def __init__(self, rules: Rules):
        self.frozen = {line: rules.frozen(line) for line in rules.lines}
        held = {order for queue in self.frozen.values() for order in queue}
        super().__init__(rules, [order for order in rules.orders if order not in held and not rules.running(order)])

    def problem(self, days: int) -> Problem:
        """The arrays, exact for plans that end within `days`. Later ends are priced as very late."""
        (clocks, lines), orders, tables = self._lay_out(days), self._orders, self._setups[0]
        costs = self.rules.plant.costs
        makespan = (self.rules.expected or costs).makespan_per_day / DAY
        load = clocks.stretch * (makespan + orders["late_rate"].mean() / 4) / len(lines)
        rates = np.array([(costs.setup_per_hour / 60, makespan, clocks.stretch, load, clocks.open_until)], layout.RATES)
        preferences = self._preferences(load)
        prices = self._place_fees(), self.times.curves, self.times.work(clocks.stretch)
        times = clocks.spans, clocks.buckets, rates
        return Problem(orders, self._offers, preferences, lines, tables, *times, *prices, *self._neighbours())

    def empty_plan(self) -> Plan:
        """A plan that holds only each line's opening."""
        count = len(self.lines)
        row = layout.new_positions(count + 1, len(self.orders) + 2)
        row[:count, 0] = self.openings
        steering = np.array([(0, 0)], layout.STEERING)
        return Plan(row, np.zeros(count, layout.QUEUE), np.zeros(len(self.orders), layout.PLACE), steering)

    def standing(self) -> tuple[Solution, Array]:
        """The current queues, and the orders that need a place: the most urgent first, and the locked ones last."""
        queues, placed = layout.new_solution(len(self.lines), len(self.orders)), np.zeros(len(self.orders), bool)
        for n, line in enumerate(self.lines):
            queue, may_run, ahead = [], (self._offers["minutes"][n] >= 0).tolist(), None
            for order in self.rules.standing(line.id):
                if (
                    order in self.number
                    and may_run[self.number[order]]
                    and self.locks.behind.get(order, ahead) == ahead
                ):
                    queue.append(self.number[order])
                    ahead = order
            queues.lengths[n], queues.orders[n, : len(queue)], placed[queue] = len(queue), queue, True
        waiting, turns = np.flatnonzero(~placed), self._orders["due"].astype(int)
        turns[[self.number[order] for order in self.locks.behind]] = NEVER + 1 + np.arange(len(self.locks.behind))
        return queues, waiting[np.argsort(turns[waiting], kind="stable")].astype(np.int32)

    def decode(self, queues: Solution) -> dict[str, list[str]]:
        return {
            line.id: self.frozen[line.id] + [self.orders[o] for o in queues.orders[n, : queues.lengths[n]].tolist()]
            for n, line in enumerate(self.lines)
        }

    @cached_property
    def _orders(self) -> Array:
        rules, rows = self.rules, []
        for order, old_line, rate in zip(self.orders, self.old_lines.tolist(), self.times.late_rates, strict=True):
            due, (old_start, shift_rate) = rules.due(order), self.locks.shift(order)
            family = self._family[rules.orders[order].family]
            rows.append((family, NEVER if due is None else due, old_line, ANYWHERE, old_start, rate, shift_rate, rate))
        orders = np.array(rows, layout.ORDER)
        for order, ahead in self.locks.behind.items():
            opening = -1 - self.line_number[rules.locks[order].line]
            orders["follows"][self.number[order]] = self.number[ahead] if ahead else opening
        for number, line, ahead, _ in self._told_places():
            orders["follows"][number] = self.number[ahead] if ahead else -1 - line
        return orders

    def _neighbours(self) -> list[Array]:
        families, setups = np.unique(self._orders["family"]), self._setups[0].sum(axis=0)
        rows = families.clip(max=len(setups) - 1)
        return [
            np.ascontiguousarray(families[table[:, rows].argsort(axis=1, kind="stable")[:, :NEIGHBOURS]])
            for table in (setups, setups.T)
        ]

    def _place_fees(self) -> Array:
        fees = np.zeros(len(self.orders))
        fees[[self.number[order] for order in self.locks.behind]] = self.locks.place
        for number, _, _, fee in self._told_places():
            fees[number] = fee
        return fees

    @cached_property
    def openings(self) -> Array:
        rules, openings = self.rules, np.zeros(len(self.lines), layout.POSITION)
        tables = [rules.timetable(line.id, self.frozen[line.id]) for line in self.lines]
        for n, (line, table, opening) in enumerate(zip(self.lines, tables, openings, strict=True)):
            family, opening["done"], opening["order"] = line.mounted, line.setup_left_minutes, -1 - n
            if table:
                last, cost = table[-1], price(rules, {line.id: table})
                family = rules.orders[last.order].family
                opening["done"], opening["end"] = last.done, last.end
                opening["late"] = 0 if rules.expected else sum(late_cost(rules, slot) for slot in table)
                opening["fees"], opening["shift"] = cost.setup + cost.transfer, cost.shift
                opening["timing"] = opening["late"] + opening["shift"]
            opening["family"] = self._family[family] if family else NO_FAMILY
        openings["late"][:1] += self._opening_lateness(slot for table in tables for slot in table)
        return openings
