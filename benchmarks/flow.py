"""What the flow itself costs: a backtest of many trivial fits, and a rerun with nothing to fit.

    python -m benchmarks.flow [--origins 1100] [--dask-workers 2]

Memory is the peak of the command with its Prefect server, at a quarter of the origins and at all.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from datetime import date, timedelta
from pathlib import Path

import psutil

from tests.flows.clusters import dask_cluster
from tests.flows.studies import write_study

COMMAND = [sys.executable, "-c", "from vintagecast.cli import main; main()", "backtest"]
STUDY = """\
files = ["vintages.csv"]
origins = {{ days = {days}, horizon = 2 }}
series.GDP = {{ transform = "log" }}
models.ar = {{ kind = "ar", draws = 1000 }}
models.mean = {{ kind = "mean", draws = 1000 }}
"""


def measure(label: str, study: Path, options: list[str]) -> None:
    start, peak = time.perf_counter(), 0
    arguments = [*COMMAND, study.name, "--workspace", "workspace", *options]
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(arguments, cwd=study.parent, stdout=subprocess.DEVNULL, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        log.seek(0)
        said = log.read()
    if process.returncode:
        sys.exit(said)
    tally = next(line for line in said.splitlines() if line.startswith("Fits:"))
    print(f"{label:<28}{time.perf_counter() - start:6.1f} s {peak / 1e6:6.0f} MB  {tally}")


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
            measure(f"{count:,} origins", study, options)
        measure("again, with nothing to fit", study, options)


if __name__ == "__main__":
    main()
