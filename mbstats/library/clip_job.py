"""The work on one source of clips, here or on a cluster."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from PIL import Image

from mbstats.base.errors import InputError
from mbstats.base.files import PathLike
from mbstats.base.inputs import Input
from mbstats.base.settings import Progress
from mbstats.base.temporary import temporary_folder
from mbstats.base.timecode import standard_rate
from mbstats.library.database import for_reading, to_cell
from mbstats.library.journal import Inbox, Order
from mbstats.library.searching import Match
from mbstats.library.store import STAMP, stamp_cells
from mbstats.library.walk import stamp_of
from mbstats.media.orientation import turn_of_matrix
from mbstats.media.source import Source
from mbstats.results.writing import plain_data
from mbstats.transcode.cutting.cutter import Cutter
from mbstats.transcode.cutting.pieces import Piece
from mbstats.transcode.cutting.recipe import Recipe
from mbstats.transcode.manifest import refuse_packed
from mbstats.transcode.original import Original
from mbstats.transcode.picture_format import PictureFormat

INDEXED = f"SELECT options, fingerprint, {', '.join(STAMP)} FROM videos WHERE path = ?"
# Anticlockwise, by where the display matrix sends the y axis, which a mirroring leaves alone.
DEGREES = {(0, 1): 0, (1, 0): 90, (0, -1): 180, (-1, 0): 270}


@dataclass(frozen=True)
class Origin:
    """A video as it was indexed."""

    video: Input
    stamp: tuple[int, ...]
    content: str  # alike for the same frames, wherever they lie

    @property
    def name(self) -> str:
        return os.fspath(self.video.path)

    def fault(self) -> str | None:
        try:
            stamp = stamp_cells(stamp_of(Path(self.name).stat()))
        except FileNotFoundError:
            return "no such file"
        except OSError as error:
            return f"cannot be read: {error.strerror}"
        return (
            None if stamp == self.stamp else "it has changed since it was indexed; index it again"
        )


def origins_of(db: PathLike, matches: Iterable[Match]) -> dict[str, Origin]:
    origins = {}
    with for_reading(db) as connection:
        for path in dict.fromkeys(match.path for match in matches):
            if (row := connection.execute(INDEXED, [to_cell(path)]).fetchone()) is None:
                raise InputError(f"{os.fspath(db)}: it does not hold {path}")
            options, fingerprint, *stamp = row
            given = json.loads(options)
            video = Input(
                path,
                stream=given.get("stream"),
                fps=Fraction(given["fps"]) if "fps" in given else None,
                size=tuple(given["size"]) if "size" in given else None,
                pixel_format=given.get("pixel_format", Input.pixel_format),
            )
            content = f"{fingerprint} {stamp[:2]} {video.stream} {video.fps} {video.size}"
            origins[path] = Origin(video, tuple(stamp), content)
    return origins


def cut_clips(
    origin: Origin,
    orders: list[Order],
    done: set[Path],
    recipe: Recipe,
    inbox: Inbox,
    progress: Progress,
) -> None:
    """Hands each file in as soon as it is whole, so that a kill costs little."""
    _check(origin)
    refuse_packed(origin.video)
    original = Original(origin.video, recipe.encoding, progress)
    if orders[-1].span.frames.stop > original.frames:
        raise InputError(f"{origin.name}: it has fewer frames than the index says; index it again")
    cutter = Cutter(original, recipe, orders[0].path.suffix, progress)
    rate = recipe.rate or standard_rate(original.timing.rate)
    by_path = {order.path: order for order in orders}
    with temporary_folder(inbox.folder) as stage:
        for piece in cutter.write({order.path: order.span for order in orders}, stage, done):
            _check(origin)
            file = cutter.staged(piece)
            facts = _of_piece(piece) | (_of_still(file) if recipe.stills else _of_video(file, rate))
            inbox.hand_in(by_path.pop(piece.path), file, facts, original.warnings)
    if missing := sorted(by_path.keys() - done):
        raise InputError(f"{origin.name}: the frame for {missing[0].name} cannot be decoded")


def _check(origin: Origin) -> None:
    if fault := origin.fault():
        raise InputError(f"{origin.name}: {fault}")


def _of_piece(piece: Piece) -> dict[str, object]:
    return {
        "start_frame": piece.start,
        "end_frame": piece.end,
        "start_seconds": plain_data(piece.start_seconds),
        "end_seconds": plain_data(piece.end_seconds),
        "length_seconds": plain_data(piece.end_seconds - piece.start_seconds),
        "copied_frames": piece.copied_frames,
        "reason": piece.reason,
    }


def _of_still(file: Path) -> dict[str, object]:
    with Image.open(file) as image:
        size = {"width": image.width, "height": image.height}
        return size | {"frames": 1, "rotation": 0, "codec": str(image.format).lower()}


def _of_video(file: Path, rate: Fraction) -> dict[str, object]:
    picture = PictureFormat.of(file)
    with Source(file) as source:
        frames = sum(1 for _ in source.packets())
    return {
        "width": picture.width,
        "height": picture.height,
        "frames": frames,
        "frame_rate": plain_data(rate),
        "rotation": DEGREES[turn_of_matrix(picture.matrix)[2:]],
        "codec": source.codec,
    }
