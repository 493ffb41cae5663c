"""Sprite sheets, and the WebVTT file that tells a player's scrub bar where each shot is in them."""

import math
import os
from pathlib import Path
from urllib.parse import quote

from PIL import Image

from mbstats.base.files import text_output
from mbstats.base.inputs import Input
from mbstats.base.model import Result
from mbstats.export.vtt import cue_times
from mbstats.render.sheet import page_paths, paged
from mbstats.render.style import save_image
from mbstats.render.tiles import Tiles

LONGEST_SIDE = 4096  # the largest texture that every phone takes


def sheet_path(track: Path) -> Path:
    return track.with_name(f"{track.stem}-sheet.jpg")


def write_sprites(track: Path, video: Input, result: Result, tiles: Tiles) -> list[Path]:
    width, height = tiles.size
    count = len(result.shots)
    columns = max(1, min(LONGEST_SIDE // width, math.ceil(math.sqrt(count))))
    pages = paged(count, columns * max(1, LONGEST_SIDE // height))
    paths = page_paths(sheet_path(track), len(pages))
    cues = []
    for path, places in zip(paths, pages, strict=True):
        sheet = Image.new("RGB", (columns * width, math.ceil(len(places) / columns) * height))
        for slot, place in enumerate(places):
            left, top = slot % columns * width, slot // columns * height
            sheet.paste(tiles.image(place), (left, top))
            address = f"{quote(os.fsencode(path.name))}#xywh={left},{top},{width},{height}"
            cues.append(f"{_times(result, place)}\n{address}\n")
        save_image(sheet, path, video)
    with text_output(track, [video.path]) as file:
        file.write("\n".join(["WEBVTT\n", *cues]))
    return [*paths, track]


def _times(result: Result, place: int) -> str:
    shot, offset = result.shots[place], result.video.offset_seconds
    return cue_times(result.video, shot.start_seconds + offset, shot.end_seconds + offset)
