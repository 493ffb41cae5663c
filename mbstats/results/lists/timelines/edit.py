"""Lays an edit onto a video, which is either a source of the edit or what was rendered from it."""

from dataclasses import dataclass, field
from fractions import Fraction
from urllib.parse import unquote, urlsplit

from mbstats.base.errors import InputError
from mbstats.base.model import Kind, Transition
from mbstats.base.timecode import Timecode
from mbstats.results.lists import ranges
from mbstats.results.lists.exported import GRADUAL
from mbstats.results.lists.record import KINDS, SLACK_FRAMES, ShotList, around, check_count, cuts_at
from mbstats.results.lists.ruler import Ruler


@dataclass
class Clip:
    """Its times are seconds from timecode zero."""

    source: str  # a file, or a reel
    source_in: Fraction
    record_in: Fraction
    length: Fraction
    source_start: Fraction | None = None  # the time of the source's first frame, if stated
    track: int = 0
    markers: list[str] = field(default_factory=list)
    is_retimed: bool = False


@dataclass
class Edit:
    clips: list[Clip] = field(default_factory=list)
    blends: list[tuple[Kind, Fraction, Fraction]] = field(default_factory=list)  # in record time
    start: Fraction | None = None  # of the timeline, if stated
    drop_frame: bool | None = None  # of its labels, if it has any


def file_of(url: str) -> str:
    return unquote(urlsplit(url).path, errors="surrogateescape") if ":/" in url else url


def kind_of(effect: str) -> Kind:
    named = effect.lower()
    return (
        "wipe" if "wipe" in named else "fade" if "dip" in named or "fade" in named else "dissolve"
    )


def shots_of(edit: Edit, ruler: Ruler) -> ShotList:
    check_count(len(edit.clips))
    if not (clips := [clip for clip in edit.clips if clip.length > 0]):
        raise InputError("the timeline has no video clips; export it again")
    timecode = ruler.timecode(edit.drop_frame)
    if named := [clip for clip in clips if ruler.is_named(clip.source)]:
        listed = _by_source(named, timecode, ruler)
    else:
        listed = _unnamed(edit, clips, timecode, ruler)
    if listed is None:
        last = timecode.position(ruler.video.duration_seconds)
        raise InputError(
            f"this is for another video: its clips do not lie within {ruler.video.path}, "
            f"from {timecode.label(timecode.start)} to {timecode.label(last)}"
        )
    return listed


def _unnamed(edit: Edit, clips: list[Clip], timecode: Timecode, ruler: Ruler) -> ShotList | None:
    """A video as long as the edit is its render. Else it may be a copy of the only source."""
    length = sum(clip.length for clip in _lowest(clips))
    is_render = abs(ruler.frame(Fraction(length)) - ruler.frames) <= SLACK_FRAMES
    alike = [clip for clip in clips if ruler.is_named(clip.source, by_stem=True)] or clips
    is_one_source = len({clip.source for clip in alike}) == 1
    are_markers = _are_markers(clips, timecode)
    if not (is_render or are_markers):
        if is_one_source and (listed := _by_source(alike, timecode, ruler)):
            ruler.notes.append(f"no clip names this video; those of {alike[0].source} are used")
            return listed
        ruler.notes.append("no clip names this video, so it is taken for a render of the timeline")
    return _by_record(edit, clips, timecode, ruler)


def _by_source(clips: list[Clip], timecode: Timecode, ruler: Ruler) -> ShotList | None:
    if any(clip.is_retimed for clip in clips):
        ruler.notes.append("changes of speed are ignored, so those clips get other source frames")
    times = [
        clip.source_in - (clip.source_start or 0) + part * clip.length
        for clip in clips
        for part in (0, 1)
    ]
    own, day = timecode.start / timecode.rate, timecode.day / timecode.rate
    is_stated = clips[0].source_start is not None
    for start in [Fraction(0)] if is_stated else [own, Fraction(0)]:
        if elapsed := ruler.elapsed(times, start, day):
            if start != own and not is_stated:
                ruler.notes.append("its timecodes are counted from zero, not from the video's own")
            return _shots(clips, elapsed, [], timecode, ruler)
    return None


def _by_record(edit: Edit, clips: list[Clip], timecode: Timecode, ruler: Ruler) -> ShotList | None:
    if len(lowest := _lowest(clips)) < len(clips):
        ruler.notes.append("only its lowest video track is read; flatten the others onto that one")
    times = [clip.record_in + part * clip.length for clip in lowest for part in (0, 1)]
    own, day = timecode.start / timecode.rate, timecode.day / timecode.rate
    hour = times[0] - times[0] % (day / 24)  # where editors start a timeline
    for start in (own, hour if edit.start is None else edit.start, times[0]):
        if elapsed := ruler.elapsed(times, start, day):
            if start not in (own, edit.start):
                label = timecode.label(round(start * timecode.rate))
                ruler.notes.append(f"the video is taken to start at the timeline's {label}")
            blends = [
                Transition(kind, *frames)
                for kind, *ends in edit.blends
                if len(set(frames := _frames(ruler.elapsed(ends, start, day), ruler))) == 2
            ]
            return _shots(lowest, elapsed, blends, timecode, ruler)
    return None


def _shots(
    clips: list[Clip],
    times: list[Fraction],
    blends: list[Transition],
    timecode: Timecode,
    ruler: Ruler,
) -> ShotList:
    """`times` has each clip's start and end. Our own markers stand for a gradual transition."""
    frames = [ruler.frame(time) for time in times]
    if _are_markers(clips, timecode):
        return ShotList(cuts_at(frames[::2]))
    for clip, time, frame in zip(clips, times[::2], frames[::2], strict=True):
        for match in filter(None, map(GRADUAL.fullmatch, clip.markers)):
            even = around(KINDS[match[1]], 0, int(match[2].replace(",", "")))
            start, end = (ruler.frame(time + n / timecode.rate) for n in (even.start, even.end))
            blends += [around(even.kind, frame, end - start)] * (start < end)
    return ranges.chosen(zip(frames[::2], frames[1::2], strict=True), ruler, blends)


def _frames(times: list[Fraction], ruler: Ruler) -> tuple[int, int]:
    return (ruler.frame(times[0]), ruler.frame(times[1])) if times else (0, 0)


def _lowest(clips: list[Clip]) -> list[Clip]:
    track = min(clip.track for clip in clips)
    return [clip for clip in clips if clip.track == track]


def _are_markers(clips: list[Clip], timecode: Timecode) -> bool:
    """DaVinci Resolve writes a timeline's markers as events of one frame."""
    return all(round(clip.length * timecode.rate) <= 1 for clip in clips)
