"""The Kalman filter of a semilocal linear trend plus an AR(p) plus noise (Duan 2015, C.1).

The state is (level, slope, long-run slope, c(t), ..., c(t-p+1)). It starts with mean zero: the
first three independent with unit variance, the rest from the AR's stationary distribution.

`theta` holds the log variances of the noise, level, slope and AR shocks, the slope's persistence,
and the AR's p partial autocorrelations, which keep it stationary.
"""

import math

import numpy as np

from vintagecast.model.compiled import kernel, lean_kernel
from vintagecast.model.panel import Bools, Floats

NOISE, LEVEL_SHOCK, SLOPE_SHOCK, AR_SHOCK, PERSISTENCE, PARTIALS = range(6)
LEVEL, SLOPE, DRIFT, CYCLE = range(4)


@kernel
def dynamics(theta: Floats) -> tuple[Floats, Floats]:
    """The AR coefficients and the first state's covariance, by the Durbin-Levinson recursion."""
    lags = len(theta) - PARTIALS
    ar, previous, correlation = np.zeros(lags), np.zeros(lags), np.ones(lags + 1)
    unexplained = 1.0
    for order in range(lags):
        partial = theta[PARTIALS + order]
        correlation[order + 1] = partial * unexplained
        for lag in range(order):
            previous[lag] = ar[lag]
            correlation[order + 1] += ar[lag] * correlation[order - lag]
        for lag in range(order):
            ar[lag] = previous[lag] - partial * previous[order - 1 - lag]
        ar[order] = partial
        unexplained *= 1 - partial * partial
    covariance = np.zeros((CYCLE + lags, CYCLE + lags))
    for row in range(CYCLE):
        covariance[row, row] = 1.0
    variance = math.exp(theta[AR_SHOCK]) / unexplained
    for row in range(lags):
        for column in range(lags):
            covariance[CYCLE + row, CYCLE + column] = variance * correlation[abs(row - column)]
    return ar, covariance


@lean_kernel
def advance(states: Floats, persistence: float, ar: Floats, spare: Floats) -> None:
    """Multiply `states`, (state, columns), by the transition matrix in place."""
    columns, last = states.shape[1], len(ar) - 1
    for j in range(columns):
        states[LEVEL, j] += states[SLOPE, j]
        states[SLOPE, j] = states[DRIFT, j] + persistence * (states[SLOPE, j] - states[DRIFT, j])
        spare[j] = ar[last] * states[CYCLE + last, j]
    for lag in range(last - 1, -1, -1):
        weight, newer, older = ar[lag], states[CYCLE + lag], states[CYCLE + lag + 1]
        for j in range(columns):
            spare[j] += weight * newer[j]
            older[j] = newer[j]
    for j in range(columns):
        states[CYCLE, j] = spare[j]


@kernel
def gains(theta: Floats, observed: Bools) -> tuple[Floats, Floats, Floats]:
    """The AR coefficients, the gains (periods, state) and the one-step error variances."""
    ar, covariance = dynamics(theta)
    size = len(covariance)
    gain, variance = np.zeros((len(observed), size)), np.empty(len(observed))
    spare = np.empty(size)
    noise, level = math.exp(theta[NOISE]), math.exp(theta[LEVEL_SHOCK])
    slope, cycle = math.exp(theta[SLOPE_SHOCK]), math.exp(theta[AR_SHOCK])
    for t in range(len(observed)):
        for i in range(size):
            spare[i] = covariance[LEVEL, i] + covariance[CYCLE, i]
        variance[t] = spare[LEVEL] + spare[CYCLE] + noise
        if observed[t]:
            for i in range(size):
                weight = spare[i] / variance[t]
                gain[t, i] = weight
                for j in range(size):
                    covariance[i, j] -= weight * spare[j]
        advance(covariance, theta[PERSISTENCE], ar, spare)
        for i in range(size):
            for j in range(i):
                covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]
        advance(covariance, theta[PERSISTENCE], ar, spare)
        covariance[LEVEL, LEVEL] += level
        covariance[SLOPE, SLOPE] += slope
        covariance[CYCLE, CYCLE] += cycle
    return ar, gain, variance


@kernel
def whiten(
    columns: Floats, persistence: float, ar: Floats, gain: Floats, weight: Floats, out: Floats
) -> None:
    """Each column's one-step errors times `weight`: the filter is linear, so one gain fits all."""
    count, lags = columns.shape[1], len(ar)
    level, slope, drift = np.zeros(count), np.zeros(count), np.zeros(count)
    errors, cycle = np.empty(count), np.zeros(count)
    # The AR's lags stand in a ring, so that a step moves none of them.
    ring = np.zeros((lags, count))
    for t in range(len(columns)):
        row, result, scale, newest = columns[t], out[t], weight[t], ring[-t % lags]
        to_level, to_slope, to_drift = gain[t, LEVEL], gain[t, SLOPE], gain[t, DRIFT]
        for j in range(count):
            newest[j], cycle[j] = cycle[j], 0.0
        for j in range(count):
            errors[j] = row[j] - level[j] - newest[j]
            result[j] = scale * errors[j]
        for j in range(count):
            now, long_run = slope[j] + to_slope * errors[j], drift[j] + to_drift * errors[j]
            level[j] += to_level * errors[j] + now
            slope[j], drift[j] = long_run + persistence * (now - long_run), long_run
        for lag in range(lags):
            state, step, coefficient = ring[(lag - t) % lags], gain[t, CYCLE + lag], ar[lag]
            for j in range(count):
                state[j] += step * errors[j]
                cycle[j] += coefficient * state[j]


@kernel
def likelihood(theta: Floats, series: Floats, observed: Bools) -> tuple[float, float, float]:
    """The log likelihood less its constant, and the last period's one-step mean and variance."""
    ar, gain, variance = gains(theta, observed)
    state, spare = np.zeros((gain.shape[1], 1)), np.empty(1)
    total = prediction = 0.0
    for t in range(len(series)):
        prediction = state[LEVEL, 0] + state[CYCLE, 0]
        if observed[t]:
            error = series[t] - prediction
            total -= 0.5 * (math.log(variance[t]) + error * error / variance[t])
            for i in range(len(state)):
                state[i, 0] += gain[t, i] * error
        advance(state, theta[PERSISTENCE], ar, spare)
    return total, prediction, variance[-1]
