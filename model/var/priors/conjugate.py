"""The combination prior of de Wind (2015), equations 21 to 23, after Sims and Zha (1998)."""

from __future__ import annotations

from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat

from vintagecast.model.var.priors.base import (
    Conjugate,
    Shrinking,
    minnesota_rows,
    persistence_rows,
    with_terms,
)
from vintagecast.model.var.sample import Sample

_TERM_VARIANCE = 1e7


class NaturalConjugate(Shrinking):
    """`sum_of_coefficients` is μ and `unit_root` is δ; like `tightness`, larger is looser."""

    hyperparameter_names: ClassVar[tuple[str, ...]] = (
        *Shrinking.hyperparameter_names,
        "sum_of_coefficients",
        "unit_root",
    )

    kind: Literal["conjugate"] = "conjugate"
    sum_of_coefficients: PositiveFloat = 1.0
    unit_root: PositiveFloat = 1.0

    def dynamics(self, sample: Sample) -> Conjugate:
        scales = sample.innovation_sds(1)
        mean, sd = with_terms(
            sample, self.lag_means(sample), self.lag_sds(sample, scales), _TERM_VARIANCE**0.5
        )
        levels = sample.filled[: sample.lags].mean(axis=0)
        rows = persistence_rows(sample, levels, 1 / self.sum_of_coefficients, 1 / self.unit_root)
        # A series that is shrunk towards white noise must not be pulled to a unit root as well.
        rows = rows[np.append(self.own_lags(sample) != 0, True)]
        return Conjugate(
            np.vstack([minnesota_rows(mean, sd, scales), rows]), len(scales) + 2 + len(rows)
        )
