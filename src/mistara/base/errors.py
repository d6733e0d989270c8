"""The errors that a user can put right."""

from os import PathLike


class MistaraError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(MistaraError):
    """A file cannot be used. The message names it and the cause."""


class SettingsError(MistaraError):
    """A setting, or a combination of them, makes no sense."""


def unusable(path: str | PathLike[str], cause: str | OSError) -> InputError:
    """The one-line error for a file, from our own words or the system's."""
    if isinstance(cause, FileNotFoundError):
        cause = "no such file"
    elif isinstance(cause, OSError):
        cause = (cause.strerror or str(cause)).lower()
    return InputError(f"{path}: {cause}")


def unwritable(path: str | PathLike[str], error: OSError) -> InputError:
    return unusable(path, f"cannot be written: {(error.strerror or str(error)).lower()}")
