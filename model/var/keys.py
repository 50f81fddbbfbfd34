"""Kinds of value that several of the VAR's tables share."""

from __future__ import annotations

import re
from datetime import date
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator


def _spelt(value: object) -> str:
    text = f"{value:%Y-%m}" if isinstance(value, date) else str(value).strip().upper()
    if quarter := re.fullmatch(r"(\d{4})-?Q([1-4])", text):
        return f"{quarter[1]}Q{quarter[2]}"
    if month := re.fullmatch(r"(\d{4}-(?:0[1-9]|1[0-2]))(?:-\d\d)?", text):
        return month[1]
    raise ValueError(f'"{value}" is no month or quarter; write it like "2020-03" or "2020Q1"')


def _rising(interval: tuple[float, float]) -> tuple[float, float]:
    if interval[0] >= interval[1]:
        raise ValueError("an interval is [low, high], with low below high")
    return interval


Period = Annotated[str, BeforeValidator(_spelt)]
Interval = Annotated[tuple[float, float], AfterValidator(_rising)]


def months_of(period: str) -> range:
    """The months of a `Period`."""
    january, number = (int(period[:4]) - 1970) * 12, int(period[5:])
    if period[4] == "Q":
        return range(january + 3 * number - 3, january + 3 * number)
    return range(january + number - 1, january + number)
