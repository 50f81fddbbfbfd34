from itertools import product

import numpy as np
from scipy import stats
from scipy.special import softmax

from tests.model.bsts.dense import covariances, theta_of
from vintagecast.model.bsts.kernels.chain import run
from vintagecast.model.bsts.kernels.selection import draw_regression


def correlated_regressors(rng, rows, count):
    regressors = rng.standard_normal((rows, count)) + rng.standard_normal((rows, 1))
    information = regressors.T @ regressors / rows
    return regressors, (information + np.diag(np.diag(information))) / 2


def test_selection_visits_each_model_as_often_as_exact_enumeration_says():
    rng = np.random.default_rng(3)
    rows, count, noise, odds, draws = 25, 5, 0.6, 0.5, 40_000
    regressors, slab = correlated_regressors(rng, rows, count)
    outcome = regressors @ [0.45, 0, -0.3, 0.3, 0] + rng.standard_normal(rows)

    models = np.array(list(product([False, True], repeat=count)))
    log_weights, means, squares = [], np.zeros(models.shape), np.zeros(models.shape)
    for index, model in enumerate(models):
        x, prior = regressors[:, model], noise * np.linalg.inv(slab[np.ix_(model, model)])
        marginal = np.eye(rows) + x @ prior @ x.T
        density = stats.multivariate_normal(cov=marginal).logpdf(outcome)
        log_weights.append(density + model.sum() * np.log(odds))
        gain = prior @ x.T @ np.linalg.inv(marginal)
        means[index, model] = gain @ outcome
        squares[index, model] = np.diag(prior - gain @ x @ prior) + means[index, model] ** 2
    exact = softmax(log_weights)
    assert (exact > 0.02).sum() >= 8

    data, factors = np.column_stack([regressors, outcome]), np.empty((2, count, count + 1))
    coefficients, chain = np.zeros(count), np.empty((draws, count))
    for row in chain:
        draw_regression(data, slab, noise, odds, coefficients, factors, rng)
        row[:] = coefficients
    visits = np.bincount((chain != 0) @ 2 ** np.arange(count)[::-1], minlength=len(models))
    np.testing.assert_allclose(visits / draws, exact, atol=0.007)
    np.testing.assert_allclose(chain.mean(axis=0), exact @ means, atol=0.005)
    np.testing.assert_allclose((chain**2).mean(axis=0), exact @ squares, atol=0.004)


def stationary_coefficients(rng, lags):
    while True:
        ar = rng.uniform(-1, 1, lags) * [3, 3, 1]
        if np.abs(np.roots(np.append(1, -ar))).max() < 1:
            return ar


def test_the_chain_leaves_the_joint_distribution_of_parameters_and_data_alone():
    """Geweke (2004): from a draw of the prior and its data, the chain ends in another such draw."""
    rng = np.random.default_rng(4)
    periods, count, inclusion = 12, 3, 0.4
    gamma = np.array([[3, 2.0], [3, 0.3], [4, 0.2], [3, 0.8]])
    regressors, slab = correlated_regressors(rng, periods, count)
    observed = ~np.isin(np.arange(periods), (5, periods - 1))

    def features(theta, coefficients, outcome):
        roughness = np.log(np.var(np.diff((outcome - regressors @ coefficients)[:5])))
        noise_share = theta[0] - theta[3]
        slab_form = coefficients @ slab @ coefficients / np.exp(theta[0])
        forecast = np.tanh(np.diff(outcome - regressors @ coefficients)[-1] / 3)
        singles = [*theta, *np.tanh(coefficients), roughness, noise_share, forecast]
        return [*singles, *np.square(singles), *(coefficients != 0), slab_form, *roughness * theta]

    changes = []
    for _ in range(2000):
        variances = gamma[:, 1] / rng.gamma(gamma[:, 0])
        persistence = next(x for x in iter(rng.standard_normal, None) if abs(x) < 1)
        ar, included = stationary_coefficients(rng, 3), rng.random(count) < inclusion
        root = np.linalg.cholesky(np.linalg.inv(slab[np.ix_(included, included)]) * variances[0])
        coefficients = np.zeros(count)
        coefficients[included] = root @ rng.standard_normal(included.sum())
        root = np.linalg.cholesky(sum(covariances(variances, persistence, ar, periods)))
        outcome = regressors @ coefficients + root @ rng.standard_normal(periods)

        theta = theta_of(variances, persistence, ar)
        before = features(theta, coefficients, outcome)
        data = np.column_stack([regressors, np.where(observed, outcome, 0)])
        out = np.empty((60, 2 + len(theta) + count))
        odds = inclusion / (1 - inclusion)
        run(data, observed, slab, odds, gamma, theta, coefficients, 0, out, rng)
        outcome[-1] = rng.normal(out[-1, 0], np.sqrt(out[-1, 1]))
        changes.append(np.subtract(features(theta, coefficients, outcome), before))

    assert np.abs(stats.ttest_1samp(changes, 0).statistic).max() < 3.7
