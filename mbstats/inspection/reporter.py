"""Tells a caller how the reading of a source goes."""

from collections.abc import Callable

from mbstats.base.settings import Progress
from mbstats.media.source import Source
from mbstats.reading.video import Engine, choose_engine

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
        if self._on_warning is not None:
            for warning in self._source.warnings[self._told :]:
                self._on_warning(warning)
            self._told = len(self._source.warnings)


def announced_engine(source: Source, wanted: str) -> Engine:
    """Warns where H.264 misses the native engine, since columns will be absent."""
    engine = choose_engine(source, wanted)
    if engine.fallback is not None and source.codec == "h264":
        source.warn(f"running on the slower pyav engine: {engine.fallback}")
    return engine
