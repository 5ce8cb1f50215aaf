"""Turns a linked snapshot into the kernels' arrays, and their solutions back into names."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import ceil, floor, lcm

import numpy as np

from scheduler.fields import DAY
from scheduler.handover import Handover
from scheduler.plant import NO_TRANSFER
from scheduler.rules import Rules
from scheduler.tabu.linked.jobs import jobs_of
from scheduler.tabu.linked.kernels import layout
from scheduler.tabu.linked.kernels.layout import HOLDER_BITS, Problem, Solution
from scheduler.tabu.shared.clock_tables import ClockTables
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.encoding import PlantEncoding
from scheduler.tabu.shared.kernels.layout import ANYWHERE, NEVER, NO_FAMILY
from scheduler.timing import Timer, Turn

LARGEST_TOTAL = 1 << 61


class Encoding(PlantEncoding):
    def __init__(self, rules: Rules):
        waiting = (order for order in rules.orders if order not in rules.left_out and not rules.running(order))
        # Numbered as a settled plan breaks ties between starts.
        super().__init__(rules, sorted(waiting, key=lambda order: rules.turn(order, 0)))
        self.frozen = {order for line in rules.lines for order in rules.frozen(line)}
        self.running = [(order, line) for line in rules.lines for order in rules.frozen(line) if rules.running(order)]
        self.opened = Timer(rules, self.running)
        self._earlier = [self._numbers(rules.earlier(order)) for order in self.orders]
        self._later = [self._numbers(rules.later.get(order, ())) for order in self.orders]
        self.jobs = jobs_of(self._earlier, self._later)
        self.has_whole_jobs = all(len(job) > 1 or not self._earlier[job[0]] for job in self.jobs)

    def problem(self, days: int) -> Problem:
        """The arrays, exact for plans that end within `days`. Later ends are priced as very late."""
        (clocks, lines), costs, count = self._lay_out(days), self.rules.plant.costs, len(self.orders)
        self._wait_for_running(clocks)
        uses, receipts, supply = self._supplies
        operations, traits, offers, setups = self._operations, self._traits(), self._offers, self._setups[0]
        bits = max(4, (len(supply) // 2).bit_length())
        rates = (
            costs.setup_per_hour / 60,
            (self.rules.expected or costs).makespan_per_day / DAY,
            clocks.stretch,
            clocks.open_until,
            setups.any(),
            bits,
            traits["place_fee"].any(),
            self._opening_lateness(slot for table in self.opened.tables.values() for slot in table),
        )
        load = clocks.stretch * (rates[1] + operations["late_rate"].mean() / 4) / len(lines)
        arcs = [other for n in range(count) for other in self._earlier[n] + self._later[n]]
        units, trips = self._trips()
        return Problem(
            operations=operations,
            traits=traits,
            arcs=np.array(arcs, np.int32),
            uses=uses,
            receipts=receipts,
            steps=np.concatenate(self.jobs).astype(np.int32),
            offers=offers,
            preferences=self._preferences(load),
            trips=trips,
            lines=lines,
            setups=setups,
            spans=clocks.spans,
            buckets=clocks.buckets,
            buckets_by_time=clocks.buckets_by_time(),
            openings=self._openings(units, clocks),
            first_supply=supply,
            rates=np.array([rates], layout.RATES),
            curves=self.times.curves,
            work=self.times.work(clocks.stretch),
        )

    @cached_property
    def families(self) -> Array:
        return np.array([self._family[self.rules.orders[order].family] for order in self.orders], np.int32)

    def encode(self, sequence: Sequence[Turn]) -> Solution:
        """A line that the plant does not have is left to be chosen."""
        turns = [
            (self.number[order], self.line_number.get(line, -1)) for order, line in sequence if order in self.number
        ]
        numbers, lines = np.array(turns, np.int32).T.copy()
        return Solution(numbers, lines[np.argsort(numbers)])

    def decode(self, solution: Solution) -> list[Turn]:
        numbers, lines = solution.sequence.tolist(), solution.lines.tolist()
        running = sorted(self.running, key=lambda turn: (self.rules.current[turn[0]].start, turn[0]))
        return running + [(self.orders[n], self.lines[lines[n]].id) for n in numbers]

    def _numbers(self, orders: Sequence[str]) -> list[int]:
        return [self.number[order] for order in orders if order in self.number]

    @cached_property
    def _operations(self) -> Array:
        rules, rows, arc, use = self.rules, [], 0, 0
        late_rates = self.times.late_rates.tolist()
        for order, earlier, later, late_rate in zip(self.orders, self._earlier, self._later, late_rates, strict=True):
            due, (old_start, shift_rate) = rules.due(order), self.locks.shift(order)
            arcs = list(accumulate([arc, len(earlier), len(later)]))
            uses = list(accumulate([use, len(rules.tools(order)), len(rules.needs(order))]))
            _, *handover = Handover.to(rules.orders[order], NO_TRANSFER)
            times = NEVER if due is None else due, old_start, *handover, NEVER
            rows.append((*times, *arcs, *uses, late_rate, late_rate, shift_rate))
            arc, use = arcs[-1], uses[-1]
        return np.array(rows, layout.OPERATION)

    def _traits(self) -> Array:
        rules, kinds = self.rules, dict[tuple[str | None, str], int]()
        traits = np.zeros(len(self.orders) + len(self.lines), layout.TRAITS)  # then the openings' rows
        own, jobs = traits[: len(self.orders)], [rules.orders[order] for order in self.orders]
        own["old_line"] = self.old_lines
        own["choices"] = (self._offers["minutes"] >= 0).sum(axis=0)
        own["kin"] = [kinds.setdefault((job.stage, job.family), len(kinds)) for job in jobs]
        own["fixed"] = [order in self.frozen for order in self.orders]
        own["frozen"] = [o in self.frozen and rules.current[o].line not in rules.unlimited for o in self.orders]
        own["follows"] = ANYWHERE
        for order, ahead in self.locks.behind.items():
            line = rules.locks[order].line
            first = [len(self.orders) + self.line_number[line], *self._numbers(rules.frozen(line))][-1]
            own["follows"][self.number[order]] = self.number[ahead] if ahead else first
            traits["followed"][own["follows"][self.number[order]]] = 1
            own["place_fee"][self.number[order]] = self.locks.place
        for number, line_number, ahead, fee in self._told_places():
            first = [len(self.orders) + line_number, *self._numbers(rules.frozen(self.lines[line_number].id))][-1]
            own["follows"][number], own["place_fee"][number] = self.number[ahead] if ahead else first, fee
        sizes, steps = np.array([len(job) for job in self.jobs]), np.concatenate(self.jobs)
        own["job_to"][steps] = np.repeat(sizes.cumsum(), sizes)
        own["job_from"][steps] = np.repeat(sizes.cumsum() - sizes, sizes)
        own["step"][steps] = np.arange(len(steps)) - own["job_from"][steps]
        return traits

    @cached_property
    def _supplies(self) -> tuple[Array, Array, Array]:
        """The uses, the receipts, and the supply as the running orders leave it."""
        rules, supply, receipts, at, scales = self.rules, list[int](), list[tuple[int, int]](), {}, {}
        for tool, returns in self.opened.returns.items():
            at["tool", tool] = len(supply)
            supply += [back << HOLDER_BITS for back, _ in returns]
        for name, stock in rules.supplies.stock.items():
            at["stock", name], scales[name] = len(supply), self._scale(name)
            supply += [0, len(receipts)]
            totals = [min(floor(total * scales[name]), LARGEST_TOTAL) for total in stock.totals[:-1]]
            receipts += zip(stock.minutes, [*totals, 2 * LARGEST_TOTAL], strict=True)
        uses = []
        for order in self.orders:
            tools = rules.tools(order)
            uses += [(at["tool", tool], rules.supplies.copies[tool], tools.count(tool) - 1) for tool in tools]
            uses += [(at["stock", name], ceil(need * scales[name]), 0) for name, need in rules.needs(order).items()]
        return np.array(uses, layout.USE), np.array(receipts, layout.RECEIPT), np.array(supply, np.int64)

    def _scale(self, material: str) -> Fraction:
        """What makes the material's quantities whole numbers, as far as 64 bits allow."""
        supplies = self.rules.supplies
        return min(Fraction(self._denominators[material]), LARGEST_TOTAL / supplies.demand[material])

    @cached_property
    def _denominators(self) -> dict[str, int]:
        denominators = dict.fromkeys(self.rules.supplies.stock, 1)
        for needs in self.rules.supplies.needs.values():
            for name, need in needs.items():
                denominators[name] = lcm(denominators[name], need.denominator)
        return denominators

    def _wait_for_running(self, clocks: ClockTables) -> None:
        """A running step's end is known, so it is part of each line's offer to the step after it."""
        for order, origin in self.running:
            for n in self._numbers(self.rules.later.get(order, ())):
                for line in np.flatnonzero(self._offers["minutes"][:, n] >= 0).tolist():
                    later, there, offer = self.orders[n], self.lines[line].id, self._offers[line]
                    handed = np.array([self.rules.may_follow(later, there, *self.opened.placed[order])])
                    offer["ready"][n] = max(offer["ready"][n], clocks.worked_by(line, handed)[0])
                    offer["fee"][n] += self.rules.handover(origin, later, there).cost

    def _trips(self) -> tuple[list[int], Array]:
        units = list(dict.fromkeys(line.unit for line in self.lines))
        routes = [[self.rules.plant.transfers.route(origin, unit) for unit in units] for origin in units]
        trips = np.array([[(route.minutes, route.cost) for route in row] for row in routes], layout.TRIP)
        return [units.index(line.unit) for line in self.lines], trips

    def _openings(self, units: list[int], clocks: ClockTables) -> Array:
        openings = np.zeros(len(self.lines), layout.NODE)
        openings["line"] = np.arange(len(self.lines))
        openings["ahead"] = openings["behind"] = openings["line"] + len(self.orders)
        openings["unit"], openings["clock"], openings["position"], openings["waiter"] = units, clocks.of_line, -1, -1
        for line, opening in zip(self.lines, openings, strict=True):
            family, opening["done"] = line.mounted, line.setup_left_minutes
            for last in self.opened.tables[line.id][-1:]:
                family, opening["done"], opening["end"] = self.rules.orders[last.order].family, last.done, last.end
            opening["family"] = self._family[family] if family else NO_FAMILY
            opening["queues"] = not line.unlimited
            opening["line_end"] = max((slot.end for slot in self.opened.tables[line.id]), default=0)
        return openings
