"""The regressors that Duan (2015, section 4.2.2) gives to both BSTS and boosting."""

from __future__ import annotations

from typing import ClassVar

from pydantic import Field

from vintagecast.model.panel import Floats, Panel
from vintagecast.model.rivals.direct import Direct
from vintagecast.model.rivals.edge import prepared_lags

_LEAST_QUARTERS = 20


class ManyLags(Direct):
    """Two years of each monthly series and one of each daily one, less trend and seasons."""

    reads_daily: ClassVar[bool] = True

    monthly_lags: int = Field(default=24, ge=1)
    daily_lags: int = Field(default=264, ge=1)
    detrend: bool = True
    deseasonalise: bool = True

    def least_rows(self, regressors: int) -> int:
        return _LEAST_QUARTERS

    def indicator_lags(self, panel: Panel, target: int) -> list[tuple[str, Floats]]:
        """The lags of every series but a quarterly target; a monthly one's months are news."""
        own = panel.series[target]
        return prepared_lags(
            panel,
            [name for name in panel.names if name != own.name or not own.quarterly],
            monthly_lags=self.monthly_lags,
            daily_lags=self.daily_lags,
            detrend=self.detrend,
            deseasonalise=self.deseasonalise,
        )
