"""The error that a model raises for something its user can mend."""


class ModelError(ValueError):
    """A model cannot be fitted to a panel; the message names the cause and the remedy."""
