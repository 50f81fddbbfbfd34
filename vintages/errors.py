"""The error raised for data that their user can mend."""


class DataError(ValueError):
    """Data cannot be read or used as asked; the message names the place and the remedy."""
