"""What the flow itself costs: a backtest of many trivial fits, and a rerun with nothing to fit.

    python -m benchmarks.flow [--origins 1100] [--dask-workers 2]

It runs a quarter of the origins, then all of them.
"""

import argparse
import tempfile
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from benchmarks.commands import time_backtest
from tests.flows.clusters import dask_cluster
from tests.flows.studies import write_study

STUDY = """\
files = ["vintages.csv"]
origins = {{ days = {days}, horizon = 2 }}
series.GDP = {{ transform = "log" }}
models.ar = {{ kind = "ar", draws = 1000 }}
models.mean = {{ kind = "mean", draws = 1000 }}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--origins", type=int, default=1100, help="at most 2,500; two fits each")
    parser.add_argument("--dask-workers", type=int, default=0)
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder, options = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        if arguments.dask_workers:
            cluster = stack.enter_context(dask_cluster(folder))
            for _ in range(arguments.dask_workers):
                cluster.add_worker()
            options = ["--dask", cluster.address]
        for count in (arguments.origins // 4, arguments.origins):
            days = [str(date(2013, 1, 1) + timedelta(day)) for day in range(count)]
            study = write_study(folder / str(count), STUDY.format(days=days))
            time_backtest(f"{count:,} origins", study, study.parent, options)
        time_backtest("again, with nothing to fit", study, study.parent, options)


if __name__ == "__main__":
    main()
