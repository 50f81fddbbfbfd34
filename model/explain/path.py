"""One forecast's way through the releases between two days, at the earlier parameter draws."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from vintagecast.model.explain.impacts import Impacts
from vintagecast.model.explain.news import split_change
from vintagecast.model.explain.surprises import Learner
from vintagecast.model.panel import Panel


def steps(
    learner: Learner, earlier: Panel, editions: Iterable[Panel], target: pd.DataFrame
) -> list[tuple[pd.Timestamp, Impacts]]:
    """The impacts on `target` of each edition that changed what the VAR sees, by its origin.

    The editions are in order, and on the footing of `earlier`.
    """
    found, seen = [], learner.observations(earlier)
    for panel in editions:
        if not (observations := learner.observations(panel)).equals(seen):
            impacts = split_change(learner, earlier, panel, target, {}).impacts
            found.append((pd.Timestamp(panel.origin), impacts))
            earlier, seen = panel, observations
    return found


def path_table(
    days: Iterable[tuple[pd.Timestamp, Impacts]], target: pd.DataFrame, before: float
) -> pd.DataFrame:
    """series, target, day, cause, source_series, impact, and the forecast after that impact."""
    rows = pd.concat([impacts.table(target).assign(day=day) for day, impacts in days])
    keys = ["series", "target", "day", "cause", "source_series"]
    table = rows.groupby(keys, sort=False, dropna=False, as_index=False)["impact"].sum(skipna=False)
    return table.assign(forecast=before + table["impact"].cumsum())
