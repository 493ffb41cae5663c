"""Writes the pieces of a split, and proves that each copy is exact."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice, pairwise, zip_longest
from pathlib import Path

import numpy as np
from av.video.frame import VideoFrame

from mbstats.base.errors import OutputError
from mbstats.reading.reader import read_frames
from mbstats.transcode.containers import CONTAINERS
from mbstats.transcode.cutting.copying import Copier, Joints
from mbstats.transcode.cutting.pieces import Piece
from mbstats.transcode.ffmpeg import shape_of
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import (
    Encoding,
)
from mbstats.transcode.original import FrameCounter, Original
from mbstats.transcode.picture_format import PictureFormat, planes
from mbstats.transcode.readback import read_back
from mbstats.transcode.tracks import Companions, open_companions
from mbstats.transcode.writer import Writer, writing


@dataclass(frozen=True)
class Cutter:
    original: Original
    stage: Path
    suffix: str
    counter: FrameCounter

    def write(self, pieces: list[Piece], joints: Joints, encoding: Encoding | None) -> list[Piece]:
        """A copy that proves inexact is encoded instead; with no `encoding`, that is told."""
        copies = [piece for piece in pieces if piece.copied]
        failed = self._copy(copies, may_fail=encoding is not None)
        doubtful = [p for p in copies if p not in failed and not joints.is_sure(p.frame_range)]
        # Neighbours may share frames, and one pass reads a frame once.
        apart = all(a.end <= b.start for a, b in pairwise(doubtful))
        for group in [doubtful] if apart else [doubtful[::2], doubtful[1::2]]:
            failed.update(self._unlike_the_source(group))
        if encoding is None:
            for piece in (piece for piece in pieces if piece in failed):
                self.original.warn(f"{piece.path.name} does not decode exactly as the source does")
            return pieces
        self.counter.total += sum(len(piece.frame_range) for piece in failed)
        pieces = [replace(piece, copied=False) if piece in failed else piece for piece in pieces]
        if rest := [piece for piece in pieces if not piece.copied]:
            self._encode(rest, encoding)
        return pieces

    @contextmanager
    def _companions(self) -> Iterator[Companions]:
        with open_companions(self.original.video, CONTAINERS[self.suffix], self.suffix) as found:
            self.original.warn(*found.notes)
            yield found

    @contextmanager
    def _writing(
        self,
        piece: Piece,
        companions: Companions,
        picture: PictureFormat,
        must_keep_all: bool = False,
    ) -> Iterator[Writer]:
        partial, whole = self.stage / piece.path.name, self.original.timing
        timing = whole.section(piece.frame_range)
        with writing(partial, piece.path, companions, timing, whole.seconds(piece.start)) as writer:
            writer.timecode = self.original.timecode(piece.start)
            yield writer
        lost = read_back(partial, piece.path, timing, picture)
        if lost and must_keep_all:  # such as HDR10, which a stream may state only at its start
            raise OutputError(f"{piece.path}: {lost[0]}")
        self.original.warn(*lost)

    def _copy(self, pieces: Sequence[Piece], may_fail: bool) -> set[Piece]:
        failed, picture = set(), self.original.picture
        with self._companions() as companions:
            copier = Copier(companions.source, self.original.places)
            for piece, after in zip_longest(pieces, pieces[1:]):
                try:
                    with self._writing(piece, companions, picture, may_fail) as writer:
                        writer.copy(
                            copier.packets(piece.frame_range, after.start if after else None),
                            picture,
                        )
                except OutputError:
                    if not may_fail:
                        raise
                    failed.add(piece)  # if the disk is at fault, encoding will say so
                self.counter.add(len(piece.frame_range))
        return failed

    def _unlike_the_source(self, pieces: Sequence[Piece]) -> Iterator[Piece]:
        numbers = (number for piece in pieces for number in piece.frame_range)
        source = read_frames(self.original.video, numbers)
        ahead = next(source, None)
        for piece in pieces:
            copy, is_same = read_frames(self.stage / piece.path.name), True
            for number in piece.frame_range:
                ours = next(copy, None)
                is_there = ahead is not None and ahead.frame == number
                if ours is None or ahead is None or not is_there:
                    is_same = False
                else:
                    is_same = is_same and _is_same(ours.image, ahead.image)
                ahead = next(source, None) if is_there else ahead
            if not is_same:
                yield piece

    def _encode(self, pieces: Sequence[Piece], encoding: Encoding) -> None:
        picture = self.original.format_for(encoding)
        images = self.original.images(picture, [piece.frame_range for piece in pieces])
        with self._companions() as companions:
            for piece in pieces:
                frame_data = self.original.frame_data(piece.frame_range)
                own = self.counter.counted(islice(images, len(piece.frame_range)))
                with self._writing(piece, companions, picture) as writer:
                    writer.encode(own, picture, encoding, Gop(None), frame_data)


def _is_same(first: VideoFrame, second: VideoFrame) -> bool:
    pairs = zip(planes(first), planes(second), strict=True)
    return shape_of(first) == shape_of(second) and all(np.array_equal(*pair) for pair in pairs)
