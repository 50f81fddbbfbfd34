"""Writes the workspace of made-up data that later releases must go on opening.

Run it once for each new workspace format, and never change a folder that it has made:

    python -m tests.storage.released.make
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import numpy as np
import pandas as pd

import vintagecast as vc
from vintagecast.storage.workspace import FORMAT

STUDY = """\
files = ["made-up.csv"]
seed = 1
origins = { days = ["2020-01-31"], horizon = 1 }
series.sales = {}
models.mean = { kind = "mean", draws = 20 }
"""
CORRECTION = "series,period,vintage,value\nsales,2019-12-01,2020-01-15,7.5\n"


def made_up():
    """Five years of months, then a revision, a withdrawal and a new month."""
    periods = pd.date_range("2015-01", "2019-12", freq="MS").strftime("%Y-%m-%d")
    rows = [(p, "2020-01-15", v) for p, v in zip(periods, np.arange(60) ** 2 % 11, strict=True)]
    rows += [("2019-11-01", "2020-02-14", 0.25), ("2015-01-01", "2020-02-14", np.nan)]
    rows += [("2020-01-01", "2020-02-14", 6)]
    return pd.DataFrame(rows, columns=["period", "vintage", "value"]).assign(series="sales")


def main():
    target = Path(__file__).resolve().with_name(f"format-{FORMAT}")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        made_up().to_csv("made-up.csv", index=False)
        Path("study.toml").write_text(STUDY, encoding="utf-8")
        Path("correction.csv").write_text(CORRECTION, encoding="utf-8")
        vc.backtest("study.toml", workspace="workspace")
        vc.import_data("correction.csv", replace=True, workspace="workspace")
        # The catalog remembers where files were, which here would be a passing folder.
        here = json.dumps(str(Path.cwd()))[1:-1]
        with closing(sqlite3.connect("workspace/catalog.sqlite", isolation_level=None)) as catalog:
            catalog.execute("UPDATE imports SET path = replace(path, ?, '.')", [here])
            catalog.execute("UPDATE runs SET options = replace(options, ?, '.')", [here])
            catalog.execute("PRAGMA page_size = 512")
            catalog.execute("VACUUM")
        shutil.copytree("workspace", target, ignore=shutil.ignore_patterns("locks"))


if __name__ == "__main__":
    main()
