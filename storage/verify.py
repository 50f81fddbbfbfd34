"""Finding the files that are not as they were written, and forgetting them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import sqlalchemy as sa

from vintagecast.storage import schema
from vintagecast.storage.disk import Shelf, explained, locked
from vintagecast.storage.workspace import Workspace

Kind = Literal["series", "fit", "reply"]

_FILES_NAMED = 3


@dataclass(frozen=True)
class Damage:
    """`name` is a series' name, a fit's key or a reply's request."""

    kind: Kind
    name: str
    file: Path
    fault: str
    remedy: str


def find_damage(workspace: Workspace, *, repairing: bool = False) -> list[Damage]:
    """Check the catalog, and every file in it against its hash. Nothing is written."""
    workspace.catalog.check()
    series, fits, replies = schema.series.c, schema.fits.c, schema.replies.c
    shelves: dict[Kind, tuple[Shelf, sa.Executable]] = {
        "series": (workspace.store.shelf, sa.select(series.name, series.sha256, series.size)),
        "fit": (workspace.fits.shelf, sa.select(fits.key, fits.sha256, fits.size)),
        "reply": (
            workspace.pulls.shelf,
            sa.select(replies.request, replies.file_sha256, replies.size),
        ),
    }
    found = []
    for kind, (shelf, query) in shelves.items():
        faults = {tuple(row): shelf.fault(*row[1:]) for row in workspace.catalog.rows(query)}
        # Ask again: a write that ran meanwhile may have retired a file.
        for name, digest, size in sorted(workspace.catalog.rows(query)):
            if fault := faults.get((name, digest, size)):
                remedy = _remedy(workspace, kind, name, repairing)
                found.append(Damage(kind, name, shelf.path(digest), fault, remedy))
    return found


def forget_damage(workspace: Workspace) -> list[Damage]:
    """Take damaged files out of the catalog, so that their content can be brought in again.

    What is left of them moves to the folder damaged/.
    """
    root = workspace.path
    with locked(root, "store"), locked(root, "fits"), locked(root, "pulls"):
        found = find_damage(workspace, repairing=True)
        with workspace.catalog.writing() as connection:
            for damage in found:
                for statement in _forgetting(connection, damage):
                    connection.execute(statement)
        for damage in found:
            if damage.file.exists():
                with explained(damage.file):
                    (root / "damaged").mkdir(exist_ok=True)
                    damage.file.replace(root / "damaged" / damage.file.name)
    return found


def _forgetting(connection: sa.Connection, damage: Damage) -> list[sa.Executable]:
    if damage.kind == "fit":
        return [schema.fits.delete().where(schema.fits.c.key == damage.name)]
    if damage.kind == "reply":
        return [schema.replies.delete().where(schema.replies.c.file_sha256 == damage.file.stem)]
    imports = schema.imports
    return [
        schema.editions.delete().where(schema.editions.c.name == damage.name),
        schema.series.delete().where(schema.series.c.name == damage.name),
        schema.checks.delete().where(schema.checks.c.series == damage.name),
        *(
            imports.delete().where(imports.c.sha256 == row.sha256)
            for row in connection.execute(imports.select())
            if damage.name in row.series
        ),
    ]


def _remedy(workspace: Workspace, kind: Kind, name: str, repairing: bool) -> str:
    if kind == "fit":
        return "run its study again, which refits it"
    start = "restore the file from a backup, or run `vintagecast verify --repair`"
    if repairing:
        start = "it is forgotten now"
    if kind == "reply":
        return f"{start}; the vintages that it gave are safe"
    imports = workspace.catalog.rows(schema.imports.select().order_by(schema.imports.c.made))
    paths = list(dict.fromkeys(row.path for row in imports if name in row.series))
    steps = [f"pull {check.source}" for check in workspace.pulls.checks() if check.series == name]
    if paths:
        more = f" and {len(paths) - _FILES_NAMED} more" if len(paths) > _FILES_NAMED else ""
        steps.append(f"import {', '.join(paths[:_FILES_NAMED])}{more}")
    return f"{start}; then {' and '.join(steps) or 'import the series'} again"
