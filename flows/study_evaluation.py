"""The study file's table about scoring."""

from __future__ import annotations

from pydantic import Field

from vintagecast.vintages.rules import ActualsChoice, Table


class EvaluationRules(Table):
    """What forecasts are scored against, and what they are compared with."""

    actuals: ActualsChoice = "latest"
    benchmark: str | None = Field(None, description="By default the study's first model.")
    groups: dict[str, tuple[str, ...]] = Field(
        {}, description="Named sets of series for the log determinant; by default all series."
    )
