"""Errors meant for users. Each message is one plain sentence with the cause and the remedy."""


class PlannerError(Exception):
    """Base of every error that a front end shows without a traceback."""


class InputError(PlannerError):
    """A layer, file or option cannot be used."""


class NoPlanError(PlannerError):
    """The inputs are sound, but no plan was found that fits them."""


class ShortageError(NoPlanError):
    """The search found no way to picture every point once with these batteries in this time."""

    def __init__(self, message: str = "The fleet cannot cover the area once.") -> None:
        super().__init__(message)


class CrowdedError(NoPlanError):
    """Routes were found, but no timing that keeps the drones apart and within their limits."""


class CancelledError(NoPlanError):
    """The user cancelled before there was any result to keep."""

    def __init__(self, message: str = "Cancelled before there was a result to keep.") -> None:
        super().__init__(message)
