"""Makes Ctrl-C end the process within a second, whatever it is waiting for."""

import os
import signal
import socket
import sys
import threading
import time

from mbstats.base.temporary import remove_unfinished

INTERRUPTED = 130
GRACE_SECONDS = 0.3  # for the command to stop by itself
RESTORE_CURSOR = b"\r\x1b[2K\x1b[?25h"  # after a progress bar


def watch_for_ctrl_c() -> None:
    """Python raises KeyboardInterrupt only between calls, and FFmpeg can stay in one for long: on a
    silent URL, a named pipe, or a slow encoder. Call this once, from the main thread."""
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=[heard], name="mbstats-ctrl-c", daemon=True).start()


def _watch(heard: socket.socket) -> None:
    while (number := heard.recv(1)) != bytes([signal.SIGINT]):
        if not number:
            return
    time.sleep(GRACE_SECONDS)
    try:
        remove_unfinished()
        if sys.stderr.isatty():
            os.write(sys.stderr.fileno(), RESTORE_CURSOR)
    finally:
        os._exit(INTERRUPTED)
