"""How a run tells the fits on its threads to give up, since a thread cannot be interrupted."""

import threading

requested = threading.Event()


class Stopped(Exception):
    """A fit gave up because its run is ending."""


def checkpoint() -> None:
    """Long fits call this several times a second."""
    if requested.is_set():
        raise Stopped
