"""Months as integers counted from January 1970, and the study file's ways to write dates."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def month_number(day: date) -> int:
    return int(np.datetime64(day, "M").astype(np.int64))


def month_numbers(days: Days) -> Ints:
    return days.astype("datetime64[M]").astype(np.int64)


def first_days(months: Ints) -> Days:
    return months.astype("datetime64[M]").astype("datetime64[D]")


def month_start(month: int) -> date:
    return date(1970 + int(month) // 12, int(month) % 12 + 1, 1)


def month_end(month: int) -> date:
    return month_start(month + 1) - timedelta(days=1)


def period_label(day: date, frequency: str) -> str:
    """A period as people write it: 2008Q4, 2008-10 or 2008-10-15."""
    if frequency == "quarterly":
        return f"{day.year}Q{(day.month + 2) // 3}"
    return day.isoformat()[:7] if frequency == "monthly" else day.isoformat()


def parse_day(value: object) -> date:
    """A day, from a date or from text such as 2008-10-31."""
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f'"{value}" is not a day; write it like "2008-10-31"') from None


def _span(value: object) -> tuple[int, int]:
    """The first and last month of a month, a quarter, or a day's month."""
    text = str(value).strip()
    if quarter := re.fullmatch(r"(\d{4})-?[Qq]([1-4])", text):
        first = month_number(date(int(quarter[1]), 3 * int(quarter[2]) - 2, 1))
        return first, first + 2
    try:
        month = month_number(parse_day(f"{text}-01" if len(text) == len("2008-10") else value))
    except ValueError:
        raise ValueError(f'"{value}" is not a month; write it like "2008-10"') from None
    return month, month


Day = Annotated[date, BeforeValidator(parse_day, json_schema_input_type=str)]
# Both hold a month by its first day. A quarter stands for its first month, or for its last.
Month = Annotated[
    date, BeforeValidator(lambda value: month_start(_span(value)[0]), json_schema_input_type=str)
]
LastMonth = Annotated[
    date, BeforeValidator(lambda value: month_start(_span(value)[1]), json_schema_input_type=str)
]
