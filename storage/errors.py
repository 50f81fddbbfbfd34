"""The errors of a workspace that its user can mend."""


class StorageError(ValueError):
    """The workspace cannot do what was asked; the message names the cause and the remedy."""


class Contradiction(StorageError):
    """New data disagree with a stored vintage, and were not allowed to replace it."""
