"""The folder that holds the store, the catalog and the fits."""

from __future__ import annotations

import json
import os
import uuid
from pathlib import Path
from typing import Any

from vintagecast.storage.catalog import URL_VARIABLE, Catalog
from vintagecast.storage.disk import explained, locked, write_atomically
from vintagecast.storage.errors import StorageError
from vintagecast.storage.fits import Fits
from vintagecast.storage.pulls import Pulls
from vintagecast.storage.runs import Runs
from vintagecast.storage.store import Store

FORMAT = 1
_UNFINISHED = 0  # the format of a workspace whose catalog is yet to be made


class Workspace:
    """An open workspace. It is safe to share among threads, and needs no closing.

    `path` defaults to VINTAGECAST_WORKSPACE, then ./workspace. With `create` false, for those who
    only read, a workspace that does not exist looks empty and is not made.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, *, create: bool = True) -> None:
        chosen = path or os.environ.get("VINTAGECAST_WORKSPACE") or "workspace"
        self.path = Path(chosen).expanduser().resolve()
        self._stamp = self.path / "workspace.json"
        self._sqlite = self.path / "catalog.sqlite"
        self.exists = create or self._stamp.exists() or self._sqlite.exists()
        self.catalog = self._open() if self.exists else Catalog.empty()
        self.store = Store(self.path, self.catalog)
        self.pulls = Pulls(self.path, self.catalog)
        self.fits = Fits(self.path, self.catalog)
        self.runs = Runs(self.path, self.catalog)

    def __fspath__(self) -> str:
        return str(self.path)

    def _open(self) -> Catalog:
        stamp = self._read_stamp()
        if stamp is not None and stamp["format"] == FORMAT:
            return self._catalog(stamp)
        with locked(self.path, "format"):
            stamp = self._read_stamp() or self._new_stamp()
            catalog = self._catalog(stamp)
            if stamp["format"] < FORMAT:
                self._write_stamp(stamp)
                catalog.migrate()
                self._write_stamp({**stamp, "format": FORMAT})
        return catalog

    def _new_stamp(self) -> dict[str, Any]:
        if self._sqlite.exists() or (self.path / "vintages").exists():
            raise self._bad_stamp("missing, or the folder is not a workspace")
        on_server = os.environ.get(URL_VARIABLE)
        namespace = f"vintagecast_{uuid.uuid4().hex}" if on_server else None
        return {"format": _UNFINISHED, "postgresql_schema": namespace}

    def _read_stamp(self) -> dict[str, Any] | None:
        with explained(self._stamp):
            try:
                stamp = json.loads(self._stamp.read_bytes())
            except FileNotFoundError:
                return None
            except ValueError:
                raise self._bad_stamp("damaged") from None
        if not isinstance(stamp, dict) or not isinstance(stamp.get("format"), int):
            raise self._bad_stamp("damaged")
        if stamp["format"] > FORMAT:
            raise StorageError(
                f"the workspace {self.path} has format version {stamp['format']}, from a later "
                f"release; this one reads up to {FORMAT} and has left it untouched. "
                "Upgrade vintagecast, or choose another --workspace"
            )
        if stamp["format"] == _UNFINISHED and bool(stamp.get("postgresql_schema")) != bool(
            os.environ.get(URL_VARIABLE)
        ):
            # Nothing is stored yet, so a first try at a server that was down binds nobody.
            return stamp if self._sqlite.exists() else None
        return stamp

    def _write_stamp(self, stamp: dict[str, Any]) -> None:
        write_atomically(self._stamp, json.dumps(stamp).encode() + b"\n")

    def _bad_stamp(self, fault: str) -> StorageError:
        return StorageError(
            f"{self._stamp} is {fault}; restore it from a backup (for a SQLite catalog made by "
            f'this release it reads {{"format": {FORMAT}}}), or choose another --workspace'
        )

    def _catalog(self, stamp: dict[str, Any]) -> Catalog:
        url, namespace = os.environ.get(URL_VARIABLE), stamp.get("postgresql_schema")
        if url and namespace:
            return Catalog.postgresql(url, namespace)
        if namespace:
            raise StorageError(
                f"the workspace {self.path} keeps its catalog on PostgreSQL; "
                f"set {URL_VARIABLE} to the database's URL"
            )
        if url:
            raise StorageError(
                f"the workspace {self.path} keeps its catalog in SQLite; unset {URL_VARIABLE}, "
                "or choose a new --workspace for PostgreSQL"
            )
        catalog = Catalog.sqlite(self._sqlite)
        if stamp["format"] != _UNFINISHED and not self._sqlite.exists():
            raise catalog.damaged("the file is missing")
        return catalog
