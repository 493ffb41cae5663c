"""Writes a file for each shot: a copy of the stream where that is exact, or else a new encode."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike, check_folder, check_output, output_folder
from mbstats.base.inputs import InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.base.temporary import temporary_folder
from mbstats.base.timecode import Time, Timecode, has_drop_frame, parse_time, standard_rate
from mbstats.media.spool import rereadable
from mbstats.transcode.cutting.cutter import Cutter
from mbstats.transcode.cutting.naming import Namer, stem_of
from mbstats.transcode.cutting.pieces import Length, Piece, Span, spans
from mbstats.transcode.cutting.recipe import CutOptions, Recipe
from mbstats.transcode.manifest import refuse_packed
from mbstats.transcode.options import (
    PIECE_CONTAINERS,
)
from mbstats.transcode.original import Original

NAME = "{video}-{number}"


@dataclass(frozen=True, kw_only=True)
class Split:
    """What `split` did."""

    pieces: tuple[Piece, ...]
    encoder: str  # of the pieces that are no copies
    quality: str
    warnings: tuple[str, ...]

    def _rows(self) -> tuple[Piece, ...]:
        return self.pieces


def check_split(
    folder: PathLike,
    options: CutOptions,
    *,
    copy: bool,
    min_length: Time,
    max_length: Time | None,
    container: str | None,
) -> tuple[Recipe, Length, Length | None]:
    """Returns how the pieces are written, and their least and greatest length."""
    recipe = Recipe.of(options, container, copy)
    shortest = parse_time(min_length, "--min-length")
    longest = None if max_length is None else parse_time(max_length, "--max-length")
    if longest is not None and (
        not longest or (type(longest) is type(shortest) and longest < shortest)
    ):
        raise UsageError("--max-length must be above 0, and at least --min-length")
    check_folder(folder, "pieces")
    return recipe, shortest, longest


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
    **options: Unpack[CutOptions],
) -> Split:
    """Writes a file for each shot, exact to the frame. The files appear together or not at all.

    `shots` saves a scan. `copy` never encodes, and moves the ends to where the stream can be cut.
    `trim` leaves out gradual transitions. Shots above `max_length` are divided, and pieces below
    `min_length` left out. `container` is "mp4", "mov" or "mkv". The options are the flags of
    `mbstats split`, such as `smart=True`, `resize="320x-2"`, `audio=False` or `stills=3`.
    """
    recipe, shortest, longest = check_split(
        folder, options, copy=copy, min_length=min_length, max_length=max_length,
        container=container,
    )  # fmt: skip
    suffix = recipe.suffix(Path(as_input(video).path).suffix.lower()[1:])
    with rereadable(video) as video:
        refuse_packed(video)
        original = Original(video, recipe.encoding, progress)
        wanted = spans(original.shots(shots).shots, original.timing, trim, shortest, longest)
        cutter = Cutter(original, recipe, suffix, progress)
        placed = (
            _at_keyframes(original, cutter, wanted, suffix)
            if copy
            else dict(zip(wanted, wanted, strict=True))
        )
        namer = Namer(Path(folder), recipe.name or NAME, suffix, max(3, len(str(len(placed)))))
        files = _files(original, namer, placed, recipe.stills)
        for path in files:
            if path.parent.exists():
                check_output(path, [video.path], force)
        with output_folder(folder), temporary_folder(folder) as stage:
            pieces = sorted(cutter.write(files, stage), key=lambda piece: piece.start)
            for piece in pieces:
                piece.path.parent.mkdir(parents=True, exist_ok=True)
                cutter.staged(piece).replace(piece.path)
            if older := _left_over(Path(folder), stem_of(video.path), pieces):
                named = older[0] if len(older) == 1 else f"{older[0]} to {older[-1]}"
                original.warn(f"{folder} also holds {named}, which this split did not write")
    if not wanted:
        original.warn("no shot is long enough to be written")
    if copy:
        pieces = [_with_moves(piece, placed[files[piece.path]].frames) for piece in pieces]
    return Split(
        pieces=tuple(pieces),
        encoder=cutter.encoding.encoder,
        quality=cutter.encoding.quality,
        warnings=tuple(original.warnings),
    )


def _at_keyframes(
    original: Original, cutter: Cutter, wanted: Sequence[Span], suffix: str
) -> dict[Span, Span]:
    """What can be copied, each with what was wanted."""
    if not cutter.joints.is_usable:
        raise InputError(
            f"{original.video.name}: this stream can be cut only by encoding it: its packets are "
            "not whole frames, or it has no keyframe to start from; leave out --copy"
        )
    if not cutter.is_held:
        raise InputError(
            f"{original.video.name}: this stream cannot be cut into {suffix} as it is; "
            "choose another --container, or leave out --copy"
        )
    placed = cutter.joints.nearest(wanted)
    if len(placed) < len(wanted):
        original.warn(f"keyframes are few: {len(wanted)} pieces have become {len(placed)}")
    return {Span(span.shot, frames): span for span, frames in placed}


def _files(
    original: Original, namer: Namer, spans: Iterable[Span], stills: int | None
) -> dict[Path, Span]:
    timing, stem = original.timing, stem_of(original.video.path)
    rate = standard_rate(timing.stated_rate)
    from_zero = Timecode(rate, 0, has_drop_frame(rate))

    def timecode(frame: int) -> str:
        seconds = timing.seconds(frame) - timing.seconds(0)
        return original.timecode(frame) or from_zero.label(from_zero.position(seconds))

    files: dict[Path, Span] = {}
    for number, span in enumerate(spans, 1):
        files |= namer.files(span, stills, stem, number, timecode)
    return files


def _with_moves(piece: Piece, wanted: range) -> Piece:
    return replace(piece, start_moved=piece.start - wanted.start, end_moved=piece.end - wanted.stop)


def _left_over(folder: Path, stem: str, pieces: Sequence[Piece]) -> list[str]:
    """The files of an earlier split, which would pass for pieces of this one."""
    if any(piece.path.suffix[1:] not in PIECE_CONTAINERS for piece in pieces):
        return []
    pattern = re.compile(rf"{re.escape(stem)}-[0-9]{{3,}}\.({'|'.join(PIECE_CONTAINERS)})")
    names = {path.name for path in folder.iterdir() if pattern.fullmatch(path.name)}
    return sorted(names - {piece.path.name for piece in pieces})
