"""Final Cut 7 XML, which Premiere imports: a clip a shot, linked to its sound."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TextIO
from xml.etree.ElementTree import Element, SubElement

from mbstats.base.model import Result
from mbstats.base.timecode import Timecode, nominal_rate
from mbstats.export.editing import Clip, Edit, edit_of, write_xml
from mbstats.results.header import editors_header

FILE_ID = "file-1"
# The format knows pixels only by these names. The flag says that the picture is 16:9.
PIXELS = {
    Fraction(1): ("square", False),
    Fraction(10, 11): ("NTSC-601", False),
    Fraction(40, 33): ("NTSC-601", True),
    Fraction(12, 11): ("PAL-601", False),
    Fraction(16, 11): ("PAL-601", True),
    Fraction(4, 3): ("HD-(1440x1080)", False),
    Fraction(3, 2): ("HD-(1280x1080)", False),
}


def write(result: Result, file: TextIO) -> None:
    header = editors_header(result.video)
    edit = edit_of(result, replace(header, timecode=_stated(header.timecode)))
    root = Element("xmeml", version="4")
    sequence = _add(root, "sequence", name=edit.name, duration=edit.length)
    sequence.set("id", "sequence-1")
    _add_rate(sequence, edit)
    _add_timecode(sequence, edit, edit.record_start)
    media = SubElement(sequence, "media")
    video = SubElement(media, "video")
    _add_picture(SubElement(video, "format"), edit)
    tracks = [SubElement(video, "track")]
    if header.channels:
        audio = SubElement(media, "audio")
        tracks += [SubElement(audio, "track") for _ in range(header.channels)]
    for number, clip in enumerate(edit.clips, 1):
        for channel, track in enumerate(tracks):
            _add_item(track, edit, clip, number, channel)
    write_xml(root, file)


def _stated(timecode: Timecode) -> Timecode:
    """A rate is a whole number, or 1000/1001 of one. Any other is laid onto the next above."""
    whole = nominal_rate(timecode.rate)
    if timecode.rate in (whole, Fraction(1000 * whole, 1001)):
        return timecode
    rate = Fraction(math.ceil(timecode.rate))
    return Timecode(rate, round(timecode.start / timecode.rate * rate))


def _add_item(track: Element, edit: Edit, clip: Clip, number: int, channel: int) -> None:
    """Channel 0 is the picture. Places in a clip count from the first frame of its file."""
    origin = edit.header.timecode.start
    item = _add(track, "clipitem", name=clip.name, enabled=True, duration=edit.end - origin)
    item.set("id", f"clip-{number}-{channel}")
    _add_rate(item, edit)
    _fill(item, start=clip.offset, end=clip.offset + clip.end - clip.start)
    _fill(item, **{"in": clip.start - origin, "out": clip.end - origin})
    source = SubElement(item, "file", id=FILE_ID)
    if (number, channel) == (1, 0):  # a file is described once, where it is first used
        _describe_file(source, edit)
    if channel:
        _add(item, "sourcetrack", mediatype="audio", trackindex=channel)
    elif marker := clip.marker:
        marked = {"in": marker.start - origin, "out": marker.end - origin}
        _add(item, "marker", name=marker.name, comment="", **marked)
    for other in range(edit.header.channels + 1) if edit.header.channels else ():
        link = _add(item, "link", linkclipref=f"clip-{number}-{other}")
        kind = "audio" if other else "video"
        _fill(link, mediatype=kind, trackindex=max(other, 1), clipindex=number)


def _describe_file(source: Element, edit: Edit) -> None:
    header = edit.header
    _fill(source, name=edit.name, pathurl=edit.url)
    _add_rate(source, edit)
    _fill(source, duration=edit.end - header.timecode.start)
    _add_timecode(source, edit, header.timecode.start)
    media = SubElement(source, "media")
    _add_picture(SubElement(media, "video"), edit)
    if header.channels:
        audio = SubElement(media, "audio")
        _add(audio, "samplecharacteristics", samplerate=header.sample_rate)
        _fill(audio, channelcount=header.channels)


def _add_picture(parent: Element, edit: Edit) -> None:
    name, is_wide = PIXELS[min(PIXELS, key=lambda aspect: abs(aspect - edit.pixel_aspect))]
    facts = _add(parent, "samplecharacteristics", width=edit.size[0], height=edit.size[1])
    _fill(facts, anamorphic=is_wide, pixelaspectratio=name)
    _add_rate(facts, edit)


def _add_rate(parent: Element, edit: Edit) -> None:
    rate = edit.header.timecode.rate
    _add(parent, "rate", timebase=nominal_rate(rate), ntsc=rate.denominator != 1)


def _add_timecode(parent: Element, edit: Edit, position: int) -> None:
    timecode, element = edit.header.timecode, SubElement(parent, "timecode")
    _add_rate(element, edit)
    counting = "DF" if timecode.drop_frame else "NDF"
    frame = position % timecode.day
    _fill(element, string=timecode.label(position), frame=frame, displayformat=counting)


def _add(parent: Element, tag: str, /, **children: object) -> Element:
    return _fill(SubElement(parent, tag), **children)


def _fill(element: Element, /, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(element, tag).text = str(value).upper() if type(value) is bool else str(value)
    return element
