"""Spike-and-slab selection (George and McCulloch 1997) on updated Cholesky factors.

With whitened data [X y] and the slab's precision B, the coefficients' posterior precision is
A = X'X + B. `factors[0]` and `factors[1]` hold the rows of the Cholesky factors of A and of B that
belong to the included regressors, carried across all the columns, y being the last. `left` holds
what those rows leave unexplained: of A's diagonal, of B's diagonal, and of X'y. So the odds of an
excluded regressor cost one exponential, and only a change of the model touches the factors.
"""

import math

import numpy as np

from vintagecast.model.compiled import kernel, lean_kernel
from vintagecast.model.panel import Floats, Ints


@lean_kernel
def _account(factors: Floats, left: Floats, row: int, sign: float) -> None:
    posterior, prior = factors[0, row], factors[1, row]
    outcome = posterior[-1]
    for j in range(len(posterior)):
        left[0, j] -= sign * posterior[j] * posterior[j]
        left[1, j] -= sign * prior[j] * prior[j]
        left[2, j] -= sign * posterior[j] * outcome


@lean_kernel
def _new_rows(
    data: Floats, slab: Floats, noise: float, factors: Floats, row: int, chosen: int
) -> None:
    """Write the factors' rows for `chosen`, given the rows above `row`."""
    posterior, prior = factors[0, row], factors[1, row]
    columns = len(posterior)
    for j in range(columns - 1):
        posterior[j] = prior[j] = slab[chosen, j] / noise
    posterior[-1] = prior[-1] = 0.0
    for t in range(len(data)):
        values, weight = data[t], data[t, chosen]
        for j in range(columns):
            posterior[j] += weight * values[j]
    for side in range(2):
        new = factors[side, row]
        for above in range(row):
            old, weight = factors[side, above], factors[side, above, chosen]
            for j in range(columns):
                new[j] -= weight * old[j]
        scale = 1 / math.sqrt(new[chosen])
        for j in range(columns):
            new[j] *= scale


@lean_kernel
def _remove(factors: Floats, left: Floats, order: Ints, size: int, chosen: int) -> None:
    """Rotate `chosen` to the last row, by Givens, and give that row back to `left`."""
    for row in range(size - 1):
        if order[row] != chosen:
            continue
        pivot = order[row + 1]
        order[row], order[row + 1] = pivot, chosen
        for side in range(2):
            upper, lower = factors[side, row], factors[side, row + 1]
            length = math.sqrt(upper[pivot] * upper[pivot] + lower[pivot] * lower[pivot])
            cosine, sine = upper[pivot] / length, lower[pivot] / length
            for j in range(len(upper)):
                high, low = upper[j], lower[j]
                upper[j], lower[j] = cosine * high + sine * low, sine * high - cosine * low
    _account(factors, left, size - 1, -1.0)


@lean_kernel
def _log_bayes_factor(left: Floats, j: int) -> float:
    """For adding the excluded regressor j: Duan's C.5.3, at a given noise variance."""
    return float(0.5 * (math.log(left[1, j] / left[0, j]) + left[2, j] * left[2, j] / left[0, j]))


@kernel
def draw_regression(
    data: Floats,
    slab: Floats,
    noise: float,
    prior_odds: float,
    coefficients: Floats,
    factors: Floats,
    rng: np.random.Generator,
) -> None:
    """Update `coefficients`, zero where excluded, under the slab N(0, `noise` × `slab`⁻¹).

    A Gibbs sweep over the indicators, with the coefficients integrated out, is followed by an
    exchange of one included regressor, which lets the chain pass between neighbouring lags.
    """
    count = len(coefficients)
    left, order = np.zeros((3, count + 1)), np.zeros(count, np.int64)
    for t in range(len(data)):
        values, outcome = data[t], data[t, count]
        for j in range(count):
            left[0, j] += values[j] * values[j]
            left[2, j] += values[j] * outcome
    size = 0
    for j in range(count):
        left[1, j] = slab[j, j] / noise
        left[0, j] += left[1, j]
    for j in range(count):
        if coefficients[j] != 0:
            _new_rows(data, slab, noise, factors, size, j)
            _account(factors, left, size, 1.0)
            order[size] = j
            size += 1

    for j in range(count):
        was_in = coefficients[j] != 0
        if was_in:
            _remove(factors, left, order, size, j)
            size -= 1
        odds = prior_odds * math.exp(_log_bayes_factor(left, j))
        coefficients[j] = 0.0
        if rng.random() < 1 / (1 + 1 / odds):
            if not was_in:  # otherwise its rows are still there
                _new_rows(data, slab, noise, factors, size, j)
            _account(factors, left, size, 1.0)
            order[size], coefficients[j] = j, 1.0
            size += 1

    if 0 < size < count:
        leaving = order[int(rng.random() * size)]
        _remove(factors, left, order, size, leaving)
        coefficients[leaving] = 0.0
        entering = _draw_excluded(left, coefficients, rng.random())
        if entering != leaving:
            _new_rows(data, slab, noise, factors, size - 1, entering)
        order[size - 1] = entering

    for row in range(size - 1, -1, -1):
        total = factors[0, row, count] + rng.standard_normal()
        for later in range(row + 1, size):
            total -= factors[0, row, order[later]] * coefficients[order[later]]
        coefficients[order[row]] = total / factors[0, row, order[row]]


@kernel
def _draw_excluded(left: Floats, included: Floats, uniform: float) -> int:
    """One of the excluded regressors, with probability in proportion to its Bayes factor."""
    weights, largest = np.empty(len(included)), -math.inf
    for j in range(len(included)):
        weights[j] = _log_bayes_factor(left, j) if included[j] == 0 else -math.inf
        largest = max(largest, weights[j])
    total = 0.0
    for j in range(len(included)):
        total += math.exp(weights[j] - largest)
        weights[j] = total
    chosen = 0
    while weights[chosen] <= uniform * total:
        chosen += 1
    return chosen
