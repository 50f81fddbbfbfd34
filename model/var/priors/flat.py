"""Jeffreys' prior, under which the posterior mean is the least-squares VAR."""

from __future__ import annotations

from typing import Literal

import numpy as np

from vintagecast.model.errors import ModelError
from vintagecast.model.var.priors.base import Conjugate, Prior
from vintagecast.model.var.sample import Sample


class Flat(Prior):
    kind: Literal["flat"] = "flat"

    def dynamics(self, sample: Sample) -> Conjugate:
        count = len(sample.series)
        regressors = sample.term_count + sample.lags * count
        complete = sample.complete_windows
        if complete < regressors + count + 2:
            raise ModelError(
                f"the flat prior needs {regressors + count + 2} periods in which every series and "
                f"its lags are published, and there are {complete}; use fewer lags or series, a "
                "single frequency, or another prior"
            )
        return Conjugate(np.zeros((0, regressors + count)), freedom=-regressors)
