"""Named models. A study's own keys override a preset's."""

from collections.abc import Mapping
from typing import Any

PRESETS: Mapping[str, Mapping[str, Any]] = {
    "recommended": {
        "kind": "var",
        "prior": {"kind": "conjugate"},
        "errors": {"volatility": "per-series"},
    },
}
