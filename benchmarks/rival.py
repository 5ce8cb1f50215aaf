"""PyJobShop, on CP-SAT, for the public sets. It is spared the distant due dates and the stop."""

from itertools import permutations

from pyjobshop import Model

from scheduler import Snapshot
from scheduler.fields import DAY
from scheduler.rules import Rules

# With more setups, building its model takes several times the budget.
MOST_SETUPS = 150_000


def pyjobshop_cost(snapshot: Snapshot, seconds: float, threads: int) -> float | None:
    """None where it finds no plan, or the model is too large. Building the model is not charged to it."""
    rules, model = Rules(snapshot), Model()
    with_setups = [line for line in rules.lines.values() if line.setups]
    if len(with_setups) * len(rules.orders) ** 2 > MOST_SETUPS:
        return None
    by_makespan = rules.plant.costs.makespan_per_day > 0
    machines = {line: model.add_machine() for line in rules.lines}
    tools = {tool: model.add_renewable(copies) for tool, copies in rules.plant.tools.items()}
    tasks = {}
    for name, order in rules.orders.items():
        job = None if by_makespan else model.add_job(round(rules.late_per_day(name) / DAY), due_date=rules.due(name))
        tasks[name], held = model.add_task(job), [tools[tool] for tool in order.tools or ()]
        for line, machine in machines.items():
            if (minutes := rules.duration(name, line)) is not None:
                model.add_mode(tasks[name], [machine, *held], minutes, [0] + [1] * len(held))
    for name, task in tasks.items():
        for earlier in rules.earlier(name):
            model.add_end_before_start(tasks[earlier], task)
    for line in with_setups:
        queue = [(rules.orders[name].family, task) for name, task in tasks.items()]
        if line.mounted:
            queue.append((line.mounted, opening := model.add_task(latest_end=0)))
            model.add_mode(opening, machines[line.id], 0)
            for task in tasks.values():
                model.add_end_before_start(opening, task)
        for (before, first), (after, second) in permutations(queue, 2):
            model.add_setup_time(machines[line.id], first, second, rules.setup(line.id, before, after))
    model.set_objective(weight_makespan=int(by_makespan), weight_total_tardiness=int(not by_makespan))
    result = model.solve(time_limit=seconds, display=False, num_workers=threads)
    return result.objective if result.best.tasks else None
