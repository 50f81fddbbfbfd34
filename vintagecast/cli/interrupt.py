"""Ctrl-C: every command ends within seconds, with no traceback."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from vintagecast.model import stopping

INTERRUPTED = 130
_SECONDS_TO_TIDY = 4


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """After Ctrl-C the command may tidy up briefly, and then the process ends.

    A compiler or a user's model on another thread cannot be interrupted. Ending in the middle of
    them harms nothing: the workspace is written atomically, and our server follows its parent.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    deadline = threading.Timer(_SECONDS_TO_TIDY, os._exit, [INTERRUPTED])
    deadline.daemon = True

    def interrupt(*_: object) -> None:
        if deadline.is_alive():
            os._exit(INTERRUPTED)
        deadline.start()
        stopping.requested.set()
        logging.disable()
        sys.unraisablehook = lambda _: None
        threading.excepthook = lambda _: None
        os.write(2, b"\nStopping. What is finished is kept; run the command again to go on.\n")
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        # Libraries turn the interrupt into errors of their own.
        if deadline.is_alive():
            sys.exit(INTERRUPTED)
        signal.signal(signal.SIGINT, before)
