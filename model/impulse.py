"""Impulse responses of a VAR from its posterior draws."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from vintagecast.model.panel import Floats

_BANDS = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}


def recursive_responses(
    coefficients: Floats, covariance: Floats, names: Sequence[str], lags: int, steps: int
) -> pd.DataFrame:
    """Responses to shocks of one sd, identified by the order of `names` (Sims 1980).

    `covariance` has shape (draws, series, series); the rest is as in `responses`.
    """
    impact = np.linalg.cholesky(covariance).astype(np.float64)
    return responses(coefficients, impact, names, lags, steps)


def responses(
    coefficients: Floats, impact: Floats, names: Sequence[str], lags: int, steps: int
) -> pd.DataFrame:
    """The table shock, series, step, mean and quantiles, in units of the transformed series.

    `coefficients` has shape (draws, lags × series + other terms, series), the first lag's rows
    first. ``impact[draw, series, shock]`` is the response at step 0. A shock is named after its
    equation's series, and a step is one period of the model.
    """
    summaries = [
        [response.mean(axis=0), *np.quantile(response, list(_BANDS.values()), axis=0)]
        for response in propagated(coefficients[:, : lags * len(names)], impact, steps)
    ]
    index = pd.MultiIndex.from_product(
        [names, names, range(steps + 1)], names=["shock", "series", "step"]
    )
    rows = np.transpose(summaries, (3, 2, 0, 1)).reshape(len(index), -1)
    return pd.DataFrame(rows, index=index, columns=["mean", *_BANDS]).reset_index()


def propagated(slopes: Floats, impact: Floats, steps: int) -> Iterator[Floats]:
    """The responses (draws, series, shock) at steps 0 to `steps`; `slopes` holds the lags alone."""
    recent, current = np.zeros(slopes.shape), impact
    for _ in range(steps + 1):
        yield current
        recent = np.concatenate([current, recent[:, : -impact.shape[1]]], axis=1)
        current = slopes.mT @ recent
