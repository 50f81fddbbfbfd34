from datetime import date

import numpy as np
import pytest

from tests.model.rivals.economy import economy
from vintagecast.model.errors import ModelError
from vintagecast.model.forecast import Forecast
from vintagecast.model.summary import KEPT_DRAWS, summarise, thinned

# The rate is known for 2010Q2, output lacks June, and GDP lacks 2010Q1 too.
PANEL = economy(date(2010, 6, 30), horizon=1, gdp_delay=4)
NAMES = ("gdp", "rate", "output")


def draws(count, periods=3):
    return np.random.default_rng(0).standard_normal((count, periods, 3))


def test_each_series_has_a_row_from_its_first_unpublished_quarter_or_the_origin_s():
    summary = summarise(Forecast(NAMES, draws(5)), PANEL).summary
    rows = [(r.series, f"{r.target:%Y-%m-%d}", r.horizon, r.known) for r in summary.itertuples()]
    assert rows == [
        ("gdp", "2010-01-01", -1, False),
        ("gdp", "2010-04-01", 0, False),
        ("gdp", "2010-07-01", 1, False),
        ("rate", "2010-04-01", 0, True),
        ("rate", "2010-07-01", 1, False),
        ("output", "2010-04-01", 0, False),
        ("output", "2010-07-01", 1, False),
    ]


def test_summaries_use_every_draw_and_the_kept_draws_stay_joint():
    everything = draws(3 * KEPT_DRAWS)
    fit = summarise(Forecast(NAMES, everything), PANEL)
    cell = everything[:, 2, 1]
    np.testing.assert_allclose(
        fit.summary.loc[4, ["mean", "sd", "q02_5", "q50", "q95"]].tolist(),
        [cell.mean(), cell.std(ddof=1), *np.quantile(cell, [0.025, 0.5, 0.95])],
    )
    np.testing.assert_array_equal(fit.draws[:, [0, 4]], everything[::3, [0, 2], [0, 1]])


def test_an_exact_mean_replaces_that_of_the_draws():
    exact = np.arange(9.0).reshape(3, 3)
    fit = summarise(Forecast(NAMES, draws(5), mean=exact), PANEL)
    assert fit.summary["mean"].tolist() == [0, 3, 6, 4, 7, 5, 8]


def test_a_point_forecast_has_no_spread_and_a_cell_left_empty_no_row():
    point = draws(1)
    point[:, 2] = np.nan
    summary = summarise(Forecast(NAMES, point), PANEL).summary
    assert summary["horizon"].tolist() == [-1, 0, 0, 0]
    assert summary[["sd", "q05", "q50"]].isna().all(axis=None)


def test_monthly_rows_are_the_unpublished_months_of_monthly_series():
    monthly = draws(5, periods=9)
    fit = summarise(Forecast(NAMES, draws(5), monthly=monthly), PANEL)
    horizons = fit.monthly_summary.groupby("series")["horizon"].agg(list).to_dict()
    assert horizons == {"rate": [1, 2, 3], "output": [0, 1, 2, 3]}
    np.testing.assert_array_equal(fit.monthly_draws[:, -1], monthly[:, -1, 2])
    assert summarise(Forecast(NAMES, draws(5)), PANEL).monthly_summary.empty


def test_an_exploding_forecast_is_kept():
    exploding = draws(5)
    exploding[0, 2, 0] = np.inf
    assert summarise(Forecast(NAMES, exploding), PANEL).summary.loc[2, "mean"] == np.inf


def test_draws_of_the_wrong_shape_or_partly_missing_are_refused():
    with pytest.raises(ModelError, match=r"return \(draws, 3, 3\)"):
        summarise(Forecast(NAMES, draws(5, periods=2)), PANEL)
    partly = draws(5)
    partly[1, 1, 1] = np.nan
    with pytest.raises(ModelError, match="are NaN"):
        summarise(Forecast(NAMES, partly), PANEL)


def test_thinning_is_even_and_never_repeats_a_draw():
    assert thinned(10, 4).tolist() == [0, 2, 5, 7]
    assert thinned(3, 4).tolist() == [0, 1, 2]
