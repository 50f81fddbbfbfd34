"""Two audits of the US study's GDP forecast, and how long `explain` takes on stored fits.

python -m benchmarks.explain [--draws N] [--workspace DIR]

The second spans the benchmark revision of July 2009, which changed the whole history.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

import vintagecast as vc
from benchmarks.shared_studies import shared_study
from vintagecast.flows.explain import Explanation

CASES = (
    ("2008-10-31", "2008-12-31", "2008Q4"),
    ("2009-06-30", "2009-08-31", "2009Q3"),
)


def in_focus(table: pd.DataFrame, result: Explanation) -> pd.DataFrame:
    series, quarter = result.focus
    rows = (table["series"] == series) & (table["target"] == pd.Timestamp(quarter))
    return table[rows].drop(columns=["series", "target"])


def show(result: Explanation) -> None:
    changes = in_focus(result.changes, result).query("model == 'mf'")
    by_series = changes.pivot_table("impact", "source_series", "cause", aggfunc="sum")
    news = in_focus(result.news, result).query("model == 'mf'")
    largest = news.loc[news["impact"].abs().nlargest(6).index]
    for table in (in_focus(result.summary, result), by_series.reset_index(), largest):
        print(table.to_string(index=False, float_format="{:.3f}".format, na_rep=""), end="\n\n")
    sums = result.changes.groupby(["model", "series", "target"], sort=False)["impact"].sum()
    gap = abs(sums.to_numpy() - result.summary["change"].to_numpy()).max()
    print(*result.notes, f"{len(result.changes):,} impacts add up within {gap:.1g}", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, help="kept draws a fit; by default the paper's")
    parser.add_argument("--workspace", type=Path, help="keeps the fits")
    options = parser.parse_args()
    study = shared_study("us-eleven", options.draws)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        keys = {"series": "GDP", "workspace": options.workspace or Path(scratch) / "workspace"}
        for earlier, later, quarter in CASES:
            print(f"\nGDP in {quarter}, from {earlier} to {later}")
            show(vc.explain(study, earlier, later, quarter=quarter, **keys))
            wall, cpu = time.perf_counter(), time.process_time()
            vc.explain(study, earlier, later, quarter=quarter, out=Path(scratch) / "out", **keys)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            print(f"Both models on stored fits, with the report: {wall:.1f} s ({cpu:.1f} s of CPU)")


if __name__ == "__main__":
    main()
