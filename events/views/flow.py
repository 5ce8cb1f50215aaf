"""The sequence in which lines are shown."""

from itertools import pairwise

from scheduler.rules import Rules


def lines_in_flow(rules: Rules) -> list[str]:
    """By stage, in the order in which work passes through the stages; otherwise as the plant lists them."""
    orders, recipes = rules.orders, rules.plant.products.values()
    flows = {(orders[other].stage, orders[order].stage) for order in orders for other in rules.earlier(order)}
    flows |= {(a.stage, b.stage) for product in recipes for a, b in pairwise(product.steps) if b.after is None}
    left, stages = list(dict.fromkeys(line.stage for line in rules.lines.values())), []
    while left:
        unfed = (stage for stage in left if not any((other, stage) in flows for other in left if other != stage))
        stages.append(next(unfed, left[0]))
        left.remove(stages[-1])
    return sorted(rules.lines, key=lambda line: stages.index(rules.lines[line].stage))
