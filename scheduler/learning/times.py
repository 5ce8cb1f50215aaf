"""How true times differ from the standards, by stage, family and line.

The logarithm of true over standard minutes is a sum of four effects: the plant's, the stage's, the family's at that
stage and the line's. Each is drawn towards zero, so thin data leans on the level above it and on the standard.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from datetime import datetime
from statistics import median
from typing import NamedTuple

import numpy as np

# An effect is half believed after so many runs: the plant's, a stage's, a family's and a line's.
_DOUBT = (12, 4, 1.5, 5)
# A run counts half after so many later ones of its family at its stage, and half again after so many at the stage.
_HALF_LIVES = (20, 150)
_SWEEPS = 12
# A run is judged by the median of so many latest ones like it, which follows a lasting change and no single report.
_LATEST, _FEWEST = 9, 3
# A run that took less than this share of its standard was started and ended in one go.
_ONE_CLICK = 0.05
USUAL_SCATTER = 0.25
# Until a stage has so many believed runs, it is planned as stated.
FEWEST_RUNS = 5
# Factors go in steps of this share: a smaller difference is not worth a changed plan.
_STEP = 0.04
# The end of a run is estimated anew once this share of its last estimate has gone by.
_RENEWAL = 0.7


class Run(NamedTuple):
    """An operation whose start and end were both reported."""

    stage: str | None
    family: str
    line: str
    standard: float  # minutes on that line, as stated
    minutes: float  # less stops and closed time
    end: datetime


class LearnedTimes:
    def __init__(self, runs: Sequence[Run]):
        """`runs` come oldest first."""
        timed = [run for run in runs if run.standard > 0 and run.minutes > _ONE_CLICK * run.standard]
        ratios = np.log([run.minutes / run.standard for run in timed])
        trust = _trust(timed, ratios)
        self.runs = [run for run, weight in zip(timed, trust.tolist(), strict=True) if weight]
        self.set_aside = len(runs) - len(self.runs)
        self.stages = {stage for stage, runs in Counter(run.stage for run in self.runs).items() if runs >= FEWEST_RUNS}
        self._effects: dict[Hashable, float] = {}
        weights = trust[trust > 0] * _recency(self.runs)
        left = self._fit(ratios[trust > 0], weights) if self.runs else np.zeros(0)
        squares, count = float(weights @ left**2), float(weights.sum())
        self.scatter = math.sqrt((squares + _DOUBT[0] * USUAL_SCATTER**2) / (count + _DOUBT[0]))
        # The mean of a skewed time is above its median, and it is the mean that fills a line.
        self._skew = squares / (count + _DOUBT[0]) / 2

    def factor(self, stage: str | None, family: str | None = None, line: str | None = None) -> float:
        """True over standard minutes, on average. Without a family or a line, that of a usual one."""
        if stage not in self.stages:
            return 1.0
        effect = self._skew + sum(self._effects.get(key, 0) for key in _keys(stage, family, line))
        return float(f"{math.exp(_STEP * round(effect / _STEP)):.3g}")

    def remaining(self, expected: float, worked: int) -> int:
        """The minutes left of a run that was expected to take so many. Its end moves seldom, and before it is due."""
        since, left = 0.0, max(expected, 1)
        while worked >= since + _RENEWAL * left:
            since += _RENEWAL * left
            left = max(self._mean_left(max(expected, 1), since), 1)
        return max(math.ceil(since + left - 1e-6) - worked, 1)

    def _mean_left(self, expected: float, worked: float) -> float:
        past = math.log(worked / expected) / self.scatter + self.scatter / 2
        if past > 5:  # where the tail is too thin to divide by
            return worked * self.scatter / 5
        return expected * math.erfc((past - self.scatter) / math.sqrt(2)) / math.erfc(past / math.sqrt(2)) - worked

    def _fit(self, ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """By backfitting. Gives what is left unexplained."""
        levels = []
        for keys in zip(*(_keys(run.stage, run.family, run.line) for run in self.runs), strict=True):
            numbers: dict[Hashable, int] = {}
            members = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
            levels.append((numbers, members, np.zeros(len(numbers))))
        left = ratios.copy()
        for _ in range(_SWEEPS):
            for (_, members, effects), doubt in zip(levels, _DOUBT, strict=True):
                left += effects[members]
                effects[:] = np.bincount(members, weights * left) / (np.bincount(members, weights) + doubt)
                left -= effects[members]
        for numbers, _, effects in levels:
            self._effects |= dict(zip(numbers, effects.tolist(), strict=True))
        return left


def _keys(stage: str | None, family: str | None, line: str | None) -> tuple[Hashable, ...]:
    return "plant", ("stage", stage), ("family", stage, family), ("line", line)


def _trust(runs: Sequence[Run], ratios: np.ndarray) -> np.ndarray:
    """Tukey's weights: nothing for a run that is far from both its family's latest and its line's."""
    groups = defaultdict(list)
    keys = [_keys(run.stage, run.family, run.line)[1:] for run in runs]
    for own, ratio in zip(keys, ratios.tolist(), strict=True):
        for key in own:
            groups[key].append(ratio)
    usual = {key: median(group[-_LATEST:]) for key, group in groups.items() if len(group) >= _FEWEST}
    centres = [[usual.get(key, usual.get(stage, 0)) for key in own] for stage, *own in keys]
    by_family, by_line = abs(ratios - np.array(centres).reshape(-1, 2).T)
    scatter = 1.48 * float(np.median(by_family)) if len(runs) >= _LATEST else USUAL_SCATTER
    trust: np.ndarray = (1 - (np.minimum(by_family, by_line) / min(max(4.7 * scatter, 0.7), 1.6)) ** 2).clip(0) ** 2
    return trust


def _recency(runs: Sequence[Run]) -> np.ndarray:
    later, halvings = Counter[Hashable](), []
    for run in reversed(runs):
        halvings.append(later[run.stage, run.family] / _HALF_LIVES[0] + later[run.stage] / _HALF_LIVES[1])
        later[run.stage, run.family] += 1
        later[run.stage] += 1
    weights: np.ndarray = 0.5 ** np.array(halvings[::-1])
    return weights
