"""One picture that sums up a video, a tile a shot."""

from pathlib import Path

from mbstats.base.errors import UsageError
from mbstats.base.files import PathLike, check_folder, output_folder, together
from mbstats.base.inputs import Input, InputLike
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.media.display import Size
from mbstats.media.location import snapshot
from mbstats.render.checks import check_files, check_number
from mbstats.render.sheet import WIDEST_PAGE, Sheet, lay_out, page_paths, too_wide
from mbstats.render.sprites import sheet_path, write_sprites
from mbstats.render.stills import Stills
from mbstats.render.style import IMAGE_SUFFIXES, save_image, timecode_of, title_of
from mbstats.render.tiles import Tiles, of_area, scaled, shot_tiles
from mbstats.results.belonging import checked_shots
from mbstats.scanning.scan import scan

FRAME_CHOICES = ("best", "first", "middle", "last")
USUAL_TILE_WIDTH = 320
NARROWEST_TILE, WIDEST_TILE = 96, 4096  # a label needs the first
MOST_COLUMNS = 150


@together()
def mosaic(
    video: InputLike,
    output: PathLike,
    *,
    shots: Result | None = None,
    frame: str = "best",
    columns: int | None = None,
    tile_width: int | None = None,
    tiles: PathLike | None = None,
    sprites: PathLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Writes a JPEG or PNG with a labelled tile for each shot, and returns every file written.

    `shots` saves a scan. `frame` is "best", "first", "middle" or "last". `tiles` names a folder
    for the tiles as files, and `sprites` a WebVTT file to write with its sprite sheets.
    """
    video = snapshot(video)
    target = check_mosaic(
        video, output, frame=frame, columns=columns, tile_width=tile_width, tiles=tiles,
        sprites=sprites,
    )  # fmt: skip
    result = checked_shots(video, shots) or scan(video, threads=threads, progress=progress)

    def size_for(size: Size) -> Size:
        usual = max(NARROWEST_TILE, of_area(size, USUAL_TILE_WIDTH)[0])
        return scaled(size, tile_width or usual)

    stills = Stills(video, result.frames, threads, progress)
    with shot_tiles(stills, result.shots, frame, size_for) as chosen:
        written = _write_pages(target, video, result, chosen, columns)
        if tiles is not None:
            written += _write_tiles(Path(tiles), target.suffix, video, result, chosen)
        if sprites is not None:
            written += write_sprites(Path(sprites), video, result, chosen)
    return written


def check_mosaic(
    video: Input,
    output: PathLike,
    *,
    frame: str,
    columns: int | None,
    tile_width: int | None,
    tiles: PathLike | None,
    sprites: PathLike | None,
) -> Path:
    if frame not in FRAME_CHOICES:
        raise UsageError(f"unknown frame {frame!r}; choose from {', '.join(FRAME_CHOICES)}")
    check_number("the number of columns", columns, 1, MOST_COLUMNS)
    check_number("the tile width", tile_width, NARROWEST_TILE, WIDEST_TILE)
    if columns and tile_width and columns * tile_width > WIDEST_PAGE:
        raise UsageError(too_wide(columns, tile_width))
    target = check_files(video, output, IMAGE_SUFFIXES)
    if sprites is not None:
        track = check_files(video, sprites, [".vtt"])
        if sheet_path(track).resolve() == target.resolve():
            raise UsageError(f"{target}: the sprite sheet takes this name; choose another")
    if tiles is not None:
        check_folder(tiles, "tiles")
    return target


def _write_pages(
    target: Path, video: Input, result: Result, tiles: Tiles, columns: int | None
) -> list[Path]:
    layout = lay_out(tiles.size, len(result.shots), columns)
    sheet = Sheet(title_of(video), result, timecode_of(video, result), tiles, layout)
    pages = layout.pages(len(result.shots))
    paths = page_paths(target, len(pages))
    for number, (path, places) in enumerate(zip(paths, pages, strict=True), 1):
        save_image(sheet.page(places, number, len(pages)), path, video)
    return paths


def _write_tiles(
    folder: Path, suffix: str, video: Input, result: Result, tiles: Tiles
) -> list[Path]:
    paths = []
    digits = max(4, len(str(len(result.shots))))
    with output_folder(folder):
        for place in range(len(result.shots)):
            if (frame := tiles.frame(place)) is not None:
                paths.append(folder / f"shot-{place + 1:0{digits}d}-frame-{frame}{suffix}")
                save_image(tiles.image(place), paths[-1], video)
    return paths
