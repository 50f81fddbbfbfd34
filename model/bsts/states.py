"""The states' conditional means at draws of the parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vintagecast.model.bsts.kernels import kalman
from vintagecast.model.bsts.kernels.kalman import CYCLE, LEVEL, SLOPE
from vintagecast.model.panel import Floats


@dataclass(frozen=True, eq=False)
class States:
    """Each (draws, periods): the smoothed trend and AR, and the forecasts of their sum that were
    made one period before, and as long before as the last period is from the last observation."""

    trend: Floats
    ar: Floats
    one_step: Floats
    same_lead: Floats


def conditional_states(theta: Floats, series: Floats) -> States:
    """Durbin and Koopman's (2012, 4.6.2) fast smoother, a draw a row of `theta` and `series`."""
    observed = ~np.isnan(series[0])
    count, periods = series.shape
    filters = [kalman.gains(row, observed) for row in theta]
    gain, variance = (np.stack([each[part] for each in filters]) for part in (1, 2))
    size = gain.shape[-1]
    transition = np.tile(np.eye(size), (count, 1, 1))
    for matrix, row, (ar, _, _) in zip(transition, theta, filters, strict=True):
        kalman.advance(matrix, row[kalman.PERSISTENCE], ar, np.empty(size))
    design = np.isin(np.arange(size), (LEVEL, CYCLE)).astype(np.float64)
    shocks = np.zeros((count, size))
    shocks[:, [LEVEL, SLOPE, CYCLE]] = np.exp(theta[:, kalman.LEVEL_SHOCK : kalman.PERSISTENCE])

    predicted, errors = np.zeros((count, periods + 1, size)), np.zeros((count, periods))
    for t in range(periods):
        if observed[t]:
            errors[:, t] = series[:, t] - predicted[:, t] @ design
        predicted[:, t + 1] = _times(transition, predicted[:, t] + gain[:, t] * errors[:, t, None])

    weighted = np.zeros((count, periods + 1, size))
    for t in reversed(range(periods)):
        back = _times(transition.swapaxes(1, 2), weighted[:, t + 1])
        news = errors[:, t] / variance[:, t] - (gain[:, t] * back).sum(axis=1)
        weighted[:, t] = back + news[:, None] * design
    smoothed = np.empty((count, periods, size))
    smoothed[:, 0] = _times(np.stack([kalman.dynamics(row)[1] for row in theta]), weighted[:, 0])
    for t in range(1, periods):
        smoothed[:, t] = _times(transition, smoothed[:, t - 1]) + shocks * weighted[:, t]

    further = periods - 2 - int(np.flatnonzero(observed)[-1])
    ahead = design @ np.linalg.matrix_power(transition, further)
    same_lead = np.full((count, periods), np.nan)
    same_lead[:, further:] = _times(predicted[:, : periods - further], ahead)
    return States(smoothed[..., LEVEL], smoothed[..., CYCLE], predicted[:, :-1] @ design, same_lead)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    product: Floats = np.einsum("dij,dj->di", matrices, vectors)
    return product
