"""CP-SAT on the whole model, as a rival.

It is given every help that is fair. Times are each line's open minutes, so calendars cost it nothing.
It starts from a complete hint: the same repaired start as the tabu search. Each order may follow only
its likely predecessors, which keeps the model small enough to load in the time. Lateness, makespan and
shift are counted in open minutes times the line's average stretch; the plan is then priced exactly.
"""

from ortools.sat.python import cp_model

from scheduler import Snapshot, solve
from scheduler.cost import price
from scheduler.fields import DAY
from scheduler.result import Cost
from scheduler.rules import Rules
from scheduler.timing import timetables

NEIGHBOURS = 6  # by start time: so many of the order's own family, and so many of any


def cpsat_cost(snapshot: Snapshot, seconds: float, threads: int, seed: int) -> Cost:
    """The cheaper of the hint and CP-SAT's plan. Building the model is not charged to its time."""
    rules, start = Rules(snapshot), solve(snapshot, iterations=0)
    model = Model(rules, timetables(rules, start.queues()))
    # Presolving alone would take all of a short budget.
    if (solver := solved(model, seconds, threads, seed, presolve=seconds >= 30)) is None:
        return start.cost
    return min(start.cost, price(rules, timetables(rules, model.queues(solver))), key=lambda cost: cost.total)


def solved(model, seconds, threads, seed, *, presolve):
    """The solver, if it has found a plan."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = max(threads, 4)  # with fewer it runs no neighbourhood search
    solver.parameters.random_seed = seed
    solver.parameters.cp_model_presolve = presolve
    return solver if solver.solve(model.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


class Model:
    def __init__(self, rules, hint):
        self.rules, self.model, self.terms = rules, cp_model.CpModel(), []
        self.slots = {slot.order: (line, slot) for line, table in hint.items() for slot in table}
        self.horizon = 2 * max(slot.end for _, slot in self.slots.values())
        self.stretch = {line: self.horizon / max(rules.clock(line).worked_by(self.horizon), 1) for line in rules.lines}
        ends = [self._wall(line, slot.begins + rules.duration(o, line)) for o, (line, slot) in self.slots.items()]
        self.makespan = self.integer(max(ends))
        self.terms.append(rules.plant.costs.makespan_per_day / DAY * self.makespan)
        self.begins = {order: self.integer(slot.begins) for order, (_, slot) in self.slots.items()}
        self.on = {}
        for order in self.slots:
            self._order(order)
        setups = [rules.plant.setups_of(line) for line in rules.lines.values()]
        self.has_setups = any(table.default_minutes or table.matrix for table in setups)
        near = self.has_setups and self._neighbours()
        for line, table in hint.items():
            self._no_overlap(line)
            if self.has_setups:
                self._circuit(line, [slot.order for slot in table], near)
        self.link()
        self.model.minimize(sum(self.terms))

    def link(self):
        """Adds what ties the lines together, where anything does."""

    def queues(self, solver):
        queues = {line: [] for line in self.rules.lines}
        for (order, line), there in self.on.items():
            queues[line] += [order] * solver.value(there)
        return {line: sorted(queue, key=lambda o: solver.value(self.begins[o])) for line, queue in queues.items()}

    def _wall(self, line, minutes):
        return -(-round(self.stretch[line] * 100) * minutes // 100)

    def _at_least(self, variable, line, minutes, there):
        self.model.add(100 * variable >= round(self.stretch[line] * 100) * minutes).only_enforce_if(there)

    def integer(self, hint):
        variable = self.model.new_int_var(0, 20 * self.horizon, "")
        self.model.add_hint(variable, max(hint, 0))
        return variable

    def boolean(self, hint):
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def _order(self, order):
        rules, costs, begins = self.rules, self.rules.plant.costs, self.begins[order]
        (home, slot), due, was = self.slots[order], rules.due(order), rules.current.get(order)
        old = was and not rules.running(order) and rules.minute(was.start)
        overdue = slot.begins + rules.duration(order, home) - rules.clock(home).worked_by(due or 0)
        late = self.integer(self._wall(home, overdue) if due is not None else 0)
        shift = self.integer(self._wall(home, abs(slot.begins - rules.clock(home).worked_by(old))) if old else 0)
        self.terms += [rules.late_per_day(order) / DAY * late, costs.shift_per_day / DAY * shift]
        lines = [home] if order in rules.frozen(home) else [n for n in rules.lines if rules.duration(order, n)]
        for line in lines:
            there = self.on[order, line] = self.boolean(line == home)
            clock, ends = rules.clock(line), begins + rules.duration(order, line)
            self.model.add(begins >= clock.worked_by(rules.ready(order, line))).only_enforce_if(there)
            self._at_least(self.makespan, line, ends, there)
            if due is not None:
                self._at_least(late, line, ends - clock.worked_by(due), there)
            for sign in (1, -1) if old else ():
                self._at_least(shift, line, sign * (begins - clock.worked_by(old)), there)
            self.terms.append((rules.transfer(order, line).cost + costs.move * bool(was and was.line != line)) * there)
        self.model.add_exactly_one(self.on[order, line] for line in lines)

    def _neighbours(self):
        near = {}
        for order, (_, slot) in self.slots.items():
            stage = self.rules.orders[order].stage
            alike = {other for other in self.slots if self.rules.orders[other].stage == stage} - {order}
            others = sorted(alike, key=lambda o: (abs(self.slots[o][1].end - slot.start), o))
            kin = [o for o in others if self.rules.orders[o].family == self.rules.orders[order].family]
            near[order] = {*others[:NEIGHBOURS], *kin[:NEIGHBOURS]}
        return near

    def _circuit(self, line, queue, near):
        """A circuit through node 0 and the line's orders."""
        rules, frozen = self.rules, self.rules.frozen(line)
        node = {None: 0} | {order: n for n, order in enumerate((o for o in self.slots if (o, line) in self.on), 1)}
        ahead = dict(zip([*queue, None], [None, *queue], strict=True))
        arcs = [(0, 0, self.boolean(not queue))]
        for order in list(node)[1:]:
            arcs += [
                (node[order], node[order], ~self.on[order, line]),
                (node[order], 0, self.boolean(ahead[None] == order)),
            ]
            likely = {ahead[order]} if order in frozen else {None, *near[order], *frozen[-1:], ahead.get(order)}
            for before in sorted(likely & node.keys(), key=node.get):
                follows = self.boolean(order in ahead and ahead[order] == before)
                family = rules.orders[before].family if before else rules.lines[line].mounted
                setup = 0 if rules.running(order) else rules.setup(line, family, rules.orders[order].family)
                free = (
                    self.begins[before] + rules.duration(before, line)
                    if before
                    else rules.lines[line].setup_left_minutes
                )
                self.model.add(self.begins[order] >= free + setup).only_enforce_if(follows)
                self.terms.append(rules.plant.costs.setup_per_hour / 60 * setup * follows)
                arcs.append((node[before], node[order], follows))
        self.model.add_circuit(arcs)

    def _no_overlap(self, line):
        """Even where a circuit implies it, it lets CP-SAT use its scheduling propagators and neighbourhoods."""
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(
                self.begins[o], self.rules.duration(o, line), self.on[o, line], ""
            )
            for o in self.slots
            if (o, line) in self.on
        )
