"""Any model's change in forecasts, by swapping the later data in series by series and refitting."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from vintagecast.model.explain.editions import (
    differ,
    ending_like,
    rescaled,
    revised,
    starting_like,
    without_withdrawn,
)
from vintagecast.model.explain.impacts import Impacts
from vintagecast.model.panel import Floats, Panel

# The mean forecasts of the targets from a panel; NaN for one that the model cannot make from it.
Refit = Callable[[Panel], Floats]


def swap_change(
    refit: Refit, earlier: Panel, later: Panel, factors: Mapping[str, float]
) -> Impacts:
    """Each step's impact, given the steps before it; NaN where a refit gave no forecast.

    All refits are at the later origin, so they share its random numbers and its sample.
    """
    on_old_base = rescaled(later, {name: 1 / factor for name, factor in factors.items()})
    panel = starting_like(ending_like(earlier, later), on_old_base)
    # A rolling window has dropped these days, as it has their months.
    daily = {
        name: days[days.index >= _first_day(later, name)] for name, days in panel.daily.items()
    }
    panel = replace(panel, daily=daily)
    before, parts = refit(panel), []
    for name in later.names:
        for cause, swapped in _steps(panel, later, name, factors):
            if not _same(panel, swapped):
                after = refit(swapped)
                parts.append(Impacts.of(cause, [name], (after - before)[:, None]))
                before = after
            elif cause == "rebasing":
                parts.append(Impacts.of(cause, [name], np.zeros((len(before), 1))))
            panel = swapped
    return Impacts.joined(parts, len(before))


def _first_day(panel: Panel, name: str) -> pd.Timestamp:
    first = pd.Timestamp(np.datetime64(panel.first_month, "M"))
    return min([first, *panel.daily[name].index[:1]]) if name in panel.daily else first


def _steps(
    panel: Panel, later: Panel, name: str, factors: Mapping[str, float]
) -> Iterator[tuple[str, Panel]]:
    """The panels on the way to having one series as `later` has it."""
    if name in factors:
        panel = rescaled(panel, {name: factors[name]})
        yield "rebasing", panel
    own = np.arange(len(panel.series)) == panel.column(name)
    values = np.where(own, later.values, panel.values)
    goal = replace(
        panel,
        values=values,
        daily=_swapped(panel.daily, later.daily, name),
        outside=_swapped(panel.outside, later.outside, name),
    )
    kept = panel.daily.keys() & goal.daily.keys()
    days = {key: goal.daily[key].combine_first(panel.daily[key]) for key in kept}
    days = {key: days[key].loc[panel.daily[key].index] for key in kept}
    panel = replace(revised(panel, goal), daily={**panel.daily, **days})
    yield "revision", panel
    days = {key: days[key][days[key].index.isin(goal.daily[key].index)] for key in kept}
    yield "withdrawal", replace(without_withdrawn(panel, goal), daily={**panel.daily, **days})
    yield "release", goal


def _swapped(
    old: Mapping[str, pd.Series], new: Mapping[str, pd.Series], name: str
) -> dict[str, pd.Series]:
    others = {key: values for key, values in old.items() if key != name}
    return {**others, name: new[name]} if name in new else others


def _same(one: Panel, other: Panel) -> bool:
    def alike(old: Mapping[str, pd.Series], new: Mapping[str, pd.Series]) -> bool:
        return old.keys() == new.keys() and all(
            old[key].index.equals(new[key].index)
            and not differ(old[key].to_numpy(), new[key].to_numpy()).any()
            for key in old
        )

    return (
        np.array_equal(one.mask, other.mask)
        and not differ(one.values, other.values).any()
        and alike(one.daily, other.daily)
        and alike(one.outside, other.outside)
    )
