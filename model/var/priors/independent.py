"""Priors whose coefficients are independent of Σ: de Wind (2015), sections 3.2.1 and 3.2.3."""

from __future__ import annotations

from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat

from vintagecast.model.panel import Floats
from vintagecast.model.var.priors.base import (
    Independent,
    Prior,
    Shrinking,
    require_series,
    with_terms,
)
from vintagecast.model.var.priors.minnesota import Minnesota
from vintagecast.model.var.sample import Sample

_TERM_LOOSENESS = 1e3


def cross_shrunk_sds(
    prior: Shrinking, sample: Sample, cross_tightness: float, exogenous: tuple[str, ...]
) -> Floats:
    """Prior sds of the lags, (lags × series, series), in units of each equation's own scale.

    de Wind (2015), equation 9. The `exogenous` series depend on no other's lags (Villani 2009).
    """
    require_series(sample, list(exogenous), "prior.exogenous")
    relative = np.where(np.eye(len(sample.series), dtype=bool), 1.0, cross_tightness)
    block = np.isin(sample.names, exogenous)
    relative[np.ix_(~block, block)] = 0
    sds = prior.lag_sds(sample, sample.innovation_sds(4))
    return np.asarray(sds[:, None] * np.tile(relative, (sample.lags, 1)))


class _CrossShrinking(Shrinking):
    hyperparameter_names: ClassVar[tuple[str, ...]] = (
        *Shrinking.hyperparameter_names,
        "cross_tightness",
    )

    cross_tightness: PositiveFloat = 0.5
    exogenous: tuple[str, ...] = ()

    def conjugate(self) -> Prior:
        return Minnesota(tightness=self.tightness, lag_decay=self.lag_decay, own_lag=self.own_lag)

    def _with_freedom(self, sample: Sample, freedom: float | None) -> Independent:
        scales = sample.innovation_sds(4)
        lag_sds = cross_shrunk_sds(self, sample, self.cross_tightness, self.exogenous)
        mean, sd = with_terms(sample, self.lag_means(sample), lag_sds, _TERM_LOOSENESS)
        return Independent(mean, (sd * scales) ** 2, scales**2, freedom)


class Litterman(_CrossShrinking):
    """Σ is fixed at the residual variances of univariate autoregressions."""

    kind: Literal["litterman"] = "litterman"

    def dynamics(self, sample: Sample) -> Independent:
        return self._with_freedom(sample, None)


class IndependentWishart(_CrossShrinking):
    kind: Literal["independent"] = "independent"

    def dynamics(self, sample: Sample) -> Independent:
        return self._with_freedom(sample, len(sample.series) + 2)
