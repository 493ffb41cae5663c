"""What other programs take from a video's file and a result does not hold, such as its timecode."""

import warnings
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from mbstats.base.errors import InputError, VideoWarning
from mbstats.base.inputs import STDIN, Input
from mbstats.base.model import Video
from mbstats.base.timecode import Timecode, has_drop_frame, parse_smpte, standard_rate
from mbstats.media.orientation import opening_turn, pixel_aspect
from mbstats.media.source import Source

# These keep no times of display, so FFmpeg stamps a frame as it leaves the decoder.
UNSTAMPED_FORMATS = {"avi", "asf", "mpegvideo"}


@dataclass(frozen=True)
class Header:
    timecode: Timecode
    has_timecode: bool = False  # or else it starts at zero, as editors assume
    reel: str | None = None
    channels: int = 0  # of the first sound track
    sample_rate: int = 0
    pixel_aspect: Fraction = Fraction(1)
    is_sideways: bool = False  # a player turns the picture by a right angle
    decoder_delay: int = 0  # the frames by which FFmpeg's clock is ahead of the container's
    problem: str | None = None  # why the file, or its timecode, could not be read


def read_header(video: Video) -> Header:
    """Opens the file again. A pipe, a URL or a file that has gone gets the defaults."""
    rate = standard_rate(video.frame_rate)
    from_zero = Timecode(rate, 0, has_drop_frame(rate))
    try:
        if video.path == STDIN or not (Path(video.path).is_file() or Path(video.path).is_dir()):
            raise InputError(f"{Input(video.path).name} cannot be opened again")
        with Source(video.path) as source:
            return _header(source, from_zero)
    except InputError as error:
        return Header(from_zero, problem=str(error))


def editors_header(video: Video) -> Header:
    """The same, with a warning if the video's own timecode is not known."""
    header = read_header(video)
    if header.problem:
        message = f"timecodes start at zero, not at the video's own: {header.problem}"
        warnings.warn(message, VideoWarning, stacklevel=2)
    return header


def stated_timecode(source: Source, rate: Fraction) -> Timecode | None:
    """Raises InputError for one that cannot be read."""
    label, rate = _tags(source).get("timecode"), standard_rate(rate)
    return Timecode(rate, parse_smpte(label, rate), ";" in label) if label else None


def _tags(source: Source) -> dict[str, str]:
    tags = [source.container.metadata, *reversed([s.metadata for s in source.container.streams])]
    return {key.lower(): text for each in tags for key, text in each.items()}


def _header(source: Source, from_zero: Timecode) -> Header:
    try:
        stated, problem = stated_timecode(source, from_zero.rate), None
    except InputError as error:
        stated, problem = None, str(error)
    sound = next((each.codec_context for each in source.container.streams.audio), None)
    delay = source.stream.codec_context.reorder_depth
    return Header(
        stated or from_zero,
        has_timecode=stated is not None,
        reel=_tags(source).get("reel_name"),
        channels=sound.channels if sound else 0,
        sample_rate=sound.sample_rate if sound else 0,
        pixel_aspect=pixel_aspect(source),
        is_sideways=opening_turn(source)[0] == 0,
        decoder_delay=delay if source.format in UNSTAMPED_FORMATS else 0,
        problem=problem,
    )
