"""Turns a snapshot into the kernels' arrays, and their queues back into names."""

from functools import cached_property

import numpy as np

from scheduler.cost import late_cost, price
from scheduler.dispatch import standing_queues
from scheduler.fields import DAY
from scheduler.rules import Rules
from scheduler.tabu.independent.kernels import layout
from scheduler.tabu.independent.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.encoding import PlantEncoding
from scheduler.tabu.shared.kernels.layout import NEVER, NO_FAMILY


class Encoding(PlantEncoding):
    def __init__(self, rules: Rules):
        self.frozen = {line: rules.frozen(line) for line in rules.lines}
        held = {order for queue in self.frozen.values() for order in queue}
        super().__init__(rules, [order for order in rules.orders if order not in held and not rules.running(order)])

    def problem(self, days: int) -> Problem:
        """The arrays, exact for plans that end within `days`. Later ends are priced as very late."""
        (clocks, lines), orders, tables = self._lay_out(days), self._orders, self._setups[0]
        costs = self.rules.plant.costs
        makespan = costs.makespan_per_day / DAY
        load = clocks.stretch * (makespan + orders["late_rate"].mean() / 4) / len(lines)
        rates = np.array([(costs.setup_per_hour / 60, makespan, clocks.stretch, load)], layout.RATES)
        burden = np.where(self._offers["minutes"] < 0, np.inf, self._offers["fee"] + load * self._offers["minutes"])
        burden *= 1 + 1e-9 * np.random.default_rng(0).random(burden.shape)  # equal lines in no fixed order
        preferences = np.ascontiguousarray(burden.T).argsort(axis=1).astype(np.int16)
        return Problem(orders, self._offers, preferences, lines, tables, clocks.spans, clocks.buckets, rates)

    def empty_plan(self) -> Plan:
        """A plan that holds only each line's opening."""
        count = len(self.lines)
        row = np.zeros((count + 1, len(self.orders) + 2), layout.POSITION)
        row[:count, 0] = self._openings
        steering = np.array([(0, 0)], layout.STEERING)
        return Plan(row, np.zeros(count, layout.QUEUE), np.zeros(len(self.orders), layout.PLACE), steering)

    def standing(self) -> tuple[Solution, Array]:
        """The current queues, and the orders that are in none, the most urgent first."""
        queues = self.encode(standing_queues(self.rules))
        placed = np.zeros(len(self.orders), bool)
        for line, length in enumerate(queues.lengths):
            placed[queues.orders[line, :length]] = True
        waiting = np.flatnonzero(~placed)
        return queues, waiting[np.argsort(self._orders["due"][waiting], kind="stable")].astype(np.int32)

    def encode(self, named: dict[str, list[str]]) -> Solution:
        number = {order: n for n, order in enumerate(self.orders)}
        queues = layout.new_solution(len(self.lines), len(self.orders))
        for n, line in enumerate(self.lines):
            queue = [number[order] for order in named[line.id] if order in number]
            queues.lengths[n], queues.orders[n, : len(queue)] = len(queue), queue
        return queues

    def decode(self, queues: Solution) -> dict[str, list[str]]:
        return {
            line.id: self.frozen[line.id] + [self.orders[o] for o in queues.orders[n, : queues.lengths[n]].tolist()]
            for n, line in enumerate(self.lines)
        }

    @cached_property
    def _orders(self) -> Array:
        rules, number = self.rules, self.line_number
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

    @cached_property
    def _openings(self) -> Array:
        rules, openings = self.rules, np.zeros(len(self.lines), layout.POSITION)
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
