"""The kinds of refusal that callers tell apart, and the limits on what is read."""

from vintagecast.vintages.errors import DataError

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 50_000_000
MAX_MEMBERS = 20_000


class Unrecognised(DataError):
    """A file or sheet holds no table of vintages; among others that do, it is passed over."""


class NoSuchSeries(DataError):
    """The files were read, and lack a series that was asked for."""


def check_size(place: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"{place}: {size:,} {what} is over the limit of {limit:,}; split it into smaller files"
        )


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
