"""Forecasts whose errors are known."""

import numpy as np
import pandas as pd


def made_up(models=("base", "good"), series=("GDP", "CPI"), months=48, horizons=(0, 1, 2)):
    """Each later model has half the errors and half the sd of the one before."""
    rng = np.random.default_rng(0)
    origins = pd.date_range("2001-01-31", periods=months, freq="ME")
    rows = pd.MultiIndex.from_product(
        [models, origins, series, horizons], names=["model", "origin", "series", "step"]
    ).to_frame(index=False)
    rows["target"] = (rows["origin"].dt.to_period("Q") + rows.pop("step")).dt.start_time
    outcomes = rows.groupby(["series", "target"]).ngroup()
    rows["actual"] = rng.normal(2, 1, outcomes.max() + 1)[outcomes]
    rows["sd"] = 0.5 ** pd.Index(models).get_indexer(rows["model"])
    rows["mean"] = rows["actual"] + rows["sd"] * rng.normal(size=len(rows))
    return rows


def cell(table, **key):
    """The rows of a table with this key; by default good's GDP nowcasts from all months."""
    key = {"model": "good", "series": "GDP", "horizon": 0, "month_in_quarter": "all", **key}
    for name, value in key.items():
        table = table[table[name] == value] if name in table else table
    return table
