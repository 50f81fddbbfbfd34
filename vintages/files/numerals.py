"""Numbers as they are typed: decimal marks, digit groups, signs and marks for a missing value."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vintagecast.vintages.dates import Floats

MISSING_MARKS = frozenset(
    {"", ".", "..", "...", "....", "-", "--", "---", ":", "nan", "nat", "null", "\\n", "none"}
    | {"na", "n/a", "n.a.", "n.a", "(na)", "<na>", "nd", "n.d.", "n/d", "missing"}
    | {"#n/a", "#na", "#n/a n/a", "#nv", "#n/d", "#n/b"}
)
_PLAIN = r"^-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_MAYBE_THOUSANDS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_DASHES = re.compile("[‐-―−]")
_SIGNED = re.compile(r"(?P<before>[-+]?) ?(?P<digits>[^-+()].*?) ?(?P<after>-?)")


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(rf"(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class Numerals:
    """For each text, its value under either decimal mark (NaN if it has none)."""

    by_mark: dict[str, Floats]
    missing: NDArray[np.bool_]

    @property
    def is_number(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.by_mark["."]) & np.isnan(self.by_mark[","]))


def read_numerals(words: pa.Array, typed: Floats | None, marks: tuple[str, ...]) -> Numerals:
    """`typed` has the numbers that a workbook or frame stored as such; no mark can change them."""
    plain = _matches(words, _PLAIN)
    point = np.full(len(words), np.nan)
    point[plain] = pc.cast(words.filter(plain), pa.float64()).to_numpy()
    comma = np.where(_flags(pc.match_substring(words, ".")), np.nan, point)
    missing = np.zeros(len(words), dtype=bool)
    unusual = ~plain | _matches(words, _MAYBE_THOUSANDS)
    if typed is not None:
        stored = np.isfinite(typed)
        point[stored] = comma[stored] = typed[stored]
        unusual &= ~stored
    stated = {_simplified(mark) for mark in marks}
    for at, word in zip(np.flatnonzero(unusual), words.filter(unusual).to_pylist(), strict=True):
        if plain[at]:
            comma[at] = float(word.replace(".", ""))
        elif (text := _simplified(word)) in MISSING_MARKS or text in stated:
            missing[at] = True
        else:
            point[at], comma[at] = _number(text, "."), _number(text, ",")
    for values, mark in ((point, "."), (comma, ",")):
        missing |= np.isin(values, [_number(text, ".") for text in stated]) & (
            (mark == ".") | np.isnan(point)
        )
    for values in (point, comma):
        values[missing | np.isinf(values)] = np.nan
    return Numerals({".": point, ",": comma}, missing)


def _flags(answers: pa.Array) -> NDArray[np.bool_]:
    return np.array(answers.to_numpy(zero_copy_only=False), dtype=bool)


def _matches(words: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return _flags(pc.match_substring_regex(words, pattern))


def _simplified(word: str) -> str:
    # Superscripts are footnote marks, and normalising would make digits of them.
    if word.isascii() or re.search("[¹²³⁰-⁹]", word):
        return word.lower()
    return _DASHES.sub("-", unicodedata.normalize("NFKC", word)).lower()


def _number(text: str, mark: str) -> float:
    if len(text) > 64:
        return np.nan
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    match = _SIGNED.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return np.nan
    if not _GRAMMARS[mark].fullmatch(match["digits"]):
        return np.nan
    digits = re.sub(r"[ '’,]" if mark == "." else r"[ '’.]", "", match["digits"])
    size = float(digits.replace(",", "."))
    return -size if "-" in (match["before"], match["after"]) else size
