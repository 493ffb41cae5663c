"""Writes a file for each shot: a copy of the stream where that is exact, or else a new encode."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import Error, InputError, OutputError, UsageError
from mbstats.base.files import PathLike, check_folder, check_output
from mbstats.base.inputs import Input, InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.base.temporary import temporary_folder
from mbstats.base.timecode import Time, parse_time
from mbstats.media.source import Source
from mbstats.media.spool import rereadable
from mbstats.transcode.containers import CONTAINERS, suffixes_for
from mbstats.transcode.cutting.copying import Joints
from mbstats.transcode.cutting.cutter import Cutter
from mbstats.transcode.cutting.pieces import Length, Piece, Span, spans
from mbstats.transcode.manifest import refuse_packed
from mbstats.transcode.options import (
    FINE_CRF,
    PIECE_CONTAINERS,
    EncoderOptions,
    Encoding,
    check_choice,
)
from mbstats.transcode.original import FrameCounter, Original

LONGEST_STEM_BYTES = 240  # with the number and the suffix, a name has at most 255


@dataclass(frozen=True, kw_only=True)
class Split:
    """What `split` did."""

    pieces: tuple[Piece, ...]
    encoder: str  # of the pieces that are no copies
    quality: str
    warnings: tuple[str, ...]


def check_split(
    video: Input,
    folder: PathLike,
    options: EncoderOptions,
    *,
    copy: bool,
    min_length: Time,
    max_length: Time | None,
    container: str | None,
) -> tuple[Encoding, str, Length, Length | None]:
    """Returns the encoding, the pieces' suffix, and their least and greatest length."""
    encoding = Encoding(**options)
    if copy and encoding != Encoding(threads=encoding.threads):
        raise UsageError("--copy never encodes, so it takes no encoder and no quality")
    shortest = parse_time(min_length, "--min-length")
    longest = None if max_length is None else parse_time(max_length, "--max-length")
    if longest is not None and (
        not longest or (type(longest) is type(shortest) and longest < shortest)
    ):
        raise UsageError("--max-length must be above 0, and at least --min-length")
    possible = [each for each in PIECE_CONTAINERS if f".{each}" in suffixes_for(encoding.encoder)]
    if container is None:
        own = Path(video.path).suffix.lower()[1:]
        container = own if own in possible else "mkv"
    check_choice(f"container for {encoding.encoder}", container, possible)
    check_folder(folder, "pieces")
    return encoding.or_crf(FINE_CRF), f".{container}", shortest, longest


@known_keywords
def split(
    video: InputLike,
    folder: PathLike,
    *,
    shots: Result | None = None,
    copy: bool = False,
    trim: bool = False,
    min_length: Time = 0,
    max_length: Time | None = None,
    container: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[EncoderOptions],
) -> Split:
    """Writes a file for each shot, exact to the frame. The files appear together or not at all.

    `shots` saves a scan. `copy` never encodes, and moves the ends to where the stream can be cut.
    `trim` leaves out gradual transitions. Shots above `max_length` are divided, and pieces below
    `min_length` left out. `container` is "mp4", "mov" or "mkv".
    """
    video = as_input(video)
    encoding, suffix, shortest, longest = check_split(
        video, folder, options, copy=copy, min_length=min_length, max_length=max_length,
        container=container,
    )  # fmt: skip
    with rereadable(video) as video:
        refuse_packed(video)
        original = Original(video, encoding.threads, progress)
        wanted = spans(original.shots(shots).shots, original.timing, trim, shortest, longest)
        joints = Joints(original)
        if copy and not joints.is_usable:
            raise InputError(
                f"{video.name}: this stream can be cut only by encoding it: its packets are not "
                "whole frames, or it has no keyframe to start from; leave out --copy"
            )
        with Source(video) as source:
            joints.is_usable &= CONTAINERS[suffix].holds(source.stream)
        pieces = _plan(original, joints, wanted, copy, Path(folder, f"{_stem(video)}{suffix}"))
        with _staging(Path(folder)) as stage:
            for piece in pieces:
                check_output(piece.path, [video.path], force)
            counter = FrameCounter(progress, sum(len(piece.frame_range) for piece in pieces))
            cutter = Cutter(original, stage, suffix, counter)
            pieces = cutter.write(pieces, joints, None if copy else encoding)
            for piece in pieces:
                (stage / piece.path.name).replace(piece.path)
            if older := _left_over(Path(folder), _stem(video), pieces):
                named = older[0] if len(older) == 1 else f"{older[0]} to {older[-1]}"
                original.warn(f"{folder} also holds {named}, which this split did not write")
    if not pieces:
        original.warn("no shot is long enough to be written")
    return Split(
        pieces=tuple(pieces),
        encoder=encoding.encoder,
        quality=encoding.quality,
        warnings=tuple(original.warnings),
    )


def _stem(video: Input) -> str:
    stem = re.sub(r"[\0-\x1f?]", "_", Path(video.path).stem)[:LONGEST_STEM_BYTES]
    while len(os.fsencode(stem)) > LONGEST_STEM_BYTES:
        stem = stem[:-1]
    return stem or "shot"


def _left_over(folder: Path, stem: str, pieces: Sequence[Piece]) -> list[str]:
    """The files of an earlier split, which would pass for pieces of this one."""
    pattern = re.compile(rf"{re.escape(stem)}-[0-9]{{3,}}\.({'|'.join(PIECE_CONTAINERS)})")
    names = {path.name for path in folder.iterdir() if pattern.fullmatch(path.name)}
    return sorted(names - {piece.path.name for piece in pieces})


def _plan(
    original: Original, joints: Joints, wanted: Sequence[Span], copy: bool, pattern: Path
) -> list[Piece]:
    if copy and not joints.is_usable:
        raise InputError(
            f"{original.video.name}: this stream cannot be cut into {pattern.suffix} as it is; "
            "choose another --container, or leave out --copy"
        )
    placed = joints.nearest(wanted) if copy else [(span, span.frames) for span in wanted]
    if len(placed) < len(wanted):
        original.warn(f"keyframes are few: {len(wanted)} pieces have become {len(placed)}")
    digits = max(3, len(str(len(placed))))
    return [
        Piece(
            path=pattern.with_name(f"{pattern.stem}-{number:0{digits}}{pattern.suffix}"),
            shot=span.shot,
            start=frames.start,
            end=frames.stop,
            start_seconds=original.timing.seconds(frames.start) - original.timing.seconds(0),
            end_seconds=original.timing.seconds(frames.stop) - original.timing.seconds(0),
            copied=copy or joints.allow(frames),
            start_moved=frames.start - span.frames.start,
            end_moved=frames.stop - span.frames.stop,
        )
        for number, (span, frames) in enumerate(placed, 1)
    ]


@contextmanager
def _naming(folder: Path) -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except OSError as error:
        raise OutputError(f"{folder}: cannot be written: {error.strerror or error}") from None


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A hidden folder inside the output's, which is itself removed if it was made in vain."""
    with _naming(folder):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with temporary_folder(folder) as stage:
                yield stage
        except BaseException:
            if is_new:
                with suppress(OSError):
                    folder.rmdir()
            raise
