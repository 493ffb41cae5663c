"""A Final Cut Pro XML project: a clip a shot."""

from typing import TextIO
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mbstats.base.model import Result
from mbstats.export.editing import Edit, edit_of

# The last version in which an asset names its file in `src`, where OpenTimelineIO looks for it.
VERSION = "1.8"
FORMAT_ID, ASSET_ID = "r1", "r2"


def write(result: Result, file: TextIO) -> None:
    edit = edit_of(result)
    root = Element("fcpxml", version=VERSION)
    resources = SubElement(root, "resources")
    size = {"width": str(result.video.width), "height": str(result.video.height)}
    SubElement(resources, "format", size, id=FORMAT_ID, frameDuration=_time(edit, 1))
    asset = SubElement(resources, "asset", id=ASSET_ID, name=edit.name, src=edit.url)
    asset.attrib |= _span(edit, edit.start, edit.end)
    asset.attrib |= {"format": FORMAT_ID, "hasVideo": "1", "hasAudio": str(int(edit.has_audio))}
    event = SubElement(SubElement(root, "library"), "event", name="Shots")
    SubElement(event, "project", name=edit.name).append(_sequence(edit))
    indent(root)
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE fcpxml>\n')
    # Character references keep it valid whatever the encoding of `file`.
    print(tostring(root, "us-ascii").decode(), file=file)


def _sequence(edit: Edit) -> Element:
    first = edit.clips[0].start if edit.clips else edit.end
    counting = {"tcFormat": "DF" if edit.drop_frame else "NDF"}
    duration = _time(edit, edit.end - first)
    sequence = Element("sequence", counting, format=FORMAT_ID, duration=duration, tcStart="0s")
    spine = SubElement(sequence, "spine")
    for clip in edit.clips:
        item = SubElement(spine, "asset-clip", counting, ref=ASSET_ID, name=clip.name)
        item.attrib |= {"offset": _time(edit, clip.start - first)}
        item.attrib |= _span(edit, clip.start, clip.end)
        if marker := clip.marker:
            # Final Cut's markers last one frame.
            marked = _span(edit, marker.start, marker.start + 1)
            SubElement(item, "marker", marked, value=marker.name)
    return sequence


def _span(edit: Edit, start: int, end: int) -> dict[str, str]:
    return {"start": _time(edit, start), "duration": _time(edit, end - start)}


def _time(edit: Edit, frames: int) -> str:
    return f"{frames * edit.rate.denominator}/{edit.rate.numerator}s"
