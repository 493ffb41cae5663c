"""Chooses the engine for a video."""

from dataclasses import dataclass
from importlib import import_module

from mbstats.base.columns import I_PICTURE
from mbstats.base.errors import UsageError
from mbstats.base.settings import ENGINES
from mbstats.media.source import Source

NO_CORE = "the native core is not installed (reinstall mbstats with a C compiler to get it)"
ALL_INTRA = "every picture is intra, so the bitstream says nothing of time"
LOSSLESS = "the video is lossless, and such a bitstream hides many cuts"
OPENING_FRAMES = 32  # as in sequence.c


@dataclass(frozen=True)
class Engine:
    name: str
    fallback: str | None = None  # why it is not the native one, unless the caller chose so
    needs_pixels: str | None = None  # why the default detector decodes what this can parse


def has_core() -> bool:
    try:
        import_module("mbstats.codecs._core")
    except ImportError:
        return False
    return True


def choose_engine(source: Source, wanted: str = "auto") -> Engine:
    """Looks at the first packets, and leaves them to be read again."""
    if wanted not in ENGINES:
        raise UsageError(f"unknown engine {wanted!r}; choose from {', '.join(ENGINES)}")
    if wanted == "pyav":
        return Engine("pyav")
    if source.codec != "h264":
        engine = Engine("pyav", f"the video is {source.codec}, not H.264")
    else:
        engine = _try_native(source) if has_core() else Engine("pyav", NO_CORE)
    if wanted == "native" and engine.name != "native":
        raise source.fail(f"this needs the native engine, but {engine.fallback}")
    return engine


def _try_native(source: Source) -> Engine:
    from mbstats.codecs import _core
    from mbstats.codecs.h264.activation import EXTENDED_PROFILE
    from mbstats.reading.coded import HeaderReader, refusals

    reader = HeaderReader(source)
    with refusals(source):
        try:
            for packet in source.peek():
                is_enough = reader.push(packet) >= OPENING_FRAMES
                first = reader.parameter_sets.first
                if is_enough and first and first[0]["profile_idc"] != EXTENDED_PROFILE:
                    break
            reader.sequence.finish()
        except _core.DeclinedError as error:
            source.likely_fault = f"neither engine reads this stream, which has {error}"
            return Engine("pyav", f"the native engine does not read {error}")
    types = reader.take()[1]["type"]
    if len(types) > 1 and (types == I_PICTURE).all():
        return Engine("native", needs_pixels=ALL_INTRA)
    first = reader.parameter_sets.first
    is_lossless = first and first[0].get("qpprime_y_zero_transform_bypass_flag")
    return Engine("native", needs_pixels=LOSSLESS if is_lossless else None)
