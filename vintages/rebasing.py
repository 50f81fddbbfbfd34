"""Telling a change of base or unit from a revision."""

from __future__ import annotations

import numpy as np

from vintagecast.vintages.snapshot import Snapshot

_FEWEST_PERIODS = 3


def rebasing_factor(before: Snapshot, after: Snapshot) -> float:
    """The factor by which `after` rescales the periods that both have; 1 if there is none.

    It is the median ratio, where the ratios agree: their interquartile range must be under half
    of its distance from 1. Revisions, even of the whole history, scatter around 1 instead.
    """
    _, old, new = np.intersect1d(before.periods, after.periods, return_indices=True)
    usable = before.values[old] != 0
    ratios = after.values[new][usable] / before.values[old][usable]
    if len(ratios) < _FEWEST_PERIODS:
        return 1.0
    low, factor, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    return float(factor) if factor > 0 and high - low < abs(factor - 1) / 2 else 1.0
