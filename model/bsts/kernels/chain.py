"""The Markov chain over the variances, the dynamics and the regression.

Duan (2015, section 3.4) draws the states and conditions on them. Here the Kalman filter integrates
them out of every step. The posterior is the same, but a small variance or a trend that has absorbed
a regressor no longer holds the chain in place.
"""

import math

import numpy as np

from vintagecast.model.bsts.kernels.kalman import (
    AR_SHOCK,
    NOISE,
    PARTIALS,
    PERSISTENCE,
    gains,
    likelihood,
    whiten,
)
from vintagecast.model.bsts.kernels.selection import draw_regression
from vintagecast.model.compiled import kernel, lean_kernel
from vintagecast.model.panel import Bools, Floats

# Metropolis moves cost a pass of the filter each, and take turns.
_MOVES_AN_ITERATION = 4


@lean_kernel
def _log_prior(theta: Floats, gamma: Floats, size: int, squares: float) -> float:
    """With the slab's density for `size` coefficients, whose quadratic form is `squares`."""
    total = -0.5 * (size * theta[NOISE] + squares * math.exp(-theta[NOISE]))
    for i in range(PERSISTENCE):
        total -= gamma[i, 0] * theta[i] + gamma[i, 1] * math.exp(-theta[i])
    total -= 0.5 * theta[PERSISTENCE] * theta[PERSISTENCE]
    # Jones (1987): these make the AR coefficients uniform over the stationary region.
    for lag in range(len(theta) - PARTIALS):
        partial = theta[PARTIALS + lag]
        total += ((lag + 1) // 2) * math.log(1 - partial) + (lag // 2) * math.log(1 + partial)
    return float(total)


@lean_kernel
def _propose(theta: Floats, move: int, step: float) -> bool:
    """Make a symmetric move in place; false if it leaves the prior's support."""
    if move < PERSISTENCE:
        theta[move] += 3 * step
    elif move < len(theta):
        theta[move] += step
        return bool(abs(theta[move]) < 1)
    else:
        # The data say more about the sum of these two variances than about their shares.
        total = math.log(math.exp(theta[NOISE]) + math.exp(theta[AR_SHOCK]))
        ratio = theta[NOISE] - theta[AR_SHOCK] + 3 * step
        theta[AR_SHOCK] = total - math.log(1 + math.exp(ratio))
        theta[NOISE] = theta[AR_SHOCK] + ratio
    return True


@kernel
def run(
    data: Floats,
    observed: Bools,
    slab: Floats,
    prior_odds: float,
    gamma: Floats,
    theta: Floats,
    coefficients: Floats,
    done: int,
    out: Floats,
    rng: np.random.Generator,
) -> None:
    """Move `theta` and `coefficients` on in place, from iteration `done`, once a row of `out`.

    `data` is [X y] with no NaN, and `gamma` the (shape, rate) of each inverse variance. A row of
    `out` gets the last period's one-step mean and variance, then `theta`, then `coefficients`.
    """
    periods, count = len(data), len(coefficients)
    whitened, weight = np.empty((periods, count + 1)), np.zeros(periods)
    factors = np.empty((2, count, count + 1))
    rest, proposal = np.empty(periods), np.empty(len(theta))
    for iteration in range(len(out)):
        if count:
            ar, gain, variance = gains(theta, observed)
            for t in range(periods):
                weight[t] = 1 / math.sqrt(variance[t]) if observed[t] else 0.0
            whiten(data, theta[PERSISTENCE], ar, gain, weight, whitened)
            noise = math.exp(theta[NOISE])
            draw_regression(whitened, slab, noise, prior_odds, coefficients, factors, rng)

        size, squares = 0, 0.0
        for t in range(periods):
            rest[t] = data[t, count]
        for j in range(count):
            if coefficients[j] != 0:
                size += 1
                for t in range(periods):
                    rest[t] -= coefficients[j] * data[t, j]
                for other in range(count):
                    squares += coefficients[j] * slab[j, other] * coefficients[other]

        density, mean, spread = likelihood(theta, rest, observed)
        density += _log_prior(theta, gamma, size, squares)
        for turn in range(_MOVES_AN_ITERATION):
            move = ((done + iteration) * _MOVES_AN_ITERATION + turn) % (len(theta) + 1)
            for i in range(len(theta)):
                proposal[i] = theta[i]
            # Steps from 0.1 to 1 suit both sharp and flat posteriors, with no tuning.
            step = math.exp(-2.3 * rng.random()) * rng.standard_normal()
            if not _propose(proposal, move, step):
                continue
            new_density, new_mean, new_spread = likelihood(proposal, rest, observed)
            new_density += _log_prior(proposal, gamma, size, squares)
            if rng.random() < math.exp(new_density - density):
                density, mean, spread = new_density, new_mean, new_spread
                for i in range(len(theta)):
                    theta[i] = proposal[i]

        out[iteration, 0] = mean + data[-1, count] - rest[-1]
        out[iteration, 1] = spread
        for i in range(len(theta)):
            out[iteration, 2 + i] = theta[i]
        for j in range(count):
            out[iteration, 2 + len(theta) + j] = coefficients[j]
