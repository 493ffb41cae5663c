"""A frame, or a range as a video, with its macroblocks drawn over it."""

from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path

from PIL import Image

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike, replacing
from mbstats.base.inputs import Input, InputLike
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time, parse_time
from mbstats.media.display import Display
from mbstats.media.location import snapshot
from mbstats.media.source import Source
from mbstats.reading.macroblocks import GRID_ARRAYS, macroblocks
from mbstats.reading.reader import read_frames
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video
from mbstats.render.checks import check_files, check_number
from mbstats.render.film import CONTAINERS, encode_pictures, open_film
from mbstats.render.overlay import LONGEST_SIDE, Overlay
from mbstats.render.style import IMAGE_SUFFIXES, save_image, title_of

FILLS = ("types", "qp", "bits")
LAYERS = (*FILLS, "partitions", "vectors")
NARROWEST = 64
X264_OPTIONS = {"crf": "17", "preset": "veryfast"}  # thin coloured lines need a fine quantiser


def show(
    video: InputLike,
    output: PathLike,
    *,
    frame: Time | None = None,
    start: Time | None = None,
    end: Time | None = None,
    draw: Sequence[str] = ("types", "partitions", "vectors"),
    width: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Draws an H.264 or HEVC video's blocks over `frame` (to a PNG or JPEG), or over the frames
    from `start` to `end` (to an MP4, MOV or MKV).

    `draw` holds any of "partitions" and "vectors", and at most one of "types", "qp" and "bits".
    """
    video, layers = snapshot(video), _layers(draw)
    check_number("the width", width, NARROWEST, LONGEST_SIDE)
    target = check_files(video, output, (*IMAGE_SUFFIXES, *CONTAINERS), force)
    is_film = target.suffix.lower() in CONTAINERS
    span = _span(target, is_film, frame, start, end)
    with Source(video) as source:
        stream = open_video(source, "native").coded()
        deque(span.clip(stream, stream), maxlen=0)
        if frame is not None and span.start is None:
            raise source.fail(
                f"there is no frame {frame}; the last is {stream.timeline.frames - 1}"
            )
        frames = span.found(source.name, stream.timeline.frames)[: None if is_film else 1]
        crops = stream.reader.crops()
        overlay = Overlay(title_of(video), Display(source), crops, layers, width, is_film)
        arrays = [*GRID_ARRAYS, *["vectors"] * ("vectors" in layers)]
        arrays += ["coding_units"] * (source.codec == "hevc")
    pictures = _pictures(video, frames, overlay, arrays, threads, progress)
    if (first := next(pictures, None)) is None:
        raise InputError(f"{video.name}: frame {frames[0]} is too damaged to decode")
    if not is_film:
        save_image(first[0], target, video)
        return target
    from_zero = ((image, seconds - first[1]) for image, seconds in chain([first], pictures))
    with replacing(target, [video.path], force) as partial, open_film(partial, target) as film:
        for packet in encode_pictures(film, from_zero, stream.timeline.rate, X264_OPTIONS, threads):
            film.mux(packet)
    return target


def _layers(draw: Sequence[str]) -> set[str]:
    layers = set(draw.split(",") if isinstance(draw, str) else draw)
    if unknown := sorted(layers - set(LAYERS)) or [""] * (not layers):
        raise UsageError(f"cannot draw {unknown[0]!r}; choose from {', '.join(LAYERS)}")
    if len(layers & set(FILLS)) > 1:
        raise UsageError("types, qp and bits each colour the whole picture; draw one at a time")
    return layers


def _span(
    target: Path, is_film: bool, frame: Time | None, start: Time | None, end: Time | None
) -> Selection:
    if is_film:
        if frame is not None:
            raise UsageError(f"{target}: one frame makes a picture; name a .png or .jpg")
        return Selection(start, end)
    if start is not None or end is not None:
        raise UsageError(f"{target}: a range makes a video; name an .mp4, or give --frame")
    if frame is None:
        raise UsageError(f"{target}: say which frame to draw, with --frame")
    place = parse_time(frame, "the frame")
    # The end only stops the reading: it is a frame later, or longer than any frame lasts.
    return Selection(place, place + (1 if isinstance(place, int) else 100))


def _pictures(
    video: Input,
    frames: range,
    overlay: Overlay,
    arrays: Sequence[str],
    threads: int | None,
    progress: Progress | None,
) -> Iterator[tuple[Image.Image, Fraction]]:
    parsed = macroblocks(video, frames=frames, arrays=arrays, threads=threads)
    for decoded in read_frames(video, frames, threads=threads):
        # Every frame is parsed, but a damaged one may not be decoded.
        mbs = next(mbs for mbs in parsed if mbs.frame == decoded.frame)
        yield overlay.draw(decoded.image, mbs), decoded.time_seconds
        if progress:
            done = decoded.frame + 1 - frames.start
            progress(done, done / len(frames))
