import numpy as np
import pytest
from pydantic import ValidationError

from tests.model.var.panels import simulated
from vintagecast.model.errors import ModelError
from vintagecast.model.var.settings import Var

GRID = {"method": "grid", "tightness": [0.1, 0.2]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prior": "flat", "frequency": "mixed"}, 'prior "flat" cannot work with frequency'),
        ({"prior": "flat", "select": GRID}, 'prior "flat" has no marginal data density'),
        ({"prior": "litterman", "errors": "t"}, 'prior "litterman" fixes Σ'),
        ({"prior": "independent", "density": "chib"}, "needs a conjugate prior"),
        ({"errors": "outliers", "density": "chib"}, "needs a conjugate prior and normal errors"),
        ({"prior": {"exogenous": ["m0"]}}, "exogenous"),
        ({"select": {"method": "grid", "unit_root": [1]}}, "has no such hyperparameter"),
        ({"select": {"method": "maximise", "tightness": [1, 0.1]}}, r"takes \[low, high\]"),
        ({"select": {"method": "grid"}}, "name what to choose"),
        ({"errors": {"exclude": ["2020-13"]}}, "no month or quarter"),
        ({"errors": {"exclude": [["2020-06", "2020-03"]]}}, "lies after"),
        ({"terms": {"t": {"kind": "trend"}}}, "a trend takes `first`"),
    ],
)
def test_parts_that_cannot_combine_are_refused_by_name(keys, message):
    with pytest.raises(ValidationError, match=message):
        Var(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"frequency": "monthly"}, "cannot take the quarterly q0"),
        ({"lags": 118}, "too short: 120 months"),
        ({"prior": "flat"}, "the flat prior needs"),
        ({"prior": {"own_lag": {"gdp": 1}}}, "prior.own_lag names gdp"),
        ({"prior": {"kind": "dummies", "presample_end": "1990-03"}}, "q0 has no two different"),
        ({"terms": {"war": {"last": "1945-05"}}}, "terms.war does not change"),
        ({"prior": "steady-state", "terms": {"a": {"last": "1995-05"}}}, "terms.a.steady_state.m0"),
    ],
)
def test_a_panel_that_will_not_do_is_refused_before_the_fit(keys, message):
    with pytest.raises(ModelError, match=message):
        Var(**keys).check(simulated())


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda values: 7.0, "m1 carries no information: it is constant"),
        (lambda values: np.arange(120.0), "m1 carries no information"),
        (lambda values: 3 - 2 * values[:, 0], "m1 carries no information: it is m0"),
        (lambda values: np.nan, "m1 has 0 usable values"),
    ],
)
def test_a_series_without_information_is_named(column, message):
    panel = simulated()
    panel.values[:, 1] = column(panel.values)
    with pytest.raises(ModelError, match=message):
        Var().check(panel)


@pytest.mark.parametrize(
    ("monthly", "quarterly", "months", "step", "lags"),
    [(2, 1, 120, 1, 6), (2, 0, 60, 1, 3), (0, 2, 240, 3, 4)],
)
def test_frequency_and_lags_follow_the_data(monthly, quarterly, months, step, lags):
    sample = Var().sample(simulated(monthly, quarterly, months))
    assert (sample.step, sample.lags) == (step, lags)
    assert Var(lags="year").sample(simulated(monthly, quarterly, months)).lags == 12 // step
