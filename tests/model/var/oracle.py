"""Dense Gaussian conditioning, built from the VAR's recursion with nothing of the sampler's."""

import numpy as np
from scipy import stats


def path_moments(initial, coefficients, covariance, terms, weights=None):
    """Mean and covariance of the flat path, given `initial` rows and public-order coefficients."""
    (lags, series), rows = initial.shape, len(terms)
    weights = np.ones((rows, series)) if weights is None else weights
    mean, loading = np.zeros((rows, series)), np.zeros((rows, series, rows * series))
    mean[:lags] = initial
    for row in range(lags, rows):
        mean[row] = terms[row] @ coefficients[lags * series :]
        impact = np.linalg.cholesky(covariance) / np.sqrt(weights[row])
        loading[row, :, row * series : (row + 1) * series] = impact
        for lag in range(1, lags + 1):
            block = coefficients[(lag - 1) * series : lag * series].T
            mean[row] += block @ mean[row - lag]
            loading[row] += block @ loading[row - lag]
    loading = loading.reshape(rows * series, -1)
    return mean.ravel(), loading @ loading.T


def measurement(sample, rows):
    """The observations after the initial values, and their matrix on the flat path."""
    series, matrix, values = len(sample.series), [], []
    for row, column in np.argwhere(~np.isnan(sample.values)):
        if row >= sample.lags:
            line = np.zeros((rows, series))
            for back, weight in enumerate(sample.aggregators[column][::-1]):
                line[max(row - back, 0), column] += weight
            matrix.append(line.ravel())
            values.append(sample.values[row, column])
    return np.array(matrix), np.array(values)


def conditioned(mean, covariance, matrix, values, noise=0):
    """The conditional mean and covariance, and the values' log density."""
    outer = matrix @ covariance @ matrix.T + np.diag(np.broadcast_to(noise, len(values)) ** 2.0)
    gain = np.linalg.solve(outer, matrix @ covariance).T
    density = stats.multivariate_normal(matrix @ mean, outer).logpdf(values)
    return mean + gain @ (values - matrix @ mean), covariance - gain @ matrix @ covariance, density


def random_parameters(rng, series, lags, terms=1):
    coefficients = rng.normal(size=(lags * series + terms, series)) * 0.5 / (lags * series) ** 0.5
    root = np.tril(rng.normal(size=(series, series)), -1) * 0.4 + np.eye(series)
    return coefficients, root @ root.T
