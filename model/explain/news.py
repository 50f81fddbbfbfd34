"""A VAR's change in forecasts as revisions, withdrawals and news, at fixed parameter draws.

Given a draw, a forecast is linear in the observations. So a revision's impact is its size times
its weight in the earlier forecast. A release's impact is its weight in the later forecast times
its surprise, the gap from what the revised earlier data implied (Bańbura and Modugno 2014).
A withdrawal is a release taken back.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vintagecast.model.explain.editions import (
    rescaled,
    revised,
    starting_like,
    without_withdrawn,
)
from vintagecast.model.explain.impacts import TARGET, Impacts
from vintagecast.model.months import month_of
from vintagecast.model.panel import Bools, Floats, Ints, Panel
from vintagecast.model.var.conditions import Functional
from vintagecast.model.var.replay import Replay


@dataclass(frozen=True, eq=False)
class News:
    """`totals` has the sum of the impacts for each draw and target.

    `releases` has a row for each target and release: series, target, source_series,
    source_period, expected, outcome, news, weight and impact.
    """

    impacts: Impacts
    totals: Floats
    releases: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Effect:
    """Means over the draws, and each draw's sum of impacts."""

    sizes: Floats
    weights: Floats
    totals: Floats


def reported_targets(panel: Panel, targets: pd.DataFrame) -> list[Functional]:
    return [
        (name, month_of(first) + 2, panel.series[panel.column(name)].report_weights().tolist())
        for name, first in zip(targets["series"], targets["target"], strict=True)
    ]


def on_earlier_footing(later: Panel, earlier: Panel, factors: Mapping[str, float]) -> Panel:
    """`later` on the base, and from the first month, that the earlier parameters belong to."""
    return starting_like(rescaled(later, {name: 1 / k for name, k in factors.items()}), earlier)


def split_change(
    replay: Replay,
    earlier: Panel,
    later: Panel,
    targets: pd.DataFrame,
    factors: Mapping[str, float],
) -> News:
    """The impacts of all that happened to the data between the panels, but their rebasing.

    `factors` are those by which `later` has rescaled its stored series.
    """
    wanted = reported_targets(earlier, targets)
    new_panel = on_earlier_footing(later, earlier, factors)
    old_panel = revised(earlier, new_panel)
    core_panel = without_withdrawn(old_panel, new_panel)
    first, old, core, new = map(replay.observations, (earlier, old_panel, core_panel, new_panel))
    revisions = old["value"].to_numpy() - first["value"].to_numpy()
    is_withdrawn, is_released = _beyond(old, core), _beyond(new, core)
    is_revised = revisions != 0

    unseen = pd.concat([old[is_withdrawn], new[is_released]])
    expected = replay.expect(core_panel, _as_targets(earlier, unseen))
    surprises = unseen["value"].to_numpy() - expected
    taken_back, news = np.hsplit(surprises, [is_withdrawn.sum()])
    moves = np.hstack([np.tile(revisions[is_revised], (len(news), 1)), -taken_back])
    changed = np.concatenate([np.flatnonzero(is_revised), np.flatnonzero(is_withdrawn)])
    backward = _effect(replay, old_panel, wanted, changed, moves)
    forward = _effect(replay, new_panel, wanted, np.flatnonzero(is_released), news)

    causes = {"revision": old[is_revised], "withdrawal": old[is_withdrawn]}
    causes["release"] = new[is_released]
    sources = pd.concat([_sources(cause, rows) for cause, rows in causes.items()])
    impacts = Impacts(sources.reset_index(drop=True), np.hstack([backward.sizes, forward.sizes]))
    releases = _releases(later, new[is_released], news.mean(axis=0), forward, targets, factors)
    return News(impacts, backward.totals + forward.totals, releases)


def rebasing(
    panel: Panel, targets: pd.DataFrame, forecasts: Floats, factors: Mapping[str, float]
) -> Impacts:
    """What restating `forecasts` on the new bases adds: nothing to a growth rate."""
    sizes = np.zeros((len(targets), len(factors)))
    for column, (name, factor) in enumerate(factors.items()):
        series, own = panel.series[panel.column(name)], (targets["series"] == name).to_numpy()
        if series.transform in ("none", "diff"):
            sizes[own, column] = (factor - 1) * forecasts[own]
        elif series.transform == "log" and series.report == "level":
            months = 1 if series.quarterly else series.quarter_weights.sum()
            sizes[own, column] = months * series.scale * np.log(factor)
    return Impacts.of("rebasing", list(factors), sizes)


def _beyond(observations: pd.DataFrame, core: pd.DataFrame) -> Bools:
    cells, known = (
        pd.MultiIndex.from_frame(rows[["series", "month"]]) for rows in (observations, core)
    )
    return np.asarray(~cells.isin(known))


def _as_targets(panel: Panel, observations: pd.DataFrame) -> list[Functional]:
    quarters = {series.name: series.quarter_weights.tolist() for series in panel.series}
    cells = observations[["series", "month", "quarterly"]].itertuples(index=False)
    return [(name, month, quarters[name] if whole else [1.0]) for name, month, whole in cells]


def _effect(
    replay: Replay, panel: Panel, wanted: Sequence[Functional], columns: Ints, moves: Floats
) -> _Effect:
    """What moving these observations does to the targets; `moves` has a row for each draw."""
    sizes, weights = np.zeros((2, len(wanted), len(columns)))
    totals = np.zeros((len(moves), len(wanted)))
    for draw, (_, all_weights) in enumerate(replay.project(panel, wanted) if len(columns) else ()):
        own = all_weights[:, columns]
        sizes += own * moves[draw]
        weights += own
        totals[draw] = own @ moves[draw]
    return _Effect(sizes / len(moves), weights / len(moves), totals)


def _sources(cause: str, observations: pd.DataFrame) -> pd.DataFrame:
    first_months = observations["month"].to_numpy() - 2 * observations["quarterly"].to_numpy()
    periods = first_months.astype("datetime64[M]").astype("datetime64[s]")
    names = observations["series"].to_numpy()
    return pd.DataFrame({"cause": cause, "source_series": names, "source_period": periods})


def _releases(
    panel: Panel,
    released: pd.DataFrame,
    news: Floats,
    effect: _Effect,
    targets: pd.DataFrame,
    factors: Mapping[str, float],
) -> pd.DataFrame:
    """The releases as a reader knows them: on the later base, and levels in place of their logs."""
    outcome = released["value"].to_numpy(copy=True)
    expected, unit = outcome - news, np.ones(len(news))
    for series in panel.series:
        own, factor = (released["series"] == series.name).to_numpy(), factors.get(series.name, 1.0)
        for values in (outcome, expected):
            if series.differenced:
                values[own] = factor * np.exp(values[own] / series.scale)
            elif series.transform == "log":
                values[own] += series.scale * np.log(factor)
            elif series.transform != "log-diff":
                values[own] *= factor
        unit[own] = factor if series.transform in ("none", "diff") else 1.0
        if series.differenced:
            unit[own] = series.report_factor
    sources = _sources("release", released).drop(columns="cause")
    sources = sources.assign(expected=expected, outcome=outcome, news=news * unit)
    rows = targets[TARGET].merge(sources, how="cross")
    return rows.assign(weight=(effect.weights / unit).ravel(), impact=effect.sizes.ravel())
