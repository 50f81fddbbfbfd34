from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel

from tests.model.var.panels import panel_of, simulated
from tests.model.var.replays import expectations
from vintagecast.model.explain import blocks
from vintagecast.model.explain.editions import rescaled
from vintagecast.model.explain.news import rebasing, reported_targets, split_change
from vintagecast.model.explain.surprises import Learner
from vintagecast.model.panel import Series
from vintagecast.model.var.settings import Var

SLOPES = np.array(
    [
        [[0.5, 0.1, 0.2], [0.0, 0.4, 0.1], [0.1, 0.0, 0.3]],
        [[0.1, 0.0, -0.1], [0.05, 0.1, 0.0], [0.0, 0.1, 0.1]],
    ]
)
INTERCEPT = np.array([0.4, 0.9, 0.2])
COVARIANCE = np.array([[1.0, 0.4, 0.5], [0.4, 1.5, 0.3], [0.5, 0.3, 0.8]])
TARGETS = pd.DataFrame(
    {
        "series": ["q0", "m0", "q0"],
        "target": pd.to_datetime(["1999-10-01", "2000-01-01", "2000-04-01"]),
    }
)


def draws_of(*shrinkages):
    """A draw of the parameters for each factor on the slopes."""
    draws = [np.vstack([*(factor * SLOPES), INTERCEPT]) for factor in shrinkages]
    return {"coefficients": np.array(draws), "covariance": np.array([COVARIANCE] * len(draws))}


def replay_of(*shrinkages, **keys):
    return Learner(Var(**keys), draws_of(*shrinkages))


def editions(revise=True, release=True, withdraw=False):
    """Panels of the ends of October and December 1999."""
    whole = simulated(months=120)
    earlier, later = whole.values[:118].copy(), whole.values.copy()
    earlier[116:, 2] = earlier[117, 0] = earlier[116:, 1] = later[119] = np.nan
    if not release:
        later[:118], later[118:] = earlier, np.nan
    if revise:
        later[[113, 115, 116], 0] += [0.3, -0.2, 0.5]
        later[113, 2] -= 0.4
    if withdraw:
        later[112, 1] = later[110, 2] = np.nan
    return panel_of(earlier, whole.series), panel_of(later, whole.series)


class StateSpace(MLEModel):
    """The same VAR, with three months as its state. The fourth series is m0's quarterly mean."""

    def __init__(self, endog):
        super().__init__(endog, k_states=9, k_posdef=3)
        design = np.zeros((4, 9))
        design[0, 0] = design[1, 1] = 1
        design[2, 2::3] = design[3, 0::3] = 1 / 3
        transition = np.eye(9, k=-3)
        transition[:3, :6] = np.vstack(SLOPES).T
        self["design"], self["transition"], self["state_cov"] = design, transition, COVARIANCE
        self["selection"], self["state_intercept"] = np.eye(9, 3), np.pad(INTERCEPT, (0, 6))
        self.ssm.initialize_stationary()

    def clone(self, endog, **_):
        return StateSpace(endog)


def smoothed(panel):
    months = pd.period_range("1990-01", periods=len(panel.values), freq="M")
    return StateSpace(pd.DataFrame(panel.values, months, panel.names).assign(m0q=np.nan)).smooth([])


def test_impacts_weights_and_expectations_equal_statsmodels_news():
    earlier, later = editions()
    ours = split_change(replay_of(1), earlier, later, TARGETS, {})
    theirs = smoothed(later).news(
        smoothed(earlier),
        start="1999-12",
        end="2000-06",
        comparison_type="previous",
        revisions_details_start=True,
    )
    table = ours.impacts.table(TARGETS)
    assert table.cause.value_counts().to_dict() == {"release": 3 * 6, "revision": 3 * 4}

    def key(row):
        source = pd.Period(row.source_period, "M") + 2 * (row.source_series == "q0")
        name = {"m0": "m0q"}.get(row.series, row.series)
        return pd.Period(row.target, "M") + 2, name, source, row.source_series

    for row in table[table.cause == "revision"].itertuples():
        expected = theirs.revision_details_by_impact.loc[key(row), "impact"]
        assert row.impact == pytest.approx(expected, abs=1e-9)
    for row in ours.releases.itertuples():
        expected = theirs.details_by_impact.loc[key(row)]
        assert_allclose(
            [row.expected, row.outcome, row.news, row.weight, row.impact],
            expected[["forecast (prev)", "observed", "news", "weight", "impact"]],
            atol=1e-9,
        )
    assert ours.releases.impact.abs().max() > 0.05


