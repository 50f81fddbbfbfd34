"""The error for a study that its user can mend."""


class StudyError(ValueError):
    """A study cannot be run as written; the message names the file, the place and the remedy."""
