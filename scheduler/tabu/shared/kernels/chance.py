"""Random draws, from a generator that each worker carries in its own memory."""

from typing import Protocol

import numpy as np

from scheduler.tabu.shared.compiling import Array, index, inlined

# Quantiles of the exponential distribution, which spare a logarithm for each move.
_RISES = -np.log((np.arange(1024, dtype=np.float32) + 0.5) / 1024)


class Seeded(Protocol):
    @property
    def state(self) -> Array:
        """One row, with the field `random`."""


@inlined
def draw(memory: Seeded, below: int) -> int:
    """A random whole number from 0 up to `below`, by a 64-bit linear congruential generator."""
    state = memory.state[0]
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    number: int = np.int64(state.random >> np.uint64(33)) * below >> 31  # type: ignore[assignment]
    return index(number)


@inlined
def draw_rise(memory: Seeded, tolerance: float) -> float:
    """How much worse the next move may make the plan: exponential, with this mean."""
    rise: float = tolerance * _RISES[draw(memory, len(_RISES))]
    return rise
