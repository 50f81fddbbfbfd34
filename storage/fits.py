"""Fits by their keys. A damaged fit reads as missing, and so is fitted again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from vintagecast.storage import bundle, schema
from vintagecast.storage.bundle import Bundle
from vintagecast.storage.catalog import Catalog, put
from vintagecast.storage.disk import Shelf, locked

_KEYS_A_QUERY = 500


class Fits:
    def __init__(self, root: Path, catalog: Catalog) -> None:
        self._root = root
        self._catalog = catalog
        self.shelf = Shelf(root / "fits", ".parquet")
        # Each file is hashed once for as long as it looks the same: key -> (hash, size and time).
        self._sound: dict[str, tuple[str, tuple[int, int] | None]] = {}

    def existing(self, keys: Iterable[str]) -> set[str]:
        """Those of `keys` whose fits are stored and undamaged."""
        asked = set(keys)
        unsure = [key for key in asked if not self._known_sound(key)]
        for start in range(0, len(unsure), _KEYS_A_QUERY):
            some = schema.fits.c.key.in_(unsure[start : start + _KEYS_A_QUERY])
            for row in self._catalog.rows(schema.fits.select().where(some)):
                look = self._look(row.sha256)
                if self.shelf.get(row.sha256) is not None:
                    self._sound[row.key] = row.sha256, look
        return {key for key in asked if self._known_sound(key)}

    def save(self, key: str, fit: Bundle) -> None:
        """Store a fit, unless a sound one has this key already."""
        content = bundle.encode(key, fit)
        with locked(self._root, "fits"):
            if self.existing([key]):
                return
            digest = self.shelf.put(content)
            with self._catalog.writing() as connection:
                put(connection, schema.fits, {"key": key, "sha256": digest, "size": len(content)})
            self._sound[key] = digest, self._look(digest)

    def load(self, key: str, wanted: Callable[[str], bool] = lambda name: True) -> Bundle | None:
        """A fit with the tables and arrays whose names are `wanted`; None if it is missing."""
        if not self.existing([key]):
            return None
        try:
            return bundle.read(self.shelf.path(self._sound[key][0]), wanted)
        except FileNotFoundError:  # cleaned away this instant
            return None

    def _known_sound(self, key: str) -> bool:
        digest, look = self._sound.get(key, ("", None))
        return look is not None and look == self._look(digest)

    def _look(self, digest: str) -> tuple[int, int] | None:
        try:
            status = self.shelf.path(digest).stat()
        except FileNotFoundError:
            return None
        return status.st_size, status.st_mtime_ns


@contextmanager
def scratch_fits() -> Iterator[Fits]:
    """An empty store of fits, outside any workspace, that lasts as long as the block."""
    with TemporaryDirectory(prefix="vintagecast-") as folder:
        yield Fits(Path(folder), Catalog.empty())
