"""The size of revisions, and whether they are news or noise (Mankiw and Shapiro 1986)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from vintagecast.evaluation.revisions.record import LATER_RELEASES, Floats

FEWEST_FOR_TESTS = 12
SIGNIFICANCE = 0.05
_ROUNDING = 1e-12
_SIZES = ["mean", "mean_p_value", "mean_absolute", "root_mean_square", "noise_to_signal"]
_TESTS = [
    f"{test}_{part}" for test in ("news", "noise") for part in ("intercept", "slope", "p_value")
]
_VERDICTS = {
    (True, False): "news",
    (False, True): "noise",
    (True, True): "either",
    (False, False): "neither",
}


def summarise(releases: pd.DataFrame) -> pd.DataFrame:
    """The revision from the first release to each later one, over the periods that have both."""
    rows = []
    for release, later, revision in _revisions(releases):
        signal, size = later.std(), np.abs(revision)
        p_value = _test_zero(revision, np.ones((len(revision), 1)))[1]
        ratio = revision.std() / signal if signal > _ROUNDING * np.abs(later).max() else np.nan
        sizes = revision.mean(), p_value, size.mean(), np.sqrt((size**2).mean()), ratio
        rows.append((release, len(revision), (size > 0).mean(), *sizes))
    return _table(rows, ["share_revised", *_SIZES])


def news_or_noise(releases: pd.DataFrame) -> pd.DataFrame:
    """Regress the revision on the first release (news), and on the later one (noise).

    News is unforeseeable from the first release; noise is unrelated to the later value. Each
    p-value is that of a zero intercept and slope, so the verdict names what was not rejected.
    """
    rows = []
    for release, later, revision in _revisions(releases):
        news, noise = (
            _test_zero(revision, np.column_stack([np.ones(len(regressor)), regressor]))
            for regressor in (later - revision, later)
        )
        if not revision.any():
            verdict = "unrevised"
        elif np.isnan(news[1] + noise[1]):
            verdict = "untested"
        else:
            verdict = _VERDICTS[news[1] >= SIGNIFICANCE, noise[1] >= SIGNIFICANCE]
        rows.append((release, len(revision), *news[0], news[1], *noise[0], noise[1], verdict))
    return _table(rows, _TESTS, "verdict")


def _table(rows: Sequence[tuple[object, ...]], numbers: list[str], *texts: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["release", "n", *numbers, *texts])
    return table.astype({"n": int, **dict.fromkeys(numbers, float)})


def _revisions(releases: pd.DataFrame) -> Iterator[tuple[str, Floats, Floats]]:
    for release in LATER_RELEASES:
        first, later = releases[["first", release]].dropna().to_numpy().T
        if len(first):
            # A pure rebasing moves growth rates in their last digits, which is no revision.
            same = np.isclose(later, first, rtol=_ROUNDING, atol=_ROUNDING)
            yield release, later, np.where(same, 0.0, later - first)


def _test_zero(outcome: Floats, regressors: Floats) -> tuple[Floats, float]:
    """Least squares on one or two regressors, and the Wald p-value that all are zero.

    The covariance is Newey and West's (1987), with the lag length of their 1994 paper.
    """
    count, size = regressors.shape
    units = np.abs(regressors).max(axis=0, initial=_ROUNDING)
    scaled = regressors / units
    if count < FEWEST_FOR_TESTS or np.linalg.matrix_rank(scaled, tol=1e-9) < size:
        return np.full(size, np.nan), math.nan
    coefficients = np.linalg.lstsq(scaled, outcome, rcond=None)[0]
    residuals = outcome - scaled @ coefficients
    scores = scaled * residuals[:, None]
    lags = int(4 * (count / 100) ** (2 / 9))
    spread = scores.T @ scores
    for lag in range(1, lags + 1):
        products = scores[lag:].T @ scores[:-lag]
        spread += (1 - lag / (lags + 1)) * (products + products.T)
    exact = np.abs(residuals).max() <= 1e-9 * np.abs(outcome).max()
    if exact or np.linalg.matrix_rank(spread) < size:
        return coefficients / units, math.nan
    moments = scaled.T @ outcome
    wald = max(float(moments @ np.linalg.solve(spread, moments)), 0.0)
    # The chi-squared tail in closed form, which spares the command scipy's start-up.
    p_value = math.erfc(math.sqrt(wald / 2)) if size == 1 else math.exp(-wald / 2)
    return coefficients / units, p_value
