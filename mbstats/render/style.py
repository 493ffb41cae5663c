"""The colours, the type and the wording that the pictures share."""

import os
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageFont

from mbstats.base.files import write_file
from mbstats.base.inputs import Input
from mbstats.base.model import Result
from mbstats.base.timecode import Timecode, format_clock
from mbstats.media.location import file_name
from mbstats.results.header import read_header

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont

BACKGROUND = "#14171c"
PANEL = "#222730"
INK = "#eef1f5"
FAINT_INK = "#98a2b3"
GRADUAL = "#ffc247"
MOTION = "#6fd3ff"

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png")
JPEG_QUALITY = 88


@cache
def font(size: int, bold: bool = False) -> Font:
    """Matplotlib's DejaVu Sans, which has most alphabets; found without the slow import."""
    spec = find_spec("matplotlib")
    folder = Path(spec.origin if spec and spec.origin else "").parent / "mpl-data/fonts/ttf"
    try:
        return ImageFont.truetype(str(folder / f"DejaVuSans{'-Bold' * bold}.ttf"), size)
    except OSError:
        return ImageFont.load_default(size)


def shorten(text: str, face: Font, width: float) -> str:
    """`text`, with an ellipsis for whatever does not fit."""
    if face.getlength(text) <= width:
        return text
    while text and face.getlength(text + "…") > width:
        text = text[:-1]
    return text and text + "…"


def title_of(video: Input) -> str:
    return "".join(c if c.isprintable() else "\ufffd" for c in file_name(video))


def timecode_of(video: Input, result: Result) -> Timecode:
    """That of the file in hand, which may have moved since the result was saved."""
    return read_header(replace(result.video, path=os.fspath(video.path))).timecode


def format_length(seconds: Fraction) -> str:
    if seconds < 60:
        return f"{float(seconds):.{2 if seconds < 1 else 1}f} s"
    return format_clock(Fraction(round(seconds)))[:-4].removeprefix("00:").removeprefix("0")


def save_image(image: Image.Image, path: Path, video: Input) -> None:
    packed = BytesIO()
    if path.suffix.lower() == ".png":
        image.save(packed, "PNG")
    else:
        # Full chroma keeps coloured lettering and thin lines crisp.
        image.save(packed, "JPEG", quality=JPEG_QUALITY, subsampling=0)
    write_file(path, packed.getvalue(), [video.path])
