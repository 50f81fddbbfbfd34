"""The model's covariances written out in full, from its equations and statsmodels' ARMA tools."""

import numpy as np
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf, arma_pacf


def theta_of(variances, persistence, ar):
    partials = arma_pacf(np.append(1, -ar), [1], len(ar) + 1)[1:]
    return np.concatenate([np.log(variances), [persistence], partials])


def covariances(variances, persistence, ar, periods):
    """Of the trend, of the AR and of the noise."""
    noise, level_shock, slope_shock, ar_shock = variances
    sources = np.eye(3 + 2 * periods)
    level, slope, drift = sources[:3]
    levels = []
    for t in range(periods):
        levels.append(level)
        level = level + slope + np.sqrt(level_shock) * sources[3 + 2 * t]
        slope = drift + persistence * (slope - drift) + np.sqrt(slope_shock) * sources[4 + 2 * t]
    cycle = toeplitz(arma_acovf(np.append(1, -ar), [1], periods, ar_shock))
    return np.array(levels) @ np.array(levels).T, cycle, noise * np.eye(periods)
