from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.model.rivals.economy import economy, with_hole
from vintagecast.model.errors import ModelError
from vintagecast.model.panel import Series
from vintagecast.model.rivals.boosting import Boosting
from vintagecast.model.rivals.edge import prepared_lags, trend_and_seasons
from vintagecast.model.rivals.u_midas import UMidas


def fit(model, panel):
    return model.fit(panel, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("origin", "leads"), [(date(2010, 4, 30), 0), (date(2010, 5, 31), 1), (date(2010, 6, 30), 2)]
)
def test_u_midas_is_equation_21(origin, leads):
    panel = economy(origin).select(["output", "gdp"])
    forecast = fit(UMidas(draws=100_000), panel)
    x, y = (pd.Series(column) for column in panel.values.T)
    terms = [y, y.shift(3), *(x.shift(lag) for lag in range(-leads, 6))]
    design = sm.add_constant(pd.concat(terms, axis=1)).dropna().to_numpy()
    rows = pd.concat(terms, axis=1).dropna().index

    log_level = sm.OLS(y.shift(-3)[rows].to_numpy(), design, missing="drop").fit()
    nowcast = log_level.get_prediction(design[-1])
    assert forecast.mean[0, 0] == pytest.approx(100 * (nowcast.predicted[0] - y[rows[-1]]))
    interval = 100 * (nowcast.conf_int(obs=True)[0] - y[rows[-1]])
    np.testing.assert_allclose(
        np.quantile(forecast.draws[:, 0, 0], [0.025, 0.975]), interval, atol=0.015
    )
    growth = 100 * (y.shift(-9) - y.shift(-6))[rows].to_numpy()
    assert forecast.mean[2, 0] == pytest.approx(
        sm.OLS(growth, design, missing="drop").fit().predict(design[-1])[0]
    )


def test_draws_of_neighbouring_horizons_are_as_correlated_as_their_past_errors():
    panel, model = economy(horizon=3).select(["rate", "gdp"]), UMidas(target="rate", draws=20_000)
    errors = [model.predict(each, np.random.default_rng(0)).errors for each in model.samples(panel)]
    expected = pd.DataFrame({h: e[-100:] for h, e in enumerate(errors)}).corr()
    assert expected.loc[2, 3] > 0.4
    found = np.corrcoef(fit(model, panel).draws[..., 0].T)
    np.testing.assert_allclose(found, expected, atol=0.08)


def test_a_target_known_at_the_origin_is_returned_as_it_is():
    panel = economy(origin=date(2010, 6, 30), horizon=0)
    np.testing.assert_allclose(fit(UMidas(target="rate"), panel).draws, panel.values[-3:, 0].mean())


def test_a_model_s_own_horizon_leaves_the_later_quarters_out():
    panel = economy(gdp_delay=3)
    expected = [fit(UMidas(), panel).mean[0, 0], np.nan, np.nan, np.nan]
    np.testing.assert_array_equal(fit(UMidas(horizon=-1), panel).mean[:, 0], expected)
    assert np.isnan(fit(UMidas(horizon=-1), economy()).draws).all()


def test_a_hole_costs_rows_with_a_warning_and_at_the_edge_a_regressor():
    whole = economy(horizon=0)
    holed = with_hole(whole, "output", -4)
    assert ("output", 2) in UMidas().samples(whole)[0].labels
    assert ("output", 2) not in UMidas().samples(holed)[0].labels
    assert "without 1 of the lags of output" in fit(UMidas(), holed).warnings[-1]
    earlier = fit(UMidas(), with_hole(whole, "output", 100))
    assert (
        earlier.diagnostics["observations"] == fit(UMidas(), whole).diagnostics["observations"] - 2
    )
    assert (
        "keep 2 of the quarters out of the regression, the first being 1988Q3"
        in earlier.warnings[0]
    )


def test_a_series_given_twice_changes_no_forecast():
    panel = economy()
    twice = replace(
        panel,
        series=(*panel.series, Series("again")),
        values=np.column_stack([panel.values, 2 * panel.values[:, 0]]),
    )
    np.testing.assert_allclose(fit(UMidas(), twice).mean, fit(UMidas(), panel).mean)


