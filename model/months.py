"""Months as integers counted from January 1970, numpy's ``datetime64[M]``.

A quarter goes by its last month, where a panel holds its value.
"""

from datetime import date


def month_of(day: date) -> int:
    return (day.year - 1970) * 12 + day.month - 1


def first_day(month: int) -> date:
    return date(1970 + int(month) // 12, int(month) % 12 + 1, 1)


def quarter_end(month: int) -> int:
    """The last month of the quarter that holds `month`."""
    return month + 2 - month % 3


def month_label(month: int) -> str:
    return f"{first_day(month):%Y-%m}"


def quarter_label(month: int) -> str:
    return f"{first_day(month).year}Q{month % 12 // 3 + 1}"
