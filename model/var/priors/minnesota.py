"""The conjugate Minnesota prior of Ankargren, Unosson and Yang (2018), equation 6."""

from __future__ import annotations

from typing import Literal

from vintagecast.model.var.priors.base import Conjugate, Shrinking, minnesota_rows, with_terms
from vintagecast.model.var.sample import Sample

_TERM_LOOSENESS = 1e4


class Minnesota(Shrinking):
    kind: Literal["minnesota"] = "minnesota"

    def dynamics(self, sample: Sample) -> Conjugate:
        scales = sample.innovation_sds(4)
        mean, sd = with_terms(
            sample,
            self.lag_means(sample),
            self.lag_sds(sample, scales),
            _TERM_LOOSENESS * self.tightness,
        )
        return Conjugate(minnesota_rows(mean, sd, scales), freedom=len(scales) + 2)