def daily_block(days, lags, **rule):
    """Each day's value is its number, so that a lag shows which day it came from."""
    panel = economy()
    numbers = pd.Series((days - pd.Timestamp("1970-01-01")).days.astype(float), days)
    panel = replace(
        panel, series=(Series("rate", **rule), *panel.series[1:]), daily={"rate": numbers}
    )
    options = {"monthly_lags": 1, "daily_lags": lags, "detrend": False, "deseasonalise": False}
    return prepared_lags(panel, ["rate"], **options)[0][1], numbers


def test_daily_lags_count_back_from_the_same_day_of_each_earlier_quarter():
    block, numbers = daily_block(pd.bdate_range("2005-01-01", "2010-05-28"), 70)
    for quarters_ago, edge in enumerate(["2010-05-28", "2010-02-28", "2009-11-28"]):
        expected = numbers[:edge].to_numpy()[:-71:-1] - numbers.mean()
        np.testing.assert_allclose(block[-1 - quarters_ago], expected)
    assert np.isnan(block[0]).all()


def test_a_month_s_last_day_stands_for_the_last_day_of_longer_months():
    block, numbers = daily_block(pd.date_range("2005-01-01", "2010-04-30"), 1)
    assert block[-2, 0] + numbers.mean() == pytest.approx(numbers["2010-01-31"])


def test_a_weekly_series_gets_a_fifth_of_the_lags():
    block, _ = daily_block(pd.date_range("2005-01-01", "2010-05-28", freq="W"), 264)
    np.testing.assert_allclose(np.diff(block[-1]), [-7] * 51)


def test_daily_lags_and_changes_do_not_reach_across_a_hole():
    days = pd.date_range("2005-01-01", "2010-05-28")
    block, _ = daily_block(days[(days < "2009-10-15") | (days > "2009-11-20")], 20)
    assert np.isnan(block[-3]).tolist() == [False] * 8 + [True] * 12
    days = days[(days < "2009-10-15") | (days > "2009-12-20")]
    assert np.isnan(daily_block(days, 20)[0][-3]).all()
    changes, _ = daily_block(days, 70, transform="log-diff")
    assert np.isnan(changes[-2]).tolist() == [False] * 69 + [True]


def test_a_daily_price_below_zero_is_named():
    with pytest.raises(ModelError, match="rate is not positive on 1969-12-01"):
        daily_block(pd.date_range("1969-12-01", "2010-05-28"), 5, transform="log")


def test_a_line_and_seasons_are_removed_exactly():
    months = np.arange(100, 200)
    values = 3 + 0.1 * months + np.sin(months % 12)
    holed = np.where(months == 150, np.nan, values)
    np.testing.assert_allclose(trend_and_seasons(holed, months, True, True), values)
    np.testing.assert_allclose(trend_and_seasons(values, months, False, False), values.mean())


def test_boosting_learns_a_threshold_and_gives_out_of_sample_bands():
    panel = economy(horizon=0, gdp_delay=3, first=date(1960, 1, 1)).select(["rate", "gdp"])
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.standard_normal(len(panel.values)), panel.values[:, 1]])
    values[-3, 0] = 1.5
    values[:, 1] = 0 * values[:, 1] + 2 * (values[:, 0] > 0) + rng.normal(0, 0.5, len(values))
    panel = replace(panel, series=(Series("rate"), Series("gdp", "quarterly")), values=values)
    model = Boosting(trees=60, learning_rate=0.1, monthly_lags=3, lags=1, deseasonalise=False)
    prediction = model.predict(model.samples(panel)[0], rng)
    assert prediction.point == pytest.approx(2, abs=0.5)
    assert 0.5 < prediction.draws.std() < 0.7


def test_mistakes_are_named():
    with pytest.raises(ModelError, match="set target to one of rate, output"):
        UMidas().check(economy().select(["rate", "output"]))
    with pytest.raises(ModelError, match="use fewer series or lags"):
        UMidas(monthly_lags=60).check(economy())
