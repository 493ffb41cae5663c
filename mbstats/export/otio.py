"""An OpenTimelineIO timeline: a clip a shot."""

from typing import TextIO

from mbstats.base.errors import MissingExtraError
from mbstats.base.model import Result
from mbstats.export.editing import edit_of

try:
    import opentimelineio as otio  # type: ignore[import-untyped, import-not-found, unused-ignore]
except ImportError:
    raise MissingExtraError("the otio format", "otio") from None


def write(result: Result, file: TextIO) -> None:
    edit = edit_of(result)

    def time(frames: int) -> object:
        return otio.opentime.RationalTime(frames, float(edit.rate))

    def span(start: int, end: int) -> object:
        return otio.opentime.TimeRange(time(start), time(end - start))

    track = otio.schema.Track("Shots")
    for clip in edit.clips:
        media = otio.schema.ExternalReference(edit.url, span(edit.start, edit.end))
        item = otio.schema.Clip(clip.name, media, span(clip.start, clip.end))
        if marker := clip.marker:
            marked = span(marker.start, marker.end)
            item.markers.append(otio.schema.Marker(marker.name, marked, "YELLOW"))
        track.append(item)
    start = edit.clips[0].start if edit.clips else edit.start
    timeline = otio.schema.Timeline(edit.name, [track], time(start))
    print(otio.core.serialize_json_to_string(timeline), file=file)
