"""What a block of series adds to a forecast: de Wind (2015), sections 5 and 7.

It is the forecast from all the data less the forecast without the last observation of each series
in the block. Blocks share information, so their contributions do not add up to anything.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from vintagecast.model.explain.impacts import TARGET
from vintagecast.model.months import first_day
from vintagecast.model.panel import Floats, Panel


def last_months(panel: Panel) -> dict[str, int]:
    """The last month in which each series has a value."""
    months = np.where(panel.mask, panel.months[:, None], panel.first_month).max(axis=0)
    return dict(zip(panel.names, months.tolist(), strict=True))


def contributions(
    forecast: Callable[[Panel], Floats],
    panel: Panel,
    last_seen: Mapping[str, int],
    blocks: Mapping[str, Sequence[str]],
    targets: pd.DataFrame,
) -> pd.DataFrame:
    """The columns series, target, block and contribution.

    `last_seen` is the last month of the last observation that the model uses of each series.
    """
    everything = forecast(_through(panel, last_seen))
    sizes = [
        everything - forecast(_without_last(_through(panel, last_seen), last_seen, names))
        for names in blocks.values()
    ]
    rows = targets[TARGET].merge(pd.DataFrame({"block": list(blocks)}), how="cross")
    return rows.assign(contribution=np.transpose(sizes).ravel())


def _through(panel: Panel, last: Mapping[str, int]) -> Panel:
    ends = np.array([last.get(name, panel.months[-1]) for name in panel.names])
    return replace(panel, values=np.where(panel.months[:, None] <= ends, panel.values, np.nan))


def _without_last(panel: Panel, last_seen: Mapping[str, int], names: Sequence[str]) -> Panel:
    """A daily series loses its last whole month, and the days since."""
    daily = {
        name: days[days.index < str(first_day(last_seen[name]))] if name in names else days
        for name, days in panel.daily.items()
    }
    return replace(_through(panel, {name: last_seen[name] - 1 for name in names}), daily=daily)
