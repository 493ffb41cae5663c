"""FFmpeg's filters and its log, where PyAV has no other way to a frame's properties."""

from collections.abc import Iterator
from contextlib import contextmanager

import av.logging
from av.filter import Graph
from av.video.frame import VideoFrame


class Filters:
    """A chain of filters that each give a frame for a frame, such as "setfield=tff"."""

    def __init__(self, *filters: str) -> None:
        self._filters = [each.partition("=")[::2] for each in filters]
        self._shape: tuple[int, int, str] | None = None

    def __call__(self, image: VideoFrame) -> VideoFrame:
        if (shape := shape_of(image)) != self._shape:
            self._shape, self._graph = shape, Graph()
            self._graph.threads = 1
            chain = [("buffer", buffer_like(image)), *self._filters, ("buffersink", "")]
            self._graph.link_nodes(*(self._graph.add(name, text or None) for name, text in chain))
        self._graph.vpush(image)
        return self._graph.vpull()


def buffer_like(image: VideoFrame) -> str:
    """The options of a `buffer` filter that takes such frames."""
    return (
        f"video_size={image.width}x{image.height}:pix_fmt={image.format.name}:time_base=1/1:"
        f"colorspace={image.colorspace}:range={image.color_range}"
    )


def shape_of(image: VideoFrame) -> tuple[int, int, str]:
    return image.width, image.height, image.format.name


@contextmanager
def captured_log(level: int) -> Iterator[list[tuple[int, str, str]]]:
    """Each line's level, origin and text."""
    old_level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
    with av.logging.Capture(local=False) as log:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(False)
        try:
            yield log
        finally:
            av.logging.set_level(old_level)
            av.logging.set_skip_repeated(skips)
