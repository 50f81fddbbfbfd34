"""de Wind's (2015) monthly set-up, 22 series and 6 lags, on US vintages through the pandemic.

python -m benchmarks.pandemic [--draws N] [--workers N] [--workspace DIR]

Origins run from July 2020 to March 2024, and the figures cover horizons 0 to 4.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.races import print_figures, shared_folder
from benchmarks.shared_studies import evaluated

LEVELS = ["AWHMAN", "BAA", "CUMFNS", "FEDFUNDS", "GS10", "UNRATE"]
LOGS = [
    *("AMDMNOx", "BUSLOANS", "CLAIMSx", "CMRMTSPLx", "CPIAUCSL", "DPCERA3M086SBEA", "HOUST"),
    *("INDPRO", "M2SL", "OILPRICEx", "PAYEMS", "PCEPI", "PERMIT", "RETAILx", "RPI", "S&P 500"),
]
SHOWN = ["PAYEMS", "UNRATE", "INDPRO", "DPCERA3M086SBEA", "CPIAUCSL"]
ERRORS = {
    "normal": "normal",
    "outliers": "outliers",
    "excluded": {"exclude": [["2020-03", "2020-06"]]},
}


def figures(
    draws: int | None = None, workers: int | None = None, workspace: Path | None = None
) -> pd.DataFrame:
    model = {"kind": "var", "frequency": "monthly", "lags": 6, "prior": "conjugate"}
    model |= {"draws": draws or 2000, "burn_in": (draws or 2000) // 4}
    study = {
        "name": "pandemic",
        "files": [str(shared_folder() / "data" / "us-twenty-two.csv.gz")],
        "seed": 2015,
        "origins": {"first": "2020-07", "last": "2024-03", "horizon": 4},
        "series": {name: {"transform": "log"} for name in LOGS} | {name: {} for name in LEVELS},
        "models": {name: model | {"errors": errors} for name, errors in ERRORS.items()},
    }
    rows = evaluated(study, workers, workspace).forecasts.query("horizon >= 0")
    rows = rows.assign(error=rows["actual"] - rows["mean"], width=rows["q95"] - rows["q05"])
    table = {}
    for name, own in rows.groupby("model"):
        by_series = own.groupby("series")
        rmsfe, scored = (
            np.sqrt(by_series["error"].agg(lambda e: (e**2).mean())),
            own.dropna(subset="pit"),
        )
        table[name] = {
            **{f"RMSFE, {series}": rmsfe[series] for series in SHOWN},
            "RMSFE, geometric mean of 22": np.exp(np.log(rmsfe).mean()),
            **{f"median width of the 90% band, {s}": by_series["width"].median()[s] for s in SHOWN},
            "largest error, PAYEMS": own.query("series == 'PAYEMS'")["error"].abs().max(),
            "lowest mean forecast, UNRATE": by_series["mean"].min()["UNRATE"],
            "highest mean forecast, UNRATE": by_series["mean"].max()["UNRATE"],
            "coverage of the 90% band, all series": scored["pit"].between(0.05, 0.95).mean(),
        }
    return pd.DataFrame(table)[list(ERRORS)].rename_axis("figure").reset_index()


if __name__ == "__main__":
    print_figures(figures, __doc__)
