"""The errors of scoring."""


class EvaluationError(ValueError):
    """Forecasts cannot be evaluated as given; the message names the cause and the remedy."""


class UndefinedError(EvaluationError):
    """A statistic would mislead on these forecasts. The message is the reason in its table."""
