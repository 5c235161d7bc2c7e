"""The errors that reach users."""


class CpplanError(Exception):
    """Base of every error that cpplan raises on purpose."""


class InputError(CpplanError, ValueError):
    """A file or an argument cannot be used. The message names the file, the place and the cause."""

    def __init__(self, cause: str, file: str | None = None, place: str | None = None) -> None:
        super().__init__(cause, file, place)
        self.cause = cause
        self.file = file
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class SolverError(CpplanError):
    """A solver contradicted the checker or a bound. This is a bug in cpplan, never in the input."""


class RecordError(InputError):
    """A record was built in Python from bad values. Where cpplan itself built it, that is a bug."""


class PlacedError(ValueError):
    """Raised in a validator to blame a place below the object being validated."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place
