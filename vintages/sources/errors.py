"""The ways in which a pull fails, which differ in what to do next."""

from vintagecast.vintages.errors import DataError


class PassingFaultError(DataError):
    """The same request may succeed in a moment."""


class UnavailableError(DataError):
    """The service is out of reach or has closed its door, so this pull asks it nothing more."""


class AbsentError(DataError):
    """The service has nothing at that address."""


class OtherSourceError(DataError):
    """What is stored under a name came from another source, and must not be taken for this."""
