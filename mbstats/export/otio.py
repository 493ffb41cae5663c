"""An OpenTimelineIO timeline: a clip a shot, on a track of picture and one of sound."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.editing import edit_of
from mbstats.results.lists.timelines.otio import library

otio = library()  # so that a missing extra is told before the scan


def write(result: Result, file: TextIO) -> None:
    edit = edit_of(result)
    timecode = edit.header.timecode

    def time(frames: int) -> object:
        return otio.opentime.RationalTime(frames, float(timecode.rate))

    def span(start: int, end: int) -> object:
        return otio.opentime.TimeRange(time(start), time(end - start))

    def track(name: str, kind: str) -> object:
        made = otio.schema.Track(name, kind=kind)
        for clip in edit.clips:
            media = otio.schema.ExternalReference(edit.url, span(timecode.start, edit.end))
            item = otio.schema.Clip(clip.name, media, span(clip.start, clip.end))
            if (marker := clip.marker) and kind == "Video":
                marked = span(marker.start, marker.end)
                item.markers.append(otio.schema.Marker(marker.name, marked, "YELLOW"))
            made.append(item)
        return made

    tracks = [track("Shots", "Video")]
    if edit.header.channels:
        tracks.append(track("Sound", "Audio"))
    timeline = otio.schema.Timeline(edit.name, tracks, time(edit.record_start))
    print(otio.core.serialize_json_to_string(timeline), file=file)
