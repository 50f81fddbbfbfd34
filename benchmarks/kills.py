"""Kills imports, pulls and backtests at random moments, and checks that nothing is lost.

python -m benchmarks.kills [--kills N] [--seed N]
"""

from __future__ import annotations

import argparse
import random
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.commands import COMMAND
from tests.flows.studies import AR, HEAD, VAR, vintages, write_study
from tests.vintages.sources.loopback import FredSeries, serving
from vintagecast.storage.verify import find_damage
from vintagecast.storage.workspace import Workspace

TABLES = ("forecasts.csv", "rmsfe.csv", "scores.csv")


@dataclass(frozen=True)
class Job:
    """A command that is run in a folder of its own, after `before` has run there unbroken."""

    command: Sequence[object]
    before: Sequence[object] = ()
    stores_at_once: bool = True
    at_each_start: Callable[[], None] = lambda: None


@contextmanager
def imports(folder: Path) -> Iterator[Job]:
    """Later vintages of twenty stored series, and twenty new series."""
    table = pd.concat(vintages().assign(series=lambda t, n=n: t["series"] + n) for n in "abcdefgh")
    early = (table["vintage"] < "2016") & table["series"].str.endswith(tuple("abcd"))
    table[early].to_csv(folder / "early.csv", index=False)
    table[~early].to_csv(folder / "late.csv", index=False)
    yield Job([*COMMAND, "import", folder / "late.csv"], [*COMMAND, "import", folder / "early.csv"])


@contextmanager
def pulls(folder: Path) -> Iterator[Job]:
    """Five series from a loopback ALFRED into a workspace that does not exist yet."""
    with serving() as services:
        lines = ["[series]"]
        for name, rows in vintages().groupby("series"):
            changes = rows[["period", "vintage", "value"]].astype(str).itertuples(index=False)
            services.fred[name] = FredSeries.of("Q" if name == "GDP" else "M", changes)
            lines.append(f'{name} = {{ source = "alfred:{name}" }}')
        (folder / "pull.toml").write_text("\n".join(lines), encoding="utf-8")
        yield Job(
            [*COMMAND, "pull", folder / "pull.toml"],
            stores_at_once=False,
            at_each_start=lambda: services.clock.sleep(3600),  # the server's quota starts afresh
        )


@contextmanager
def backtests(folder: Path) -> Iterator[Job]:
    """The whole flow, on its embedded Prefect server, from a workspace that does not exist yet."""
    study = write_study(folder, HEAD.replace('"2017-01"', '"2013-01"') + VAR + AR)
    yield Job([*COMMAND, "backtest", study, "--out", "out"])


class Trials:
    """An unbroken run of a job, and killed ones to compare with it."""

    def __init__(self, job: Job, folder: Path, seed: int) -> None:
        self.job, self.rng = job, random.Random(seed)
        self.start, self.scene = folder / "start", folder / "scene"
        self.start.mkdir()
        if job.before:
            _finish(self._launch(job.before, self.start))
        self.at_first = _stored(self.start)
        process = self._begin()
        began = time.monotonic()
        _finish(process)
        self.seconds = time.monotonic() - began
        self.at_last, self.tables = _stored(self.scene), self._tables()
        _require(self.at_last != self.at_first, "the unbroken run stored nothing")

    def kill_and_resume(self) -> str:
        """Raise unless the workspace is sound and resumes well; say what the kill had left."""
        longest = self.seconds
        while not _killed(self._begin(), self.rng.uniform(0, longest)):
            longest *= 0.8
        workspace = Workspace(self.scene / "workspace", create=False)
        _require(not find_damage(workspace), "a file is damaged")
        _require(all(run.status != "running" for run in workspace.runs.all()), "a run lives on")
        left = _stored(self.scene)
        if self.job.stores_at_once:
            _require(left in (self.at_first, self.at_last), "a part of an import is stored")
        else:
            _require(left.items() <= self.at_last.items(), "a part of a series is stored")
        fits = len(list((self.scene / "workspace").glob("fits/*.parquet")))
        _finish(self._launch(self.job.command, self.scene))
        _require(_stored(self.scene) == self.at_last, "the resumed run stored other data")
        _require(self._tables() == self.tables, "the resumed run gave other results")
        _require(not find_damage(Workspace(workspace)), "the resumed run left damage")
        extent = "no" if left == self.at_first else "all" if left == self.at_last else "some"
        return f"{extent} new series" + " and fits" * bool(fits)

    def _begin(self) -> subprocess.Popen[bytes]:
        """Start afresh, and return when the job first takes a lock: until then it only reads."""
        shutil.rmtree(self.scene, ignore_errors=True)
        shutil.copytree(self.start, self.scene, ignore=shutil.ignore_patterns("locks"))
        process = self._launch(self.job.command, self.scene)
        while process.poll() is None and not (self.scene / "workspace" / "locks").exists():
            time.sleep(0.005)
        return process

    def _launch(self, command: Sequence[object], folder: Path) -> subprocess.Popen[bytes]:
        self.job.at_each_start()
        arguments = [*map(str, command), "--workspace", "workspace"]
        return subprocess.Popen(
            arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )

    def _tables(self) -> dict[str, bytes]:
        out = self.scene / "out"
        return {name: (out / name).read_bytes() for name in TABLES} if out.exists() else {}


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise AssertionError(otherwise)


def _finish(process: subprocess.Popen[bytes]) -> None:
    errors = process.communicate()[1].decode()
    _require(process.returncode == 0, errors)


def _killed(process: subprocess.Popen[bytes], after: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(after)
        _finish(process)
        return False
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.communicate()
    for child in psutil.wait_procs(children, timeout=20)[1]:
        _require(child.status() == psutil.STATUS_ZOMBIE, "a child process outlived the kill")
    return process.returncode != 0


def _stored(folder: Path) -> dict[str, str]:
    state = Workspace(folder / "workspace", create=False).store.state()
    return {name: state.history(name).digest for name in state.series}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    # A backtest takes ten times as long as the others.
    long = max(options.kills // 6, 1)
    short = options.kills - long
    for make, count in {imports: short - short // 2, pulls: short // 2, backtests: long}.items():
        with tempfile.TemporaryDirectory() as folder, make(Path(folder)) as job:
            trials = Trials(job, Path(folder), options.seed)
            left = Counter(trials.kill_and_resume() for _ in range(count))
        found = ", ".join(f"{times} left {what}" for what, times in left.most_common())
        print(f"{make.__name__}: {count} kills, all sound and resumed alike; {found}", flush=True)


if __name__ == "__main__":
    main()
