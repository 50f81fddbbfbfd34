"""The one interface of all models."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from vintagecast.model.forecast import Forecast
from vintagecast.model.panel import Panel


class Settings(BaseModel):
    """A table of the study file: immutable, with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Forecaster(Settings):
    """A model. Its fields are its keys in the study file.

    Reading a study imports the subclass's module, so slow imports belong inside `fit`.
    """

    # Part of each stored fit's key: raise it when the same inputs would give other draws.
    version: ClassVar[int] = 1
    # Whether it reads `Panel.daily`, so that its daily series need no rule to become monthly.
    reads_daily: ClassVar[bool] = False
    # Whether it honours `Panel.conditions`, so that it can run a scenario.
    conditional: ClassVar[bool] = False

    series: tuple[str, ...] | None = None

    def inputs(self) -> tuple[str, ...] | None:
        """The series that the model's panel holds; None for all of the study's."""
        return self.series

    def check(self, panel: Panel) -> None:
        """Raise ModelError, at once and before any fit starts, if `panel` will not do."""

    @abstractmethod
    def fit(self, panel: Panel, rng: np.random.Generator) -> Forecast:
        """Forecast the panel's targets, with `rng` as the only source of chance."""

    def chooses_every(self) -> int:
        """Hyperparameters are chosen at every k-th origin and carried over to those between."""
        return 1

    def carrying(self, hyperparameters: Mapping[str, float]) -> Self:
        """This model with the hyperparameters that an earlier origin's fit chose."""
        return self
