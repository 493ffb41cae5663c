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
