"""The steady-state prior of Villani (2009) and Ankargren, Unosson and Yang (2018)."""

from __future__ import annotations

from statistics import NormalDist
from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat

from vintagecast.model.errors import ModelError
from vintagecast.model.var.priors.base import (
    Conjugate,
    Independent,
    Prior,
    Shrinking,
    SteadyState,
    minnesota_rows,
    require_series,
)
from vintagecast.model.var.priors.independent import cross_shrunk_sds
from vintagecast.model.var.sample import Sample

HALF_WIDTH = NormalDist().inv_cdf(0.975)


class SteadyStatePrior(Shrinking):
    """Conjugate (Ankargren et al.), or Villani's form given `cross_tightness` or `exogenous`."""

    hyperparameter_names: ClassVar[tuple[str, ...]] = (
        *Shrinking.hyperparameter_names,
        "cross_tightness",
    )
    # A random walk has no steady state (Villani 2009, section 4.1).
    persistent_own_lag: ClassVar[float] = 0.9

    kind: Literal["steady-state"] = "steady-state"
    cross_tightness: PositiveFloat | None = None
    exogenous: tuple[str, ...] = ()

    def conjugate(self) -> Prior:
        return self.model_copy(update={"cross_tightness": None, "exogenous": ()})

    def dynamics(self, sample: Sample) -> Conjugate | Independent:
        scales, mean = sample.innovation_sds(4), self.lag_means(sample)
        if self.cross_tightness is None and not self.exogenous:
            rows = minnesota_rows(mean, self.lag_sds(sample, scales), scales)
            return Conjugate(rows, freedom=len(scales) + 2)
        sds = cross_shrunk_sds(self, sample, self.cross_tightness or 1.0, self.exogenous)
        # Villani's prior for Σ is Jeffreys', which is safe only where nothing is latent for long.
        if sample.complete_windows > len(sample.values) / 2:
            return Independent(mean, (sds * scales) ** 2, np.zeros_like(scales), freedom=0)
        return Independent(mean, (sds * scales) ** 2, scales**2, freedom=len(scales) + 2)

    def steady_state(self, sample: Sample) -> SteadyState:
        intervals = [[series.steady_state for series in sample.series]]
        places = ["[series.{}] steady_state"]
        for name, term in sample.extra_terms.items():
            require_series(sample, list(term.steady_state), f"terms.{name}.steady_state")
            intervals.append([term.steady_state.get(series) for series in sample.names])
            places.append(f"terms.{name}.steady_state.{{}}")
        for row, place in zip(intervals, places, strict=True):
            for series, interval in zip(sample.names, row, strict=True):
                if interval is None or interval[0] >= interval[1]:
                    raise ModelError(
                        "the steady-state prior needs a 95% interval for each series' mean; set "
                        f"{place.replace('{}', series)} = [low, high]"
                    )
        bounds = np.array(intervals, dtype=np.float64) / sample.own_units[:, None]
        return SteadyState(bounds.mean(axis=2), np.ptp(bounds, axis=2) / (2 * HALF_WIDTH))