@pytest.mark.parametrize("frequency", ["mixed", "quarterly"])
@pytest.mark.parametrize("edge", ["ragged", "balanced"])
def test_impacts_add_up_to_the_change_at_each_draw(frequency, edge):
    earlier, later = editions(withdraw=True)
    replay = replay_of(1, 0.5, 1.1, frequency=frequency, edge=edge)
    split = split_change(replay, earlier, later, TARGETS, {})
    wanted = reported_targets(earlier, TARGETS)
    change = expectations(replay, later, wanted) - expectations(replay, earlier, wanted)
    assert set(split.impacts.sources.cause) == {"revision", "withdrawal", "release"}
    assert_allclose(split.totals, change, atol=1e-10)
    assert_allclose(split.impacts.total, change.mean(axis=0), atol=1e-10)


def test_a_revision_alone_gives_no_release_impact():
    split = split_change(replay_of(1), *editions(release=False), TARGETS, {})
    assert set(split.impacts.sources.cause) == {"revision"}
    assert split.releases.empty
    assert np.abs(split.impacts.total).min() > 1e-3


@pytest.mark.parametrize(
    ("transform", "report", "restated"),
    [
        ("log", "growth", lambda level: 0),
        ("log", "level", lambda level: 10 * np.log(1.2)),
        ("log-diff", "growth", lambda level: 0),
        ("none", "level", lambda level: 0.2 * level),
    ],
)
def test_a_rebasing_changes_no_other_impact(transform, report, restated):
    earlier, later = editions()
    gdp = Series("q0", "quarterly", transform=transform, scale=10, report=report)
    earlier, later = (replace(one, series=(*one.series[:2], gdp)) for one in (earlier, later))
    factors = {"q0": 1.2}
    plain = split_change(replay_of(1), earlier, later, TARGETS, {})
    rebased = split_change(replay_of(1), earlier, rescaled(later, factors), TARGETS, factors)
    pd.testing.assert_frame_equal(rebased.impacts.table(TARGETS), plain.impacts.table(TARGETS))
    releases = rebased.releases
    assert_allclose(releases.weight * releases.news, releases.impact, atol=1e-12)
    sizes = rebasing(later, TARGETS, np.array([3.0, 4.0, 5.0]), factors).sizes
    assert_allclose(sizes[:, 0], [restated(3), 0, restated(5)])


def test_a_blocks_contribution_is_the_news_of_its_last_observations():
    _, panel = editions()
    named = {"months": ["m0", "m1"], "quarters": ["q0"]}
    table = blocks.var_contributions(Var(), draws_of(1), panel, named, TARGETS)
    for block, cells in {"months": np.s_[118, :2], "quarters": np.s_[116, 2]}.items():
        values = panel.values.copy()
        values[cells] = np.nan
        theirs = smoothed(panel).news(
            smoothed(replace(panel, values=values)), "2000-06", comparison_type="previous"
        )
        ours = table[table.block == block].contribution.iloc[-1]
        assert ours == pytest.approx(theirs.total_impacts["q0"].iloc[0], abs=1e-9)


def test_leaving_out_the_forgotten_past_changes_no_impact():
    earlier, later = editions(withdraw=True)
    revisions = np.random.default_rng(0).normal(0, 0.1, later.values.shape)
    later = replace(later, values=later.values + revisions)
    learner, wanted = replay_of(1, 1.1, 0.9, 1.15), reported_targets(earlier, TARGETS)
    nothing = learner.observations(earlier)[:0]
    assert learner.first_remembered(earlier, wanted, nothing) > earlier.first_month + 24
    change = expectations(learner, later, wanted) - expectations(learner, earlier, wanted)
    assert_allclose(split_change(learner, earlier, later, TARGETS, {}).totals, change, atol=1e-11)


def test_history_that_arrives_late_is_a_release_even_among_the_initial_values():
    _, later = editions()
    values = later.values.copy()
    values[:30, 1] = np.nan
    split = split_change(replay_of(1), replace(later, values=values), later, TARGETS, {})
    assert split.impacts.sources.cause.tolist() == ["release"] * 30
    assert_allclose(split.impacts.sizes, 0, atol=1e-10)
