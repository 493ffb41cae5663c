"""Delivers a video through a pipe or from a server on this machine, whole or in part."""

import os
import threading
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def serving(folder, breaks=lambda path: False):
    """The folder's URL. The server cannot seek. Where `breaks` says so of a request, it promises
    the whole file and hangs up after three fifths."""

    class Handler(SimpleHTTPRequestHandler):
        def copyfile(self, file, client):
            data = file.read()
            with suppress(ConnectionError):
                client.write(data[: len(data) * 3 // 5] if breaks(self.path) else data)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.002]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def piping(data):
    """The name of a pipe that gives `data` and ends."""
    reader, writer = os.pipe()

    def write():
        with suppress(BrokenPipeError), os.fdopen(writer, "wb") as pipe:
            pipe.write(data)

    threading.Thread(target=write).start()
    try:
        yield f"/dev/fd/{reader}"
    finally:
        os.close(reader)
