"""CP-SAT on linked plants: the model of `benchmarks.cpsat`, with steps, tools and stock.

Waits, trips and deliveries are counted in open minutes, as if all lines kept the same hours. The plan is then served
in the order of its starts, and priced exactly.
"""

import math
from collections import defaultdict

from benchmarks.cpsat import Model, solved
from scheduler import Snapshot, solve
from scheduler.cost import price
from scheduler.result import Cost
from scheduler.rules import Rules
from scheduler.timing import in_sequence, settled, timetables_of


def cpsat_cost(snapshot: Snapshot, seconds: float, threads: int, seed: int) -> Cost:
    """The cheaper of the hint, which is the tabu search's start, and CP-SAT's plan."""
    rules, start = Rules(snapshot), solve(snapshot, iterations=0)
    model = LinkedModel(rules, timetables_of(rules, start))
    # Without circuits the model is small, and presolving pays.
    if (solver := solved(model, seconds, threads, seed, presolve=not model.has_setups)) is None:
        return start.cost
    places = {o: (solver.value(model.begins[o]), line) for line, queue in model.queues(solver).items() for o in queue}
    return min(start.cost, price(rules, settled(rules, in_sequence(rules, places))), key=lambda cost: cost.total)


class LinkedModel(Model):
    def link(self):
        self.ends, self._stays, self._units = {}, {}, {}
        lines = defaultdict(dict)
        for (order, line), there in self.on.items():
            lines[order][line] = there
        for order, (_, slot) in self.slots.items():
            self._stay(order, slot, lines[order])
        for order in self.slots:
            for earlier in self.rules.earlier(order):
                self._follow(earlier, order)
        for tool, copies in self.rules.supplies.copies.items():
            stays = [self._stays[order] for order in self.slots for used in self.rules.tools(order) if used == tool]
            self.model.add_cumulative(stays, [1] * len(stays), copies)
        for material, stock in self.rules.supplies.stock.items():
            self._draw(material, stock)

    def _stay(self, order, slot, lines):
        minutes = {line: self.rules.duration(order, line) for line in lines}
        length = self.model.new_int_var(min(minutes.values()), max(minutes.values()), "")
        self.model.add_hint(length, slot.done - slot.begins)
        self.model.add(length == sum(minutes[line] * there for line, there in lines.items()))
        self.ends[order] = self.integer(slot.done)
        self._stays[order] = self.model.new_interval_var(self.begins[order], length, self.ends[order], "")
        by_unit, home = defaultdict(list), self.rules.lines[self.slots[order][0]].unit
        for line in lines:
            by_unit[self.rules.lines[line].unit].append(line)
        self._units[order] = {own[0]: self.boolean(unit == home) for unit, own in by_unit.items()}
        for own in by_unit.values():
            self.model.add(self._units[order][own[0]] == sum(lines[line] for line in own))

    def _follow(self, earlier, order):
        """A wait counts only as far as it must fall in open time, so that the hint stays feasible."""
        rules, (origin, before), (home, slot) = self.rules, self.slots[earlier], self.slots[order]
        room = slot.begins - before.done
        self.model.add(self.begins[order] >= self.ends[earlier] + min(room, 0))
        for one, there in self._units[earlier].items():
            for other, here in self._units[order].items():
                handover = rules.handover(one, order, other)
                hinted = (rules.lines[one].unit, rules.lines[other].unit) == (
                    rules.lines[origin].unit,
                    rules.lines[home].unit,
                )
                if any(handover):
                    both = self.boolean(hinted)
                    self.model.add_bool_or([both, ~there, ~here])
                    lag = min(round(handover.minutes / self.stretch[other]), room if hinted else math.inf)
                    self.model.add(self.begins[order] >= self.ends[earlier] + lag).only_enforce_if(both)
                    self.terms.append(handover.cost * both)

    def _draw(self, material, stock):
        """What is taken stays taken, and a delivery is in use until it comes."""
        takers = {order: need for order in self.slots if (need := self.rules.needs(order).get(material))}
        scale = math.lcm(*(amount.denominator for amount in [*takers.values(), *stock.totals]))
        clocks, far = {self.rules.clock(line) for line in self.rules.lines}, 20 * self.horizon
        spans = [self.model.new_fixed_size_interval_var(self.begins[order], far, "") for order in takers]
        spans += [
            self.model.new_fixed_size_interval_var(0, min(clock.worked_by(minute) for clock in clocks), "")
            for minute in stock.minutes[1:]
        ]
        amounts = [*takers.values(), *(b - a for a, b in zip(stock.totals, stock.totals[1:], strict=False))]
        self.model.add_cumulative(spans, [int(a * scale) for a in amounts], int(stock.totals[-1] * scale))
