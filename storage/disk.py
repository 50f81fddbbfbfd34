"""Files that appear whole or not at all, and are named by the hash of their content."""

from __future__ import annotations

import errno
import hashlib
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from vintagecast.storage.errors import StorageError


def full_disk(place: Path) -> StorageError:
    return StorageError(
        f"the disk is full: there is no space left to write {place}. What was stored is unharmed; "
        "free some space (`vintagecast clean --keep 1` frees old fits) and run this again"
    )


@contextmanager
def explained(place: Path) -> Iterator[None]:
    """Turn the operating system's refusals into messages for the user."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise full_disk(place) from error
        raise StorageError(
            f"cannot use {place}: {error.strerror or error}; check the path and its permissions, "
            "or choose another --workspace"
        ) from error


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    # The new name must reach the disk before the catalog's row does. Windows opens no folders.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def lock_file(root: Path, name: str) -> FileLock:
    """A lock among threads and processes, which the system frees if its holder is killed."""
    return FileLock(root / "locks" / f"{name}.lock", thread_local=False)


@contextmanager
def locked(root: Path, name: str) -> Iterator[None]:
    lock = lock_file(root, name)
    with explained(root):
        (root / "locks").mkdir(parents=True, exist_ok=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Shelf:
    """A folder of files that never change, each named by its SHA-256."""

    folder: Path
    suffix: str

    def path(self, digest: str) -> Path:
        return self.folder / f"{digest}{self.suffix}"

    def put(self, content: bytes) -> str:
        digest = sha256(content)
        write_atomically(self.path(digest), content)
        return digest

    def get(self, digest: str) -> bytes | None:
        """The file's content; None if it is missing or is not what was written."""
        with explained(self.path(digest)):
            try:
                content = self.path(digest).read_bytes()
            except FileNotFoundError:
                return None
        return content if sha256(content) == digest else None

    def fault(self, digest: str, size: int) -> str | None:
        """What is wrong with a file, if anything."""
        if self.get(digest) is not None:
            return None
        if not self.path(digest).exists():
            return "missing"
        return "truncated" if self.path(digest).stat().st_size < size else "altered"

    def discard(self, digests: Iterable[str]) -> None:
        for digest in digests:
            # Windows keeps a file that a reader has open; `clean` takes it later.
            with suppress(OSError):
                self.path(digest).unlink()

    def others(self, digests: Iterable[str]) -> list[Path]:
        """Files of ours, whole or partial, beside those with these hashes."""
        ours = {*self.folder.glob("[0-9a-f]" * 64 + self.suffix)}
        ours.update(self.folder.glob("[0-9a-f]" * 32 + ".partial"))
        return sorted(ours - {self.path(digest) for digest in digests})
