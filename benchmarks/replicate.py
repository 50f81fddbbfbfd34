"""Our figures beside each paper's.

python -m benchmarks.replicate [--draws N] [--workers N] [--workspace DIR]

Give a workspace to keep the fits: the run then resumes, and the studies share them.
"""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from benchmarks import ankargren, duan, greenbook, pandemic, schorfheide_song, us_races, villani
from benchmarks.races import parsed_options, table_text

# Each study, with the draws that the manual's figures were made with where not the paper's.
STUDIES = {
    "Schorfheide and Song (2013)": (schorfheide_song, None),
    "Schorfheide and Song against U-MIDAS and AR(2)": (us_races, 200),
    "Schorfheide and Song against the Greenbook and the SPF": (greenbook, 1000),
    "Ankargren, Unosson and Yang (2018)": (ankargren, None),
    "Villani (2009)": (villani, None),
    "Duan (2015)": (duan, None),
    "de Wind's (2015) monthly VAR through the pandemic": (pandemic, None),
}


def main(draws: int | None, workers: int | None, workspace: Path | None) -> None:
    for title, (study, usual) in STUDIES.items():
        table: pd.DataFrame = study.figures(draws or usual, workers, workspace)
        print(f"\n{title}\n{table_text(table)}", flush=True)


if __name__ == "__main__":
    main(**parsed_options(__doc__))
