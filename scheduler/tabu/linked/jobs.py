"""Jobs: the operations that routings tie together, which many moves keep together."""

from collections.abc import Sequence

# In a larger web, moving all its operations at once could only wreck the plan.
LARGEST_JOB = 64


def jobs_of(earlier: Sequence[Sequence[int]], later: Sequence[Sequence[int]]) -> list[list[int]]:
    """Every operation once. Both the jobs and their steps come in an order that the routings allow."""
    missing = [len(others) for others in earlier]
    in_turn = [number for number, count in enumerate(missing) if not count]
    for number in in_turn:
        for other in later[number]:
            missing[other] -= 1
            in_turn += [other] * (not missing[other])
    web_of: dict[int, int] = {}
    webs: dict[int, list[int]] = {}
    for number in in_turn:
        reached = [] if number in web_of else [number]
        while reached:
            if (other := reached.pop()) not in web_of:
                web_of[other] = number
                reached += [*earlier[other], *later[other]]
        webs.setdefault(web_of[number], []).append(number)
    return [job for web in webs.values() for job in ([web] if len(web) <= LARGEST_JOB else [[n] for n in web])]
