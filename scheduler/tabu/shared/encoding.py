"""Turns a snapshot's lines, setups and durations into the arrays that both searches read."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from scheduler.constraints import minutes_at_speed
from scheduler.cost import priced_places
from scheduler.fields import DAY, HORIZON_DAYS, MAX_MINUTES
from scheduler.plant import Line, Setups
from scheduler.rules import Rules, Slot
from scheduler.tabu.shared.clock_tables import ClockTables
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import LINE, NO_FAMILY, OFFER
from scheduler.tabu.shared.lock_prices import LockPrices
from scheduler.tabu.shared.time_prices import TimePrices


class PlantEncoding:
    def __init__(self, rules: Rules, orders: Sequence[str]):
        """Orders are numbered as given, less those that no line can run."""
        self.rules, self.locks = rules, LockPrices(rules)
        self.lines = list(rules.lines.values())
        self.line_number = {line: n for n, line in enumerate(rules.lines)}
        self._number_families()
        minutes = self._minutes(orders)
        runnable = (minutes >= 0).any(axis=0)
        self.orders = [order for order, can in zip(orders, runnable, strict=True) if can]
        self.number = {order: n for n, order in enumerate(self.orders)}
        self._offers = np.zeros((len(self.lines), len(self.orders)), OFFER)
        self._offers["minutes"] = minutes[:, runnable]
        self.times = TimePrices(rules, self.orders)

    def horizons(self) -> Iterator[int]:
        """Days to lay the clocks out for: first so many that a fair plan stays well within, then more."""
        work = sum(self.rules.orders[order].work_minutes for order in self.orders)
        open_a_day = sum(self.rules.clock(line.id).worked_by(196 * DAY) for line in self.lines) / 196
        days = max(200, round(2.5 * work / max(open_a_day, 1)))
        while days < HORIZON_DAYS:
            yield days
            days *= 4
        yield HORIZON_DAYS

    @cached_property
    def old_lines(self) -> Array:
        """By order; -1 for one that is new, or whose line is gone."""
        was = map(self.rules.current.get, self.orders)
        return np.array([self.line_number.get(entry.line, -1) if entry else -1 for entry in was], np.int32)

    def _opening_lateness(self, slots: Iterable[Slot]) -> float:
        """What makes the kernels' lateness that of the whole plan, given the slots that they do not hold."""
        if (expected := self.rules.expected) is None:
            return 0
        held = (
            expected.late(s.order, s.end) - expected.worth(s.order) * expected.nearness(s.begins, s.done) for s in slots
        )
        return expected.all_idle() + self.times.offset + sum(held)

    def _told_places(self) -> Iterator[tuple[int, int, str | None, float]]:
        """Each order whose place has a price, its line, the order ahead of it, and that price. A lock outranks it."""
        if expected := self.rules.expected:
            places = priced_places(self.rules)
            fees = dict.fromkeys(places, self.rules.plant.resequence_cost)
            for line, order in expected.next_jobs.items():
                places[order], fees[order] = (line, None), fees.get(order, 0) + expected.outlook.next_job
            for order, (line, ahead) in places.items():
                if order in self.number and order not in self.locks.behind:
                    yield self.number[order], self.line_number[line], ahead, fees[order]

    def _lay_out(self, days: int) -> tuple[ClockTables, Array]:
        """The clocks and the lines' rows. The offers are brought into line with those clocks."""
        clocks = ClockTables([self.rules.clock(line.id) for line in self.lines], days)
        self._set_ready_and_fees(clocks)
        lines = np.zeros(len(self.lines), LINE)
        lines["setups"], lines["clock"] = self._setups[1], clocks.of_line
        return clocks, lines

    def _preferences(self, load: float) -> Array:
        """[order, rank]: the lines, from the one that suits the order best if a worked minute costs `load`."""
        minutes, count = self._offers["minutes"], len(self.lines)
        burden = np.add(self._offers["fee"], minutes * np.float32(load + 1e-12), dtype=np.float32)
        burden[minutes < 0] = np.inf
        # Sorting is far quicker than ranking, so each line's number takes the place of its burden's last bits.
        # It is scrambled anew for each order, which leaves equal lines in no fixed order.
        mask = (1 << count.bit_length()) - 1
        shuffle = np.random.default_rng(0).integers(mask + 1, size=(len(self.orders), 1), dtype=np.int32)
        keys = np.ascontiguousarray(burden.view(np.int32).T) & ~mask | (np.arange(count, dtype=np.int32) ^ shuffle)
        keys.sort()
        return ((keys & mask) ^ shuffle).astype(np.int16)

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
        number = self.line_number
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

    def _set_ready_and_fees(self, clocks: ClockTables) -> None:
        rules, origins = self.rules, dict[str | None, int]()
        origin = np.array([origins.setdefault(rules.orders[o].unit, len(origins)) for o in self.orders])
        supplied = np.array([rules.supplied(order) for order in self.orders])
        released = np.array([rules.released(order) for order in self.orders])
        price = rules.expected.move if rules.expected else lambda _: rules.plant.costs.move
        move = np.array([price(order) if order in rules.current else 0.0 for order in self.orders])
        shared: dict[tuple[str | None, int], tuple[Array, Array]] = {}
        for n, line in enumerate(self.lines):
            key = (line.unit, clocks.of_line[n])
            if key not in shared:
                routes = [rules.plant.transfers.route(unit, line.unit) for unit in origins]
                ready = np.maximum(released, supplied + np.array([r.minutes for r in routes])[origin])
                shared[key] = clocks.worked_by(n, ready), np.array([r.cost for r in routes])[origin]
            self._offers["ready"][n] = shared[key][0]
            self._offers["fee"][n] = shared[key][1] + move * (self.old_lines != n)
