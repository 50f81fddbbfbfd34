"""The record of what was run, on which data, and which fits it needs."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa
from filelock import Timeout

from vintagecast.storage import schema
from vintagecast.storage.catalog import Catalog, now
from vintagecast.storage.disk import lock_file, locked
from vintagecast.storage.errors import StorageError

Status = Literal["running", "finished", "failed", "interrupted"]

# The packages whose release can move a number.
_PACKAGES = (
    "vintagecast",
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "statsmodels",
    "scikit-learn",
    "pmdarima",
)


class RunFit(NamedTuple):
    model: str
    origin: date
    key: str


@dataclass(frozen=True)
class Run:
    """`study` is the study's path or name, and `inputs` the hash of each series that it read."""

    id: int
    command: str
    study: str
    study_text: str
    options: Mapping[str, Any]
    inputs: Mapping[str, str]
    versions: Mapping[str, str]
    seed: int
    state: int
    status: Status
    started: datetime
    ended: datetime | None


def installed_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


class OpenRun:
    """A run that is going on. Set `failed` if it ends without an exception but not well."""

    def __init__(self, catalog: Catalog, number: int) -> None:
        self.id = number
        self.failed = False
        self._catalog = catalog
        self._fits: set[RunFit] = set()

    def needs(self, fits: Iterable[tuple[str, date, str]]) -> None:
        """Note fits as (model, origin, key), best before they are made: `clean` spares them."""
        new = {RunFit(*fit) for fit in fits} - self._fits
        if new:
            with self._catalog.writing() as connection:
                rows = [{"run": self.id, **fit._asdict()} for fit in new]
                connection.execute(schema.run_fits.insert(), rows)
            self._fits |= new


class Runs:
    def __init__(self, root: Path, catalog: Catalog) -> None:
        self._root = root
        self._catalog = catalog

    @contextmanager
    def start(
        self,
        *,
        command: str,
        study: str,
        study_text: str,
        seed: int,
        state: int,
        inputs: Mapping[str, str],
        options: Mapping[str, Any] | None = None,
    ) -> Iterator[OpenRun]:
        """Record a run for as long as the block lasts, and how the block ended."""
        insert = schema.runs.insert().values(
            command=command,
            study=study,
            study_text=study_text,
            options=dict(options or {}),
            inputs=dict(inputs),
            versions=installed_versions(),
            seed=str(seed),
            state=state,
            status="running",
            started=now(),
        )
        with ExitStack() as alive:
            # The run's own lock tells a running run from a killed one.
            with locked(self._root, "runs"), self._catalog.writing() as connection:
                number = connection.execute(insert.returning(schema.runs.c.id)).scalar_one()
                alive.enter_context(locked(self._root, f"run-{number}"))
            run = OpenRun(self._catalog, number)
            try:
                yield run
            except BaseException as error:
                with suppress(StorageError):  # the first error is the one to show
                    self._end(number, "failed" if isinstance(error, Exception) else "interrupted")
                raise
            self._end(number, "failed" if run.failed else "finished")

    def all(self) -> list[Run]:
        """Every run, oldest first."""
        return self._select(sa.true())

    def get(self, number: int | str) -> Run:
        text = str(number)
        is_number = text.isascii() and text.isdigit() and len(text) < 10
        if is_number and (found := self._select(schema.runs.c.id == int(text))):
            return found[0]
        raise StorageError(f"there is no run {text} in {self._root}; `vintagecast runs` lists them")

    def fits(self, number: int) -> list[RunFit]:
        query = schema.run_fits.select().where(schema.run_fits.c.run == number)
        return sorted(RunFit(row.model, row.origin, row.key) for row in self._catalog.rows(query))

    def fit_counts(self) -> dict[int, int]:
        query = sa.select(schema.run_fits.c.run, sa.func.count()).group_by(schema.run_fits.c.run)
        return dict(self._catalog.rows(query))

    def _end(self, number: int, status: Status) -> None:
        update = schema.runs.update().where(schema.runs.c.id == number)
        with self._catalog.writing() as connection:
            connection.execute(update.values(status=status, ended=now()))

    def _select(self, condition: sa.ColumnElement[bool]) -> list[Run]:
        query = schema.runs.select().where(condition).order_by(schema.runs.c.id)
        rows = self._catalog.rows(query)
        gone = {row.id for row in rows if row.status == "running" and not self._alive(row.id)}
        runs = []
        # Read again: a run that has let go of its lock may just have finished.
        for row in self._catalog.rows(query) if gone else rows:
            status = "interrupted" if row.status == "running" and row.id in gone else row.status
            runs.append(Run(**{**row._mapping, "seed": int(row.seed), "status": status}))
        return runs

    def _alive(self, number: int) -> bool:
        try:
            with lock_file(self._root, f"run-{number}").acquire(blocking=False):
                return False
        except Timeout:
            return True
        except OSError:  # a read-only copy of the workspace
            return False
