"""The time and memory of a paper's whole study, and of a rerun with nothing to fit.

python -m benchmarks.full_size us-eleven|sweden [--folder DIR]
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.commands import time_backtest
from benchmarks.races import shared_folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", help="a file in the test data's studies/, less .toml")
    parser.add_argument("--folder", type=Path, help="keeps workspace/ and results/")
    options = parser.parse_args()
    study = shared_folder() / "studies" / f"{options.study}.toml"
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        time_backtest(options.study, study, folder)
        time_backtest("again, with nothing to fit", study, folder)


if __name__ == "__main__":
    main()
