"""de Wind's (2015) monthly set-up, 22 series and 6 lags, on US vintages through the pandemic.

python -m benchmarks.pandemic [--draws N] [--workers N] [--workspace DIR]

The figures cover horizons 0 to 4. The origin of May 2020 is the first that knew April's collapse.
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


def measures(rows: pd.DataFrame) -> pd.Series:
    by_series = rows.assign(width=rows["q95"] - rows["q05"]).groupby("series")
    rmsfe = np.sqrt(by_series["error"].agg(lambda errors: (errors**2).mean()))
    return pd.Series(
        {
            **{f"RMSFE, {series}": rmsfe[series] for series in SHOWN},
            "RMSFE, geometric mean of 22": np.exp(np.log(rmsfe).mean()),
            **{f"median width of the 90% band, {s}": by_series["width"].median()[s] for s in SHOWN},
            "highest mean forecast, UNRATE": by_series["mean"].max()["UNRATE"],
            "coverage of the 90% band, all series": rows["pit"].dropna().between(0.05, 0.95).mean(),
        }
    )


def figures(
    draws: int | None = None, workers: int | None = None, workspace: Path | None = None
) -> pd.DataFrame:
    size = {"draws": draws or 2000, "burn_in": (draws or 2000) // 4}
    model = {"kind": "var", "frequency": "monthly", "lags": 6, "prior": "conjugate", **size}
    models = {name: model | {"errors": errors} for name, errors in ERRORS.items()}
    models["recommended"] = {"preset": "recommended", **size}
    study = {
        "name": "pandemic",
        "files": [str(shared_folder() / "data" / "us-twenty-two.csv.gz")],
        "seed": 2015,
        "origins": {"first": "2020-05", "last": "2024-03", "horizon": 4},
        "series": {name: {"transform": "log"} for name in LOGS} | {name: {} for name in LEVELS},
        "models": models,
    }
    rows = evaluated(study, workers, workspace).forecasts.query("horizon >= 0")
    tables = {
        f"from {first}": rows[rows["origin"] >= first].groupby("model").apply(measures).T
        for first in ("2020-05", "2020-07")
    }
    return pd.concat(tables, names=["origins", "figure"])[list(models)].reset_index()


if __name__ == "__main__":
    print_figures(figures, __doc__)
