"""From a monthly series to the figures reported for its months, and from those to quarters."""

from __future__ import annotations

import numpy as np

from vintagecast.model.panel import Floats, Panel


def monthly_figures(panel: Panel, column: int) -> Floats:
    """A monthly series in the units that it is reported in, over ``panel.months``."""
    series, values = panel.series[column], panel.values[:, column]
    return series.report_factor * (
        np.diff(values, prepend=np.nan) if series.differenced else values
    )


def first_needed_row(panel: Panel, column: int) -> int:
    """The last published month that lies before all those which the series' targets depend on."""
    reach = len(panel.series[column].report_weights())
    before = panel.months <= panel.first_targets()[column] - reach
    return int(np.flatnonzero(panel.mask[:, column] & before).max(initial=0))


def to_targets(panel: Panel, column: int, figures: Floats) -> tuple[Floats, Floats]:
    """Paths over ``panel.target_quarters`` and ``panel.target_months``, in reported units.

    `figures` are paths of the monthly figure from `first_needed_row` to the last target month.
    They count only where the series is unpublished.
    """
    series, first = panel.series[column], first_needed_row(panel, column)
    published = panel.values[first:, column]
    levels = figures / series.report_factor
    for month in range(levels.shape[1]):
        if month < len(published) and not np.isnan(published[month]):
            levels[:, month] = published[month]
        elif series.differenced:
            levels[:, month] += levels[:, month - 1] if month else np.nan

    def report(months: list[int], weights: Floats) -> Floats:
        result = np.full((len(levels), len(months)), np.nan)
        for index, month in enumerate(months):
            stop = month - panel.first_month - first + 1
            if stop >= len(weights):
                result[:, index] = levels[:, stop - len(weights) : stop] @ weights
        return result

    return (
        report(panel.target_quarters.tolist(), series.report_weights()),
        report(panel.target_months.tolist(), series.report_weights(quarterly=False)),
    )
