"""Freeing the fits that no kept run needs, and what killed writes left behind."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from vintagecast.storage import schema
from vintagecast.storage.disk import explained, locked
from vintagecast.storage.errors import StorageError
from vintagecast.storage.runs import Run
from vintagecast.storage.workspace import Workspace


@dataclass(frozen=True)
class Freed:
    """The runs forgotten, and how many fits, files in all and bytes went."""

    runs: tuple[int, ...]
    fits: int
    files: int
    bytes: int


def clean(
    workspace: Workspace,
    *,
    keep: int | None = None,
    forget: Sequence[int | str] = (),
    dry_run: bool = False,
) -> Freed:
    """Forget the runs in `forget` and those before each study's last `keep`, then free files."""
    if keep is not None and keep < 0:
        raise StorageError(f"cannot keep {keep} runs; give 0 or more")
    with ExitStack() as locks:
        for name in ("runs", "store", "fits", "pulls") if workspace.exists else ():
            locks.enter_context(locked(workspace.path, name))
        runs = workspace.runs.all()
        for run in runs:
            if run.status == "running":
                raise StorageError(f"run {run.id} is still going; clean when it has ended")
        dropped = {workspace.runs.get(number).id for number in forget}
        if keep is not None:
            dropped |= _older(runs, keep)
        kept = schema.run_fits.c.run.not_in(dropped)
        needed = schema.fits.c.key.in_(sa.select(schema.run_fits.c.key).where(kept))
        fits = workspace.catalog.rows(sa.select(sa.func.count()).where(~needed))[0][0]
        files = _unneeded_files(workspace, needed)
        size = sum(file.stat().st_size for file in files)
        freed = Freed(tuple(sorted(dropped)), fits, len(files), size)
        if not dry_run:
            # Files go first: on a full disk the catalog cannot be written until they have.
            for file in files:
                with explained(file):
                    file.unlink(missing_ok=True)
            with workspace.catalog.writing() as connection:
                connection.execute(schema.fits.delete().where(~needed))
                connection.execute(schema.run_fits.delete().where(~kept))
                connection.execute(schema.runs.delete().where(schema.runs.c.id.in_(dropped)))
    return freed


def _older(runs: Sequence[Run], keep: int) -> set[int]:
    """The runs that have `keep` later finished ones of their study and command."""
    later: Counter[tuple[object, ...]] = Counter()
    older = set()
    for run in reversed(runs):
        study = run.study, run.options.get("folder"), run.command
        if later[study] >= keep:
            older.add(run.id)
        later[study] += run.status == "finished"
    return older


def _unneeded_files(workspace: Workspace, needed: sa.ColumnElement[bool]) -> list[Path]:
    def hashes(query: sa.Executable) -> list[str]:
        return [row[0] for row in workspace.catalog.rows(query)]

    series = hashes(sa.select(schema.series.c.sha256))
    if not all(workspace.store.shelf.path(digest).exists() for digest in series):
        # A catalog from an older backup does not know the files that now hold the data.
        raise StorageError(
            "a series' file is missing, so nothing was cleaned; run `vintagecast verify` first"
        )
    return [
        *workspace.fits.shelf.others(hashes(sa.select(schema.fits.c.sha256).where(needed))),
        *workspace.store.shelf.others(series),
        *workspace.pulls.shelf.others(hashes(sa.select(schema.replies.c.file_sha256))),
    ]
