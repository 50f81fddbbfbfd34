"""The impacts on a set of forecasts, and the remainder that makes them add up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vintagecast.model.panel import Floats
from vintagecast.model.summary import Fit

CAUSES = ("rebasing", "revision", "withdrawal", "release", "parameters")
TARGET = ["series", "target"]
SOURCE = ["cause", "source_series", "source_period"]
_SOURCE_TYPES = {"cause": "str", "source_series": "str", "source_period": "datetime64[s]"}


@dataclass(frozen=True, eq=False)
class Impacts:
    """`sizes` has shape (targets, rows of `sources`), whose columns are `SOURCE`."""

    sources: pd.DataFrame
    sizes: Floats

    @classmethod
    def of(cls, cause: str, series: Sequence[str | None], sizes: Floats) -> Impacts:
        """Impacts that belong to whole series, or to none."""
        sources = pd.DataFrame({"cause": cause, "source_series": series, "source_period": pd.NaT})
        return cls(sources, sizes)

    @classmethod
    def joined(cls, parts: Iterable[Impacts], targets: int) -> Impacts:
        everything = [cls.of("", [], np.empty((targets, 0))), *parts]
        sources = [part.sources.astype(_SOURCE_TYPES) for part in everything]
        return cls(
            pd.concat(sources, ignore_index=True), np.hstack([part.sizes for part in everything])
        )

    @property
    def total(self) -> Floats:
        total: Floats = self.sizes.sum(axis=1)
        return total

    def by_cause(self) -> dict[str, Floats]:
        causes = self.sources["cause"].to_numpy()
        return {cause: self.sizes[:, causes == cause].sum(axis=1) for cause in CAUSES}

    def merged(self) -> Impacts:
        """With the impacts of equal sources added up."""
        groups = self.sources.groupby(SOURCE, sort=False, dropna=False).ngroup().to_numpy()
        sources = self.sources.drop_duplicates(ignore_index=True)
        sizes = np.zeros((len(sources), len(self.sizes)))
        np.add.at(sizes, groups, self.sizes.T)
        return Impacts(sources, sizes.T)

    def closed(self, change: Floats) -> Impacts:
        """With the remainder of `change` as the impact of the parameters."""
        remainder = Impacts.of("parameters", [None], (change - self.total)[:, None])
        return Impacts.joined([self, remainder], len(change))

    def table(self, targets: pd.DataFrame) -> pd.DataFrame:
        """A row for each target and source, with the causes in the order of `CAUSES`."""
        order = np.argsort(self.sources["cause"].map(CAUSES.index).to_numpy(), kind="stable")
        rows = targets[TARGET].merge(self.sources.iloc[order], how="cross")
        return rows.assign(impact=self.sizes[:, order].ravel())


def shared_targets(earlier: Fit, later: Fit) -> pd.DataFrame:
    """What both fits forecast: series, target, before, after, and the change's Monte Carlo sd."""

    def means(fit: Fit, name: str) -> pd.DataFrame:
        table = fit.summary[TARGET].assign(**{name: fit.summary["mean"]})
        return table.assign(**{f"{name}_noise": _noise(fit)})

    both = means(later, "after").merge(means(earlier, "before"), on=TARGET)
    noise = np.hypot(both["before_noise"], both["after_noise"])
    return both[[*TARGET, "before", "after"]].assign(noise=noise)


def means_at(fit: Fit, targets: pd.DataFrame) -> Floats:
    """A fit's mean forecasts of `targets`; NaN for those that it does not make."""
    means: Floats = targets[TARGET].merge(fit.summary, on=TARGET, how="left")["mean"].to_numpy()
    return means


def _noise(fit: Fit) -> Floats:
    """Each mean's Monte Carlo sd at most: a model may average out the future's shocks exactly."""
    draws = fit.diagnostics.get("ess", len(fit.draws))
    noise: Floats = np.nan_to_num(fit.summary["sd"].to_numpy() / np.sqrt(draws))
    return noise
