"""A stored series' vintages by number, as arrays."""

from __future__ import annotations

from bisect import bisect_right
from datetime import date
from functools import cache, lru_cache

from vintagecast.storage.series import History
from vintagecast.vintages.snapshot import Snapshot

# A backtest comes back to each vintage once a model; a daily series' are too large to keep all.
_KEPT_SNAPSHOTS = 256


class Timeline:
    """Vintage `index` came out on ``days[index]``."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.frequency: str = history.frequency
        self.days: list[date] = history.vintages.to_numpy().astype("datetime64[D]").tolist()
        self.snapshot = lru_cache(_KEPT_SNAPSHOTS)(self._snapshot)
        self.first_period = cache(self._first_period)

    def index_at(self, day: date) -> int:
        """The vintage in force on `day`; -1 before the first."""
        return bisect_right(self.days, day) - 1

    def _snapshot(self, index: int) -> Snapshot:
        values = self.history.as_of(self.days[index])
        periods = values.index.to_numpy().astype("datetime64[D]")
        return Snapshot(self.frequency, periods, values.to_numpy(dtype=float))

    def _first_period(self, index: int) -> date:
        periods = self.snapshot(index).periods
        first: date = periods[0].item() if len(periods) else date.max
        return first
