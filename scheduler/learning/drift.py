"""How far orders end from where they were first planned."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

# A plant's first day. The logarithms of drift and spread, and the share of slack that orders give up.
_DRIFT, _SPREAD, _SLACK_USED = 0.08, 0.3, 0.15
# Those count for so many finished orders. It takes more to tell the use of slack from drift.
_DOUBT, _DOUBT_OF_SLACK = 15, 8
_HALF_LIFE = 150  # in finished orders
# Slack beyond this logarithm of the planned distance is never used up, and an order with no date has that much.
_MOST_SLACK = 1.5
# One that was forgotten for a month tells no more than one that took three times as long as planned.
_FURTHEST = math.log(3)
# On the first day, revisions are taken to save an order that is so many standard deviations late, give or take as much.
_RESCUED = 0.3
_NORMAL = NormalDist()


class Finish(NamedTuple):
    """A finished order, in working minutes from when it was first planned."""

    planned: int
    due: int | None
    ended: int


class Drift(NamedTuple):
    """As in `Outlook`."""

    drift: float
    spread: float
    slack_used: float
    rescued: float


def slack_of(planned: int, due: int | None) -> float:
    return _MOST_SLACK if due is None else min(math.log(max(due / planned, 1)), _MOST_SLACK)


def learned_drift(finishes: Sequence[Finish], stopped: float, damping: Callable[[float], float]) -> Drift:
    """A regression that is drawn towards the first day's figures. Lines stand for the share `stopped` of their time."""
    first_day, doubt = np.array([_DRIFT + stopped, _SLACK_USED]), np.diag([_DOUBT, _DOUBT_OF_SLACK])
    terms = np.array([(1, slack_of(f.planned, f.due)) for f in finishes]).reshape(-1, 2)
    ratios = np.array([math.log(f.ended / f.planned) / damping(f.planned) for f in finishes])
    errors = (ratios - terms @ first_day).clip(-_FURTHEST, _FURTHEST)
    weights = 0.5 ** (np.arange(len(finishes))[::-1] / _HALF_LIFE)
    change = np.linalg.solve((terms.T * weights) @ terms + doubt, (terms.T * weights) @ errors)
    drift, slack_used = first_day + change
    if slack_used < 0:  # which no floor means, so drift alone must fit
        drift, slack_used = drift + slack_used * (weights @ terms[:, 1]) / (weights.sum() + _DOUBT), 0
    left = errors - terms @ (np.array([drift, slack_used]) - first_day)
    spread = math.sqrt((weights @ left**2 + _DOUBT * _SPREAD**2) / (weights.sum() + _DOUBT))
    # How many standard deviations each due date lay beyond the likely end.
    margins = [
        ((math.log(f.due / f.planned) / damping(f.planned) - likely) / spread, f.ended <= f.due, weight)
        for f, likely, weight in zip(finishes, (terms @ [drift, slack_used]).tolist(), weights.tolist(), strict=True)
        if f.due and f.due >= f.planned
    ]
    figures = min(max(math.expm1(drift), -0.9), 10), min(spread, 2), min(slack_used, 1), _rescued(margins)
    return Drift(*(round(float(figure), 2) for figure in figures))


def _rescued(margins: Sequence[tuple[float, bool, float]]) -> float:
    """The shift of the margins that best explains which dates were met, by Fisher scoring of a probit model."""
    shift = _RESCUED
    for _ in range(3):
        score, information = (_RESCUED - shift) / _RESCUED**2, 1 / _RESCUED**2
        for margin, met, weight in margins:
            if abs(z := margin + shift) < 3:  # further out, a surprise has another cause
                chance, slope = _NORMAL.cdf(z), _NORMAL.pdf(z)
                share = weight * slope / (chance * (1 - chance))
                score, information = score + share * (met - chance), information + share * slope
        shift = min(max(shift + score / information, 0), 2)
    return shift
