"""Real-time forecasting studies on data vintages.

Only the names listed here are public. Each is imported on first use, so that commands start fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vintagecast.flows.errors import StudyError as StudyError
    from vintagecast.model.errors import ModelError as ModelError
    from vintagecast.model.forecast import Forecast as Forecast
    from vintagecast.model.forecaster import Forecaster as Forecaster
    from vintagecast.model.panel import Panel as Panel

_EXPORTS = {
    "Forecast": "model.forecast",
    "Forecaster": "model.forecaster",
    "ModelError": "model.errors",
    "Panel": "model.panel",
    "StudyError": "flows.errors",
}
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
