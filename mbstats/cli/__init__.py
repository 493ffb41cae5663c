"""The command line: parses arguments, calls one public function, and prints."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from mbstats.base.errors import Error, UsageError
from mbstats.base.files import sparing
from mbstats.cli.interrupt import interrupted_status, watch_for_signals
from mbstats.cli.parser import build_parser, command_names, parse
from mbstats.cli.terminal import tell

FAILURE, WRONG_USAGE = 1, 2


def _prepare_process() -> None:
    # The model's matrices are small, and idle BLAS threads would spin on the parser's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The core turns a free-threaded Python's lock back on, and releases it to parse.
    warnings.filterwarnings("ignore", "The global interpreter lock", RuntimeWarning)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _run(words: list[str]) -> int:
    if not words:
        build_parser(command_names()).print_help(sys.stderr)
        return WRONG_USAGE
    arguments = parse(words)
    with sparing(filter(None, map(vars(arguments).get, ("shots", "truth")))):
        status: int | None = arguments.run(arguments)
    sys.stdout.flush()
    return status or 0


def main(words: Sequence[str] | None = None) -> int:
    _prepare_process()
    if words is None:  # the process is ours to end
        watch_for_signals()
    try:
        return _run(list(sys.argv[1:] if words is None else words))
    except Error as error:
        tell(str(error))
        return WRONG_USAGE if isinstance(error, UsageError) else FAILURE
    except KeyboardInterrupt:
        return interrupted_status()
    except MemoryError:
        tell("out of memory")
        return FAILURE
    except RuntimeError as error:
        if "start new thread" not in str(error):
            raise
        tell("the system allows no more threads; give fewer with --threads")
        return FAILURE
    except OSError as error:
        # Python would fail once more as it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        tell(f"{error.filename or 'standard output'}: {error.strerror or error}")
        return FAILURE
