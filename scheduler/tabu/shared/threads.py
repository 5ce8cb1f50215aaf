"""Runs one round of a search on several threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np

from scheduler.tabu.shared.compiling import Array

# Gets its iterations and the flag that halts it, and says how many it ran.
Task = Callable[[int, Array], int]


def side_by_side(tasks: Sequence[Task], iterations: int, pool: Executor, *, timed: bool) -> int:
    """Share out so many iterations, and say how many ran. When `timed`, the first to finish stops the rest."""
    halt = np.zeros(1, np.int32)

    def play(n: int) -> int:
        done = tasks[n]((iterations + n) // len(tasks), halt)
        halt[0] |= timed and done > 0
        return done

    others = [pool.submit(play, n) for n in range(1, len(tasks))]
    done = play(0) + sum(other.result() for other in others)
    return done if timed else iterations  # a worker that had nothing to move still used up its share
