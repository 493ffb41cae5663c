"""Makes Ctrl-C, SIGTERM and SIGHUP end the process within a second, and leave nothing behind."""

import os
import signal
import socket
import sys
import threading
import time

from mbstats.base.temporary import remove_unfinished

ENDINGS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
SIGNALLED = 128  # and the signal's number, is the exit status by custom
GRACE_SECONDS = 0.3  # for the command to stop by itself
RESTORE_CURSOR = b"\r\x1b[2K\x1b[?25h"  # after a progress bar

_heard: list[int] = []


def watch_for_signals() -> None:
    """Each raises KeyboardInterrupt. But Python does so only between calls, and FFmpeg can stay in
    one for long: on a silent URL, a named pipe, or a slow encoder. Call this from the main thread.
    """
    for number in ENDINGS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=[heard], name="mbstats-signals", daemon=True).start()


def interrupted_status() -> int:
    return SIGNALLED + (_heard[0] if _heard else signal.SIGINT)


def _interrupt(number: int, _: object) -> None:
    """Only once, so that a second signal does not break into the clearing up."""
    _heard.append(number)
    if len(_heard) == 1:
        raise KeyboardInterrupt


def _watch(heard: socket.socket) -> None:
    while (number := heard.recv(1)) and number[0] not in ENDINGS:
        pass
    if number:
        time.sleep(GRACE_SECONDS)
        try:
            remove_unfinished()
            if sys.stderr.isatty():
                os.write(sys.stderr.fileno(), RESTORE_CURSOR)
        finally:
            os._exit(SIGNALLED + number[0])
