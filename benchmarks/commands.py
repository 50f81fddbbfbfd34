"""The command line as a user runs it, with its time and memory."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

COMMAND = (sys.executable, "-c", "from vintagecast.cli import main; main()")
_PARTS = 5


def time_backtest(label: str, study: Path, folder: Path, options: Sequence[str] = ()) -> None:
    """Print the time of a run in `folder`, and its peak memory in each fifth of that time.

    Memory is that of the command and its Prefect server together.
    """
    start, memory = time.perf_counter(), []
    arguments = [*COMMAND, "backtest", str(study), "--workspace", "workspace", *options]
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                memory.append(sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        log.seek(0)
        said = log.read()
    if process.returncode:
        sys.exit(said)
    tally = next(line for line in said.splitlines() if line.startswith("Fits:"))
    peaks = " ".join(f"{part.max() / 1e9:.2f}" for part in np.array_split(memory, _PARTS))
    print(f"{label:<28}{time.perf_counter() - start:7.1f} s  {peaks} GB  {tally}", flush=True)
