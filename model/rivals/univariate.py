"""Models that forecast each series from its own past."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from vintagecast.model.errors import ModelError
from vintagecast.model.forecast import Forecast
from vintagecast.model.panel import Floats, Panel
from vintagecast.model.rivals.monthly import first_needed_row, monthly_figures, to_targets
from vintagecast.model.rivals.rival import Rival
from vintagecast.model.stopping import checkpoint


@dataclass(frozen=True, eq=False)
class Continuation:
    """The periods after a history's end: a point forecast (steps,) and draws (draws, steps)."""

    point: Floats
    draws: Floats
    chosen: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


class Univariate(Rival):
    """Models the figure that is reported for a series: its growth, or its level."""

    target: str | None = None
    frequency: Literal["quarterly", "monthly", "mixed"] = "quarterly"

    @abstractmethod
    def check_history(self, name: str, history: Floats) -> None:
        """Raise ModelError if `history` cannot be extended."""

    @abstractmethod
    def extend(self, history: Floats, steps: int, rng: np.random.Generator) -> Continuation:
        """Continue `history`, which may have holes but begins and ends with a value."""

    def inputs(self) -> tuple[str, ...] | None:
        return self.series if self.target is None else (self.target,)

    def check(self, panel: Panel) -> None:
        super().check(panel)
        if self.target and self.series and self.target not in self.series:
            raise ModelError(f"target {self.target} is not among series; give just one of the keys")
        for name in self.inputs() or panel.names:
            column = panel.column(name)
            if self.frequency == "monthly" and panel.series[column].quarterly:
                raise ModelError(
                    f'series {name} is quarterly; set frequency = "mixed" to model each series at '
                    "its own frequency"
                )
            self.check_history(name, self._history(panel, column))

    def fit(self, panel: Panel, rng: np.random.Generator) -> Forecast:
        self.check(panel)
        names = self.inputs() or panel.names
        # Path 0 is the point forecast, which aggregates as the draws do.
        quarters = np.full((1 + self.draws, len(panel.target_quarters), len(names)), np.nan)
        months = np.full((1 + self.draws, len(panel.target_months), len(names)), np.nan)
        chosen: dict[str, float] = {}
        warnings: list[str] = []
        for index, name in enumerate(names):
            checkpoint()
            column = panel.column(name)
            history = self._history(panel, column)
            if self._by_month(panel, column):
                first = first_needed_row(panel, column)
                stop = int(panel.target_months[-1]) - panel.first_month + 1
                paths, last = self._complete(history, first, stop, rng)
                quarters[..., index], months[..., index] = to_targets(panel, column, paths)
            else:
                first = int(panel.first_targets()[column] - panel.quarters[0]) // 3
                paths, last = self._complete(history, first, len(history) + 1 + panel.horizon, rng)
                quarters[:, -paths.shape[1] :, index] = paths
            suffix = f"_{name}" if len(names) > 1 else ""
            chosen |= {key + suffix: value for key, value in last.chosen.items()}
            warnings += [f"{name}: {warning}" for warning in last.warnings]
        return Forecast(
            names,
            quarters[1:],
            mean=quarters[0],
            monthly=None if self.frequency == "quarterly" else months[1:],
            hyperparameters=chosen,
            warnings=tuple(warnings),
        )

    def _by_month(self, panel: Panel, column: int) -> bool:
        return self.frequency != "quarterly" and not panel.series[column].quarterly

    def _history(self, panel: Panel, column: int) -> Floats:
        if self._by_month(panel, column):
            return monthly_figures(panel, column)
        # Like a quarterly VAR, a quarterly benchmark never sees the origin's own quarter.
        return panel.reported()[:-1, column]

    def _complete(
        self, history: Floats, first: int, stop: int, rng: np.random.Generator
    ) -> tuple[Floats, Continuation]:
        """Paths over periods `first` to `stop`; each gap is forecast from what came before it."""
        padded = np.pad(history, (0, stop - len(history)), constant_values=np.nan)
        paths = np.tile(padded[first:], (1 + self.draws, 1))
        known: list[int] = np.flatnonzero(~np.isnan(padded)).tolist()
        last = Continuation(np.empty(0), np.empty((self.draws, 0)))
        for before, after in zip(known, [*known[1:], stop], strict=True):
            begin = max(before + 1, first)
            if begin < after:
                last = self.extend(history[known[0] : before + 1], after - before - 1, rng)
                gap = np.vstack([last.point, last.draws])
                paths[:, begin - first : after - first] = gap[:, begin - after :]
        return paths, last
