"""OpenTimelineIO's own files, and Avid's AAF, through its adapters."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from mbstats.base.errors import InputError, MissingExtraError
from mbstats.base.text import one_line
from mbstats.base.timecode import standard_rate
from mbstats.results.lists.record import ShotList
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.timelines.edit import Clip, Edit, file_of, kind_of, shots_of

BINARY_SUFFIXES = {".otioz", ".aaf"}


def library() -> Any:
    try:
        import opentimelineio  # type: ignore[import-untyped, import-not-found, unused-ignore]
    except ImportError:
        raise MissingExtraError("the otio format", "otio") from None
    return opentimelineio


def read_text(content: str, ruler: Ruler) -> ShotList:
    return _read(lambda adapters: adapters.read_from_string(content, "otio_json"), ruler)


def read_file(path: Path, ruler: Ruler) -> ShotList:
    return _read(lambda adapters: adapters.read_from_file(str(path)), ruler)


def _read(load: Callable[[Any], Any], ruler: Ruler) -> ShotList:
    otio = library()
    try:
        found = load(otio.adapters)
        is_many = isinstance(found, otio.schema.SerializableCollection)
        timelines = found.find_children(otio.schema.Timeline) if is_many else [found]
        edits = [_edit(each, otio.schema) for each in timelines]
    except Exception as error:  # an adapter may raise anything
        raise InputError(f"OpenTimelineIO cannot read it: {one_line(str(error))[:200]}") from None
    if len(edits) != 1:
        raise InputError(f"it holds {len(edits)} timelines; export exactly one")
    return shots_of(edits[0], ruler)


def _edit(timeline: Any, schema: Any) -> Edit:
    start = timeline.global_start_time
    edit = Edit(start=None if start is None else _seconds(start))
    for number, track in enumerate(timeline.video_tracks()):
        at = edit.start or Fraction(0)
        for item in track:
            if isinstance(item, schema.Transition):
                ends = at - _seconds(item.in_offset), at + _seconds(item.out_offset)
                edit.blends += [(kind_of(item.name), *ends)] * (number == 0)
                continue
            if item.enabled and not isinstance(item, schema.Gap):
                edit.clips.append(_clip(item, at, number))
            at += _seconds(item.duration())
    return edit


def _clip(item: Any, at: Fraction, track: int) -> Clip:
    media, used = getattr(item, "media_reference", None), item.trimmed_range()
    whole = getattr(media, "available_range", None)
    source = file_of(getattr(media, "target_url", "") or item.name)
    start = None if whole is None else _seconds(whole.start_time)
    clip = Clip(source, _seconds(used.start_time), at, _seconds(used.duration), start, track)
    clip.markers = [marker.name for marker in item.markers]
    clip.is_retimed = any(getattr(effect, "time_scalar", 1) != 1 for effect in item.effects)
    return clip


def _seconds(time: Any) -> Fraction:
    return Fraction(time.value) / standard_rate(Fraction(time.rate))
