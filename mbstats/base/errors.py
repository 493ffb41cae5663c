"""The exceptions that mbstats raises. Each message is one line that names the file and cause."""


class Error(Exception):
    """Base of every error that mbstats raises on purpose."""


class InputError(Error, ValueError):
    """An input cannot be used: it is empty, encrypted, no video, or past a stated limit."""


class MissingInputError(InputError, FileNotFoundError):
    """An input does not exist."""


class OutputError(Error, OSError):
    """An output cannot be written, or writing it would destroy something."""


class UsageError(Error, ValueError):
    """The arguments are out of range or contradict each other."""


class MissingExtraError(Error, ImportError):
    """A feature needs an optional dependency."""

    def __init__(self, feature: str, extra: str = "") -> None:
        way_out = f'; in a clone of mbstats, run: pip install ".[{extra}]"'
        super().__init__(f"{feature} needs the {extra} extra{way_out}" if extra else feature)


class VideoWarning(UserWarning):
    """Something about a video that did not stop the work. A Result lists these instead."""
