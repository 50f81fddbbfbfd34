"""What a fit says besides its forecast (Duan 2015, section 4.3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse, stats

from vintagecast.model.panel import Floats, Ints

_LEAST_PROBABILITY = 0.01
_AUTOCORRELATIONS = 8


def inclusion(labels: Sequence[tuple[str, int]], coefficients: sparse.csr_array) -> pd.DataFrame:
    """The regressors that enter at least one draw in a hundred, the most probable first."""
    draws = coefficients.shape[0]
    included = (coefficients != 0).sum(axis=0)
    table = pd.DataFrame(
        {
            "series": pd.array([name for name, _ in labels], dtype="str"),
            "lag": np.array([lag for _, lag in labels], dtype=np.int64),
            "probability": included / draws,
            "positive": (coefficients > 0).sum(axis=0) / np.maximum(included, 1),
            "coefficient": coefficients.sum(axis=0) / draws,
        }
    )
    table = table[table["probability"] >= _LEAST_PROBABILITY]
    return table.sort_values("probability", ascending=False, kind="stable")


def model_size(sizes: Ints) -> pd.DataFrame:
    size, draws = np.unique(sizes.astype(np.int64), return_counts=True)
    return pd.DataFrame({"size": size, "probability": draws / len(sizes)})


def residual_checks(errors: Mapping[str, Floats]) -> dict[str, pd.DataFrame]:
    """Tests of normality and of no autocorrelation, and the autocorrelations themselves."""
    lags = np.arange(1, _AUTOCORRELATIONS + 1)
    tests, autocorrelations = [], []
    for name, values in errors.items():
        known = values[~np.isnan(values)]
        centred = np.nan_to_num(values - known.mean())
        acf = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
        ljung_box = len(known) * (len(known) + 2) * np.sum(acf**2 / (len(known) - lags))
        tests += [
            (name, "shapiro-wilk", *stats.shapiro(known)),
            (name, "ljung-box", ljung_box, stats.chi2.sf(ljung_box, len(lags))),
        ]
        autocorrelations += [(name, lag, value) for lag, value in zip(lags, acf, strict=True)]
    return {
        "residual_tests": pd.DataFrame(tests, columns=["errors", "test", "statistic", "p_value"]),
        "residual_acf": pd.DataFrame(
            autocorrelations, columns=["errors", "lag", "autocorrelation"]
        ),
    }
