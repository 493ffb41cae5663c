"""FCPXML, and the XML of Final Cut 7 and Premiere.

OpenTimelineIO's adapter for the first reads 29.97 frames/s as 29; and both are written with no
extra installed, so they are read with none.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from xml.etree.ElementTree import Element, ParseError, fromstring

from mbstats.base.errors import InputError
from mbstats.results.lists.record import ShotList
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.text import quoted
from mbstats.results.lists.timelines.edit import Clip, Edit, file_of, kind_of, shots_of

_RATIO = re.compile(r"(-?[0-9]{1,18}(?:/[1-9][0-9]{0,17}|\.[0-9]{1,18})?)s?")
_CLIP_TAGS = {"asset-clip", "clip", "video", "ref-clip", "sync-clip", "mc-clip", "title"}


def reader(content: str) -> Callable[[Ruler], ShotList]:
    if "<!ENTITY" in content:
        raise InputError("the XML declares entities, which no timeline needs; export it again")
    try:
        root = fromstring(content)
    except (ParseError, ValueError) as error:
        raise InputError(f"not valid XML ({error}); export it again") from None
    readers = {"fcpxml": _fcpxml, "xmeml": _xmeml}
    if root.tag not in readers:
        raise InputError(f"XML of the kind {quoted(root.tag)} is not read; export FCPXML or an EDL")
    return partial(shots_of, readers[root.tag](root))


def _number(text: str | None) -> Fraction:
    if not (match := _RATIO.fullmatch((text or "0").strip())):
        raise InputError(f"{quoted(text)} is no time; export the timeline again")
    return Fraction(match[1])


def _only(sequences: list[Element]) -> Element:
    if len(sequences) != 1:
        raise InputError(f"it holds {len(sequences)} timelines; export exactly one")
    return sequences[0]


def _fcpxml(root: Element) -> Edit:
    sequence = _only(root.findall(".//project/sequence"))
    assets = {asset.get("id"): asset for asset in root.iter("asset")}
    edit = Edit(start=_number(sequence.get("tcStart")))
    for item in sequence.iterfind("spine/*"):
        offset = _number(item.get("offset"))
        if item.tag == "transition":
            end = offset + _number(item.get("duration"))
            edit.blends.append((kind_of(item.get("name", "")), offset, end))
        # A connected clip is placed on the clock of the one that it hangs from.
        shift = offset - _number(item.get("start"))
        placed = [(item, offset)] + [
            (each, shift + _number(each.get("offset"))) for each in item.iterfind("*[@lane]")
        ]
        edit.clips += filter(None, (_fcpxml_clip(each, at, assets) for each, at in placed))
    return edit


def _fcpxml_clip(item: Element, at: Fraction, assets: dict[str | None, Element]) -> Clip | None:
    inner = item.find("video") if item.tag == "clip" else item
    if item.tag not in _CLIP_TAGS or inner is None or item.get("enabled") == "0":
        return None
    start = _number(item.get("start"))
    if inner is not item:
        start += _number(inner.get("start")) - _number(inner.get("offset"))
    clip = Clip(item.get("name", ""), start, at, _number(item.get("duration")))
    clip.track = abs(int(_number(item.get("lane"))))
    clip.markers = [marker.get("value", "") for marker in item.iterfind("marker")]
    clip.is_retimed = item.find("timeMap") is not None
    if (asset := assets.get(inner.get("ref"))) is not None:
        if asset.get("hasVideo", "0" if asset.get("hasAudio") else "1") == "0":
            return None
        urls = (each.get("src") for each in asset.iter())  # from version 1.9, in a child
        clip.source = file_of(next(filter(None, urls), asset.get("name", "")))
        clip.source_start = _number(asset.get("start"))
    return clip


def _xmeml(root: Element) -> Edit:
    nested = set(root.iterfind(".//clipitem/sequence"))
    sequence = _only([each for each in root.iter("sequence") if each not in nested])
    # A file is described where it is first used, and later only named.
    files = {each.get("id"): each for each in root.iter("file") if len(each)}
    rate = _rate(sequence, None)
    start = _number(sequence.findtext("timecode/frame")) / rate
    edit = Edit(start=start)
    for number, track in enumerate(sequence.iterfind("media/video/track")):
        items = [each for each in track if each.tag.endswith("item")]
        for item, (first, end) in zip(items, _spans(items), strict=True):
            at, length = start + first / rate, (end - first) / rate
            if item.tag == "transitionitem":
                kind = kind_of(item.findtext("effect/name", ""))
                edit.blends += [(kind, at, at + length)] * (number == 0)
            elif item.findtext("enabled", "").upper() != "FALSE":
                source_in = _number(item.findtext("in")) / _rate(item, rate)
                clip = Clip(_file(item, files), source_in, at, length, Fraction(0), number)
                clip.markers = [each.findtext("name", "") for each in item.iterfind("marker")]
                clip.is_retimed = item.find("filter/effect[effectid='timeremap']") is not None
                edit.clips.append(clip)
    return edit


def _spans(items: list[Element]) -> list[tuple[Fraction, Fraction]]:
    """An edge of -1 lies in the transition beside it, which goes to the clip after, if any."""
    starts, ends = ([_number(item.findtext(edge)) for item in items] for edge in ("start", "end"))
    spans = []
    for at, (first, end) in enumerate(zip(starts, ends, strict=True)):
        if first < 0 < at:
            first = starts[at - 1]
        if end < 0 and at + 1 < len(items):
            is_followed = at + 2 < len(items) and starts[at + 2] < 0
            end = (starts if is_followed else ends)[at + 1]
        spans.append((first, end))
    return spans


def _file(item: Element, files: dict[str | None, Element]) -> str:
    used = item.find("file")
    described = item if used is None else files.get(used.get("id"), item)
    return file_of(described.findtext("pathurl") or described.findtext("name", ""))


def _rate(holder: Element, default: Fraction | None) -> Fraction:
    is_ntsc = holder.findtext("rate/ntsc", "").strip().upper() == "TRUE"
    stated = _number(holder.findtext("rate/timebase")) * Fraction(1000, 1001 if is_ntsc else 1000)
    if (rate := stated or default or Fraction(0)) <= 0:
        raise InputError("the timeline states no frame rate; export it again")
    return rate
