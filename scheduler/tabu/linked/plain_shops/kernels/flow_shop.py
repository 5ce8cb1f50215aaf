"""A flow shop whose lines are alike within each stage.

A plan is only the order in which each stage takes its jobs, since the best line for each then follows. That leaves
far fewer plans to search than queues would.
"""

import math
from typing import NamedTuple

from scheduler.tabu.shared.compiling import Array, called, index, inlined, kernel
from scheduler.tabu.shared.kernels.chance import draw, draw_rise
from scheduler.tabu.shared.kernels.layout import NEVER, record

STATE = record(random="u8", tolerance="f8", width="f8", makespan="i8", best="i8")

JUSTIFY_EVERY = 20  # steps
NEAR = 8  # places


class FlowShop(NamedTuple):
    minutes: Array  # [stage, job]
    lines: Array  # how many, by stage
    state: Array  # one row
    orders: Array  # [stage, place]: the plan
    trial_orders: Array
    best_orders: Array
    ends: Array  # [stage + 1, job], after a row of zeros
    trial_ends: Array
    tails: Array  # [stage, job], before a row of zeros
    keys: Array
    free: Array  # when each line of a stage is free, the soonest first


@kernel
def search_stage_orders(shop: FlowShop, steps: int, halt: Array) -> int:
    """Each step puts a job in another's place, or swaps them, at some stages or at all."""
    state, (stages, jobs), cost = shop.state[0], shop.minutes.shape, 0.0
    for step in range(steps):
        if halt[0]:
            return step
        if step % JUSTIFY_EVERY == 0:
            cost = _justify(shop)
            _keep_if_best(shop)
        since, until = index(0), index(stages)
        if draw(shop, 2):
            one, other = draw(shop, stages), draw(shop, stages)
            since, until = min(one, other) * (draw(shop, 5) > 1), max(one, other) + 1 if draw(shop, 2) else until
        order, place = shop.orders[index(since + draw(shop, until - since))], draw(shop, jobs)
        there = draw(shop, jobs) if draw(shop, 3) == 0 else place - NEAR + draw(shop, 2 * NEAR + 1)
        if there == place or not 0 <= there < jobs:
            continue
        swap = draw(shop, 2) == 0
        for stage in range(since, until):
            _exchange(shop.trial_orders[index(stage)], order[place], order[index(there)], swap)
        for stage in range(since, stages):
            ready = shop.ends[index(stage)] if stage == since else shop.trial_ends[index(stage)]
            _serve(shop, stage, shop.trial_orders[index(stage)], ready, shop.trial_ends[index(stage + 1)], 1)
        trial_cost = _price(shop)
        if trial_cost <= cost + draw_rise(shop, state.tolerance):
            cost = trial_cost
            _copy(shop.trial_orders, shop.orders, since, until)
            _copy(shop.trial_ends, shop.ends, since + 1, stages + 1)
            _keep_if_best(shop)
        else:
            _copy(shop.orders, shop.trial_orders, since, until)
    return steps


@called
def _serve(shop: FlowShop, stage: int, order: Array, ready: Array, ends: Array, way: int) -> None:
    """Give each job, in this order or against it, the line that is free first."""
    free, lines, minutes, jobs = shop.free, index(shop.lines[index(stage)]), shop.minutes[index(stage)], len(order)
    for line in range(lines):
        free[line] = 0
    free[lines] = NEVER
    for n in range(jobs):
        job = index(order[index(n if way > 0 else jobs - 1 - n)])
        end, below = max(ready[job], free[0]) + minutes[job], 0
        ends[job] = end
        for line in range(lines):  # sorts it in without a branch
            above = free[line + 1]
            free[line], below = max(min(above, end), below), above


@inlined
def _price(shop: FlowShop) -> float:
    """After serving the last stage: a soft maximum of its lines' ends."""
    state, lines, weight = shop.state[0], index(shop.lines[-1]), 0.0
    state.makespan = shop.free[index(lines - 1)]
    for line in range(lines):
        weight += math.exp((shop.free[line] - state.makespan) / state.width)
    cost: float = state.makespan + state.width * math.log(weight)
    return cost


@inlined
def _justify(shop: FlowShop) -> float:
    """Push all work as late as it can go, then as early. That never lengthens the plan, and often shortens it."""
    stages, jobs = shop.minutes.shape
    for stage in range(stages):
        _serve(shop, stage, shop.orders[stage], shop.ends[stage], shop.ends[stage + 1], 1)
    for stage in range(stages - 1, -1, -1):
        _sort(shop.orders[index(stage)], shop.ends[index(stage + 1)])
        _serve(shop, stage, shop.orders[index(stage)], shop.tails[index(stage + 1)], shop.tails[index(stage)], -1)
    for stage in range(stages):
        for job in range(jobs):
            shop.keys[job] = -shop.tails[stage, job]
        _sort(shop.orders[stage], shop.keys)
        _serve(shop, stage, shop.orders[stage], shop.ends[stage], shop.ends[stage + 1], 1)
        for job in range(jobs):
            shop.keys[job] = shop.ends[stage + 1, job] - shop.minutes[stage, job]
        _sort(shop.orders[stage], shop.keys)
    _copy(shop.orders, shop.trial_orders, index(0), stages)
    return _price(shop)


@called
def _sort(order: Array, keys: Array) -> None:
    """By insertion, since it is nearly in order."""
    for n in range(1, len(order)):
        job, place = order[n], n
        while place and keys[index(order[index(place - 1)])] > keys[index(job)]:
            order[index(place)], place = order[index(place - 1)], place - 1
        order[index(place)] = job


@inlined
def _exchange(order: Array, job: int, other: int, swap: bool) -> None:
    here = there = 0
    for place in range(len(order)):
        here, there = here + place * (order[place] == job), there + place * (order[place] == other)
    way = 1 if there > here else -1
    order[index(here)] = other
    for place in range(here, here if swap else there, way):
        order[index(place)] = order[index(place + way)]
    order[index(there)] = job


@called
def _copy(source: Array, target: Array, since: int, until: int) -> None:
    for row in range(index(since), until):
        for n in range(source.shape[1]):
            target[row, n] = source[row, n]


@inlined
def _keep_if_best(shop: FlowShop) -> None:
    if shop.state[0].makespan < shop.state[0].best:
        shop.state[0].best = shop.state[0].makespan
        _copy(shop.orders, shop.best_orders, index(0), len(shop.orders))
