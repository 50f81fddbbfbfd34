"""The shipped study of Duan's race, on Canadian data."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks import duan
from benchmarks.races import imported


@pytest.fixture(scope="module")
def inputs(shared):
    with imported(duan.study(None), shared / "data" / "canada", None) as imports:
        yield imports


def test_each_origin_is_the_eve_of_a_release_from_2003q2_to_2015q1(inputs):
    released = inputs.panels.actuals("first", ["GDP"]).set_index("target")["vintage"]
    eves = released["2003-04":"2015-01"] - pd.Timedelta(days=1)
    assert list(inputs.origins()) == eves.dt.date.tolist()


def test_the_last_regression_has_the_thesis_s_size_and_ragged_edge(inputs, shared):
    model = inputs.study.models["bsts-3"].model_copy(
        update={"detrend": False, "deseasonalise": False}
    )
    (sample,) = model.samples(inputs.panel("bsts-3", date(2015, 5, 28)))
    assert sample.regressors.shape == (114, 600)
    latest = pd.Series(sample.regressors[-1], pd.MultiIndex.from_tuples(sample.labels))

    def published(file, column):
        return pd.read_csv(shared / "data" / "canada" / file, index_col=0)[column]

    months = published("monthly.csv", "unemployment")[:"2015-03-01"].to_numpy()[:-25:-1]
    days = np.diff(np.log(published("wti-daily.csv", "Price")[:"2015-05-28"]))[:-265:-1]
    # A regressor is known up to its mean.
    np.testing.assert_allclose(np.diff(latest["UNEMP"]), np.diff(months), atol=1e-12)
    np.testing.assert_allclose(np.diff(latest["OIL"]), np.diff(days), atol=1e-12)
