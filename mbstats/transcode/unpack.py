"""Restores every frame of a packed file to its place and time."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike, check_output, replacing
from mbstats.base.inputs import InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.settings import Progress
from mbstats.media.spool import rereadable
from mbstats.transcode import y4m
from mbstats.transcode.captions import names_of
from mbstats.transcode.containers import Container, check_target, suffixes_for
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.manifest import Manifest
from mbstats.transcode.options import FINE_CRF, EncoderOptions, Encoding
from mbstats.transcode.original import FrameCounter, Original
from mbstats.transcode.reorder import reordered
from mbstats.transcode.tracks import open_companions
from mbstats.transcode.whole import WholeEncode

STDOUT, Y4M = "-", ".y4m"


@dataclass(frozen=True, kw_only=True)
class Unpacked:
    """What `unpack` did."""

    path: Path | None  # None for standard output
    frames: int
    encoder: str | None  # None for Y4M
    quality: str
    warnings: tuple[str, ...]


@known_keywords
def unpack(
    video: InputLike,
    output: PathLike,
    *,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[EncoderOptions],
) -> Unpacked:
    """Writes the video that `pack` was given, encoded anew; a .y4m, or "-", gets raw frames."""
    encoding = Encoding(**options).or_crf(FINE_CRF)
    is_raw = os.fspath(output) == STDOUT or Path(output).suffix.lower() == Y4M
    target = _check(as_input(video).path, output, Encoding(**options), is_raw, force)
    with rereadable(video) as video:
        manifest = Manifest.read(video)
        packed, timing = Original(video, encoding, progress), manifest.timing
        if packed.frames != timing.frames:
            raise InputError(
                f"{video.name}: it has {packed.frames} frames of the {timing.frames} that were "
                "packed; it was cut short or edited"
            )
        picture = (
            packed.picture.within(y4m.PIXEL_FORMATS) if is_raw else packed.format_for(encoding)
        )
        counter = FrameCounter(progress, timing.frames)
        order = _way_back(manifest.order)
        images = counter.counted(reordered(packed, picture, order))
        frame_data = packed.frame_data(chain.from_iterable(order))
        if is_raw or target is None:
            if not picture.holds_samples_of(packed.picture):
                packed.warn(f"Y4M does not keep {packed.picture.pixel_format}: see its header")
            with open_companions(video, Container("y4m", (), is_bare=True), "Y4M") as companions:
                packed.warn(*companions.notes)
            lost = names_of(frame_data) + ["the timecode"] * bool(packed.timecode(0))
            packed.warn(*(f"Y4M does not keep {name}" for name in lost))
            if target is None:
                packed.warn(*y4m.write_y4m(images, picture, timing, sys.stdout.buffer))
            else:
                with replacing(target, [video.path], force) as partial, partial.open("wb") as file:
                    packed.warn(*y4m.write_y4m(images, picture, timing, file))
        else:
            # Matroska has no negative times, so sound that began early has pushed everything on.
            delay = packed.timing.seconds(0) - timing.seconds(0)
            job = WholeEncode(
                original=packed, picture=picture, timing=timing, encoding=encoding, gop=Gop(None),
                frame_data=frame_data, delay=delay,
            )  # fmt: skip
            job.write(images, target, force)
    return Unpacked(
        path=target,
        frames=timing.frames,
        encoder=None if is_raw else encoding.encoder,
        quality="raw" if is_raw else encoding.quality,
        warnings=tuple(packed.warnings),
    )


def _check(
    source: PathLike, output: PathLike, given: Encoding, is_raw: bool, force: bool
) -> Path | None:
    if not is_raw:
        return check_target(output, [*suffixes_for(given.encoder), Y4M], [source], force)
    if given != Encoding(threads=given.threads, lossless=given.lossless):
        raise UsageError("Y4M is raw video, so it takes no encoder and no quality")
    if os.fspath(output) != STDOUT:
        return check_output(output, [source], force)
    if sys.stdout.isatty():
        raise UsageError("standard output is a terminal; pipe the Y4M on, or name a file")
    return None


def _way_back(order: Sequence[range]) -> list[range]:
    """The runs of the packed video, in the original's order."""
    stops = accumulate(map(len, order))
    placed = {
        run.start: range(stop - len(run), stop) for run, stop in zip(order, stops, strict=True)
    }
    return [placed[start] for start in sorted(placed)]
