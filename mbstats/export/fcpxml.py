"""A Final Cut Pro XML project: a clip a shot."""

from typing import TextIO
from xml.etree.ElementTree import Element, SubElement

from mbstats.base.model import Result
from mbstats.export.editing import Edit, edit_of, write_xml

# The last version in which an asset names its file in `src`, where OpenTimelineIO looks for it.
VERSION = "1.8"
FORMAT_ID, ASSET_ID = "r1", "r2"


def write(result: Result, file: TextIO) -> None:
    edit = edit_of(result)
    header, root = edit.header, Element("fcpxml", version=VERSION)
    resources = SubElement(root, "resources")
    shape = _texts(width=edit.size[0], height=edit.size[1])
    if (aspect := edit.pixel_aspect) != 1:
        shape |= _texts(paspH=aspect.numerator, paspV=aspect.denominator)
    SubElement(resources, "format", shape, id=FORMAT_ID, frameDuration=_time(edit, 1))
    asset = SubElement(resources, "asset", id=ASSET_ID, name=edit.name, src=edit.url)
    asset.attrib |= _span(edit, header.timecode.start, edit.end)
    asset.attrib |= _texts(format=FORMAT_ID, hasVideo=1, hasAudio=min(header.channels, 1))
    if header.channels:  # an asset-clip then brings the sound with it
        asset.attrib |= _texts(
            audioSources=1, audioChannels=header.channels, audioRate=header.sample_rate
        )
    event = SubElement(SubElement(root, "library"), "event", name="Shots")
    SubElement(event, "project", name=edit.name).append(_sequence(edit))
    write_xml(root, file)


def _sequence(edit: Edit) -> Element:
    counting = {"tcFormat": "DF" if edit.header.timecode.drop_frame else "NDF"}
    duration = _time(edit, edit.length)
    sequence = Element("sequence", counting, format=FORMAT_ID, duration=duration, tcStart="0s")
    spine = SubElement(sequence, "spine")
    for clip in edit.clips:
        item = SubElement(spine, "asset-clip", counting, ref=ASSET_ID, name=clip.name)
        item.attrib |= {"offset": _time(edit, clip.offset)} | _span(edit, clip.start, clip.end)
        if marker := clip.marker:
            # Final Cut's markers last one frame.
            marked = _span(edit, marker.start, marker.start + 1)
            SubElement(item, "marker", marked, value=marker.name)
    return sequence


def _texts(**attributes: object) -> dict[str, str]:
    return {name: str(value) for name, value in attributes.items()}


def _span(edit: Edit, start: int, end: int) -> dict[str, str]:
    return {"start": _time(edit, start), "duration": _time(edit, end - start)}


def _time(edit: Edit, frames: int) -> str:
    rate = edit.header.timecode.rate
    return f"{frames * rate.denominator}/{rate.numerator}s"
