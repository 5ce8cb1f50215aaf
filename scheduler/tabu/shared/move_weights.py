"""Spends the search's time on the kinds of move that have lately been changing the plan."""

import numpy as np

from scheduler.tabu.shared.compiling import Array

PLACES = 1024
FORGETTING = 0.97
# Every kind keeps a little time, as it may come into use later.
FLOOR = 0.1
# With routings, or where due dates rule, a hundred fair kinds of move would crowd out the few good ones.
KEEN = 3


class MoveWeights:
    def __init__(self, kinds: int):
        self._gain, self._effort = np.ones(kinds), np.ones(kinds)
        self._marks = (np.arange(PLACES) + 0.5) / PLACES

    def learn(self, *of_workers: Array) -> None:
        tallies: Array = {field: sum(own[field] for own in of_workers) for field in ("gain", "tried", "made")}
        # Making a move takes about as long as pricing three candidates; a try is a hundred.
        self._gain = FORGETTING * self._gain + tallies["gain"] + 1e-9
        self._effort = FORGETTING * self._effort + tallies["tried"] + 0.03 * tallies["made"] + 1e-9

    def kinds(self, keenness: float = 1) -> Array:
        """Shares go by this power of each kind's worth."""
        worth = (self._gain / self._effort) ** keenness
        shares = np.cumsum(worth / worth.sum() + FLOOR / len(worth))
        return np.searchsorted(shares, self._marks * shares[-1])
