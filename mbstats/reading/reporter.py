"""Tells a caller how the reading of a source goes."""

from collections.abc import Callable

from mbstats.base.settings import Progress
from mbstats.codecs import CODECS
from mbstats.media.source import Source
from mbstats.reading.video import OpenVideo, open_video

OnWarning = Callable[[str], None]


class Reporter:
    """Call it whenever work has been done."""

    def __init__(
        self, source: Source, progress: Progress | None = None, on_warning: OnWarning | None = None
    ) -> None:
        self._source = source
        self._progress = progress
        self._on_warning = on_warning
        self._told = 0

    def __call__(self, count: int) -> None:
        if self._progress is not None:
            self._progress(count, self._source.share_read)
        self.warnings()

    def warnings(self) -> None:
        """Passes on those that are new."""
        if self._on_warning is not None:
            for warning in self._source.warnings[self._told :]:
                self._on_warning(warning)
            self._told = len(self._source.warnings)


def open_announced(source: Source, engine: str) -> OpenVideo:
    """Warns where a codec of the core misses the native engine, since columns will be absent."""
    video = open_video(source, engine)
    if video.fallback is not None and source.codec in CODECS:
        source.warn(f"running on the slower pyav engine: {video.fallback}")
    return video
