from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.vintages.made_up import panels, vintages
from vintagecast.storage.series import SeriesVintages
from vintagecast.vintages.errors import DataError

ORIGIN = date(2021, 6, 30)


def observed(days, frequency="daily"):
    values = pd.Series(np.sqrt(np.arange(len(days))), days)
    return values, vintages("D", frequency, {"2021-06-30": values})


@pytest.mark.parametrize("rule", ["mean", "last", "sum"])
@pytest.mark.parametrize("part_months", [False, True])
def test_months_follow_the_rule_and_are_whole_unless_asked(rule, part_months):
    values, series = observed(pd.bdate_range("2021-01-12", "2021-06-10"))
    study = panels(series, rules={"D": {"to_monthly": rule, "part_months": part_months}})
    panel = study.panel(ORIGIN)
    expected = values.resample("MS").agg(rule).to_numpy()
    assert_allclose(panel.values[:, 0], expected if part_months else [*expected[1:-1], np.nan])
    assert_allclose(panel.daily["D"], values if part_months else values["2021-02":])
    assert any("incomplete months" in note for note in study.notes([ORIGIN])) == part_months
    assert len(study.actuals("latest", monthly=True)) == 4


@pytest.mark.parametrize(
    ("days", "frequency", "whole"),
    [
        # New Year's Day is a holiday, and February ends on a Sunday.
        (pd.bdate_range("2021-01-04", "2021-02-26"), "daily", [1, 2]),
        (pd.bdate_range("2021-01-05", "2021-02-25"), "daily", []),
        (pd.date_range("2021-01-01", "2021-02-26"), "daily", [1]),
        (pd.bdate_range("2021-01-01", "2021-03-31").delete(slice(25, 27)), "daily", [1, 2, 3]),
        (pd.bdate_range("2021-01-01", "2021-03-31").delete(slice(22, 38)), "daily", [1, 3]),
        (pd.date_range("2021-01-02", "2021-02-27", freq="7D"), "weekly", [1, 2]),
        (pd.date_range("2021-01-09", "2021-03-20", freq="7D"), "weekly", [2]),
        (pd.date_range("2021-01-02", "2021-03-27", freq="7D").delete(6), "weekly", [1, 3]),
    ],
)
def test_a_month_is_whole_when_no_observation_is_still_due(days, frequency, whole):
    edge = panels(observed(days, frequency)[1]).edge(ORIGIN)
    assert edge.period[edge.status == "published"].dt.month.tolist() == whole


def test_weekly_data_without_a_rule_are_only_for_a_model_that_reads_days():
    values, series = observed(pd.date_range("2021-01-02", "2021-06-19", freq="7D"), "weekly")
    with pytest.raises(DataError, match=r'D is weekly.*to_monthly = "mean".*\[series.D\]'):
        panels(series).panel(ORIGIN)
    assert_allclose(panels(series).panel(ORIGIN, reads_daily=True).daily["D"], values)


def test_predating_never_shows_a_day_after_the_origin():
    _, series = observed(pd.bdate_range("2021-01-04", "2021-06-29"))
    study = panels(series, rules={"D": {"predate_days": 10}})
    panel = study.panel(date(2021, 6, 22), reads_daily=True)
    assert panel.daily["D"].index[-1] == pd.Timestamp("2021-06-22")


def test_a_month_of_days_is_first_released_on_the_day_that_makes_it_whole():
    days = pd.bdate_range("2019-01-01", "2021-07-15").drop(pd.Timestamp("2021-05-31"))
    values = pd.Series(np.sqrt(np.arange(len(days))), days)
    rows = pd.DataFrame({"period": days, "vintage": days, "value": values.to_numpy()})
    study = panels(SeriesVintages("D", "daily", rows), rules={"D": {"transform": "diff"}})
    first = study.actuals("first", monthly=True)
    assert_allclose(first.actual, values.resample("MS").mean().diff()[1:-1])
    released = ["2021-01-29", "2021-02-26", "2021-03-31", "2021-04-30", "2021-06-01", "2021-06-30"]
    assert first.vintage[-6:].tolist() == pd.to_datetime(released).tolist()
