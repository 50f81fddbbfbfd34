"""Days and months as a study file or an argument spells them."""

from __future__ import annotations

import calendar
import re
from datetime import date, datetime

from vintagecast.flows.errors import StudyError

_MONTH = re.compile(r"(\d{4})(?:[-/]|-?M)(\d{1,2})", re.IGNORECASE)
_QUARTER = re.compile(r"(\d{4})[-: ]?Q([1-4])", re.IGNORECASE)
_DAY = re.compile(r"(\d{4})[-/](\d{1,2})[-/](\d{1,2})")


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def span(value: object) -> tuple[date, date]:
    """The first and last day of a day, a month or a quarter."""
    if isinstance(value, date):
        day = value.date() if isinstance(value, datetime) else value
        return day, day
    text = str(value).strip()
    try:
        if found := _DAY.fullmatch(text):
            day = date(*map(int, found.groups()))
            return day, day
        if found := _MONTH.fullmatch(text):
            first = date(int(found[1]), int(found[2]), 1)
            return first, month_end(first)
        if found := _QUARTER.fullmatch(text):
            last = date(int(found[1]), 3 * int(found[2]), 1)
            return last.replace(month=last.month - 2), month_end(last)
    except ValueError as error:
        raise ValueError(f'"{text}" is not in the calendar ({error})') from None
    raise ValueError(f'"{text}" is no date; write a day as "2020-01-31" or a month as "2020-01"')


def day_argument(value: object, argument: str) -> date:
    """The day that an argument names; a month stands for its last day."""
    try:
        return span(value)[1]
    except ValueError as error:
        raise StudyError(f"{argument}: {error}") from None
