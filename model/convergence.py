"""Convergence diagnostics of Markov chains, after Vehtari et al. (2021), on split chains."""

from __future__ import annotations

import numpy as np
from scipy import fft

from vintagecast.model.panel import Floats

FEWEST_EFFECTIVE_DRAWS = 100
LARGEST_RHAT = 1.05
_FEWEST_DRAWS = 8


def _halves(draws: Floats) -> Floats:
    """Shape (2, quantities, draws), so that each chain is contiguous."""
    half = len(draws) // 2
    return np.stack([draws[:half].T, draws[-half:].T])


def _variances(halves: Floats) -> tuple[Floats, Floats]:
    """The within-chain and the pooled variance, equations 2 and 3."""
    length = halves.shape[-1]
    within = halves.var(axis=-1, ddof=1).mean(axis=0)
    return within, within * (length - 1) / length + halves.mean(axis=-1).var(axis=0, ddof=1)


def split_rhat(draws: Floats) -> Floats:
    """Split R-hat (equation 4) of each column of `draws`."""
    within, pooled = _variances(_halves(draws))
    return np.sqrt(pooled / within)


def effective_size(draws: Floats) -> Floats:
    """The effective sample size (equations 10 to 13) of each column of `draws`."""
    halves = _halves(draws)
    length = halves.shape[-1]
    within, pooled = _variances(halves)
    size = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(halves - halves.mean(axis=-1, keepdims=True), size)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=0)
    covariance = fft.irfft(power, size)[:, : length - length % 2] / (length - 1)
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    # Geyer's (1992) initial monotone sequence: pairs of lags, while positive and falling.
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
    time = 2 * pairs.clip(min=0).sum(axis=1) - 1
    return np.asarray(2 * length / np.maximum(time, 1))


def diagnose(draws: Floats) -> tuple[dict[str, float], tuple[str, ...]]:
    """The worst ``ess`` and ``rhat`` among the columns of `draws`, and a warning if poor.

    Columns that do not vary are left out. Each is first cut to its central 99%, so that a few
    draws from a fat tail do not decide the figures.
    """
    if len(draws) < _FEWEST_DRAWS:
        return {}, (f"{len(draws)} draws are too few to judge convergence; raise `draws`",)
    low, high = np.quantile(draws[:: len(draws) // 1000 + 1], [0.005, 0.995], axis=0)
    varies = high - low > 1e-10 * np.maximum(np.abs(low), np.abs(high))
    if not varies.any():
        return {}, ()
    low, high = low[varies], high[varies]
    scaled = (draws[:, varies].clip(low, high) - low) / (high - low)
    with np.errstate(divide="ignore"):
        ess, rhat = float(effective_size(scaled).min()), float(split_rhat(scaled).max())
    if ess >= FEWEST_EFFECTIVE_DRAWS and rhat <= LARGEST_RHAT:
        return {"ess": ess, "rhat": rhat}, ()
    warning = (
        f"the chain mixed poorly (effective sample size under {FEWEST_EFFECTIVE_DRAWS} or split "
        f"R-hat over {LARGEST_RHAT}); raise `draws` and `burn_in`"
    )
    return {"ess": ess, "rhat": rhat}, (warning,)
