"""Schorfheide and Song's (2013) Table C-1, and their nowcast gains on the quarterly VAR.

python -m benchmarks.schorfheide_song [--draws N] [--workers N] [--workspace DIR]
"""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from benchmarks.races import print_figures, shared_folder
from benchmarks.shared_studies import evaluated, shared_study

GAINS = {
    "GDP RMSFE": (15, 15, 27),
    "log determinant, monthly series": (6, 30, 60),
    "log determinant, quarterly series": ("6 to 11",) * 3,
}


def figures(
    draws: int | None = None, workers: int | None = None, workspace: Path | None = None
) -> pd.DataFrame:
    result = evaluated(shared_study("us-eleven", draws), workers, workspace)
    rmsfe, logdet = (
        table[table["model"] == "mf"].astype({"month_in_quarter": str})
        for table in (result.rmsfe, result.logdet)
    )
    paper = pd.read_csv(
        shared_folder() / "reference" / "schorfheide-song-table-c1.csv",
        dtype={"month_in_quarter": str},
    ).query("rmsfe > 0")
    cells = paper.merge(rmsfe, on=["series", "horizon", "month_in_quarter"], how="left")
    gaps = 100 * (cells["rmsfe_y"] / cells["rmsfe_x"] - 1).abs()
    rows: list[tuple[str, object, float]] = [
        ("Table C-1: median gap, %", 0, gaps.median(skipna=False)),
        ("Table C-1: non-zero cells within 10%, %", 100, 100 * (gaps <= 10).mean()),
    ]
    ours = (
        rmsfe.query("series == 'GDP'"),
        logdet.query("group == 'monthly'"),
        logdet.query("group == 'quarterly'"),
    )
    for (name, gains), table in zip(GAINS.items(), ours, strict=True):
        relative = table.query("horizon == 0").set_index("month_in_quarter")["relative"]
        for month, gain in enumerate(gains, 1):
            rows.append((f"nowcast gain in {name}, month {month}, %", gain, -relative[str(month)]))
    return pd.DataFrame(rows, columns=["figure", "paper", "ours"])


if __name__ == "__main__":
    print_figures(figures, __doc__)
