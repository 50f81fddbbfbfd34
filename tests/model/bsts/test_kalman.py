import numpy as np
import pytest
from scipy import stats

from tests.model.bsts.dense import covariances, theta_of
from vintagecast.model.bsts.kernels import kalman
from vintagecast.model.bsts.states import conditional_states

VARIANCES, PERSISTENCE, PERIODS = (0.4, 0.05, 0.02, 0.3), 0.6, 18


@pytest.fixture(params=[[0.7], [0.5, -0.3, 0.2, 0.25]], ids=["ar1", "ar4"])
def case(request):
    ar = np.array(request.param)
    series = np.random.default_rng(1).standard_normal(PERIODS).cumsum()
    series[[4, 9, 10, -3, -2, -1]] = np.nan
    parts = covariances(VARIANCES, PERSISTENCE, ar, PERIODS)
    return theta_of(VARIANCES, PERSISTENCE, ar), series, parts


def expected(part, total, series, before=PERIODS):
    seen = ~np.isnan(series) & (np.arange(PERIODS) < before)
    return part[:, seen] @ np.linalg.solve(total[np.ix_(seen, seen)], series[seen])


def test_likelihood_and_forecast_equal_dense_conditioning(case):
    theta, series, parts = case
    seen, total = ~np.isnan(series), sum(parts)
    density, mean, variance = kalman.likelihood(theta, np.nan_to_num(series), seen)
    inner = total[np.ix_(seen, seen)]
    constant = seen.sum() * np.log(2 * np.pi) / 2
    assert density - constant == pytest.approx(
        stats.multivariate_normal(cov=inner).logpdf(series[seen])
    )
    assert mean == pytest.approx(expected(total, total, series)[-1])
    link = total[-1, seen]
    assert variance == pytest.approx(total[-1, -1] - link @ np.linalg.solve(inner, link))


def test_whitened_columns_have_the_generalised_cross_products(case):
    theta, series, parts = case
    seen = ~np.isnan(series)
    columns = np.random.default_rng(2).standard_normal((PERIODS, 5))
    ar, gain, variance = kalman.gains(theta, seen)
    out = np.empty_like(columns)
    kalman.whiten(columns, PERSISTENCE, ar, gain, seen / np.sqrt(variance), out)
    inner = sum(parts)[np.ix_(seen, seen)]
    np.testing.assert_allclose(out.T @ out, columns[seen].T @ np.linalg.solve(inner, columns[seen]))


def test_smoothed_and_predicted_states_equal_dense_conditioning(case):
    theta, series, (trend, cycle, noise) = case
    total = trend + cycle + noise
    states = conditional_states(theta[None], series[None])
    np.testing.assert_allclose(states.trend[0], expected(trend, total, series))
    np.testing.assert_allclose(states.ar[0], expected(cycle, total, series))
    for t in range(3, PERIODS):
        assert states.one_step[0, t] == pytest.approx(expected(total, total, series, t)[t])
        assert states.same_lead[0, t] == pytest.approx(expected(total, total, series, t - 2)[t])
