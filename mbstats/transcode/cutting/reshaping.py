"""Makes pieces uniform: crops, turns and scales their pictures, and changes their rate."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, repeat
from math import ceil

import numpy as np
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange

from mbstats.base.errors import UsageError
from mbstats.base.timecode import has_drop_frame, nominal_rate
from mbstats.media.orientation import NO_TURN, turn_of_matrix
from mbstats.transcode.cutting.recipe import Box, Recipe
from mbstats.transcode.encoder import pixel_formats
from mbstats.transcode.ffmpeg import Filters
from mbstats.transcode.options import Encoding
from mbstats.transcode.original import Original
from mbstats.transcode.picture_format import Converter
from mbstats.transcode.sei import FrameData
from mbstats.transcode.timing import Timing

TURNING_FILTERS = {
    NO_TURN: (),
    (-1, 0, 0, 1): ("hflip",),
    (1, 0, 0, -1): ("vflip",),
    (-1, 0, 0, -1): ("hflip", "vflip"),
    (0, -1, 1, 0): ("transpose=cclock",),
    (0, 1, -1, 0): ("transpose=clock",),
    (0, 1, 1, 0): ("transpose=cclock_flip",),
    (0, -1, -1, 0): ("transpose=clock_flip",),
}
# FFV1's names for the same samples.
FFV1_FORMATS = {"rgb24": "bgr0", "bgr24": "bgr0", "gbrp": "bgr0"}
FFV1_FORMATS |= dict.fromkeys(("rgba", "argb", "abgr", "pal8"), "bgra")


class Reshaper:
    """For one piece. `area` is its picture inside black bars, where those are to go."""

    def __init__(
        self, original: Original, recipe: Recipe, encoding: Encoding, area: Box | None
    ) -> None:
        self._original, self.picture = original, original.picture
        self._filters: list[str] = []
        if area is not None:
            self._crop(even_part(area, 4 if self.picture.field_order else 2))
        if recipe.upright:
            self._turn()
        if isinstance(recipe.crop, Box):
            check_box(recipe.crop, self.picture.width, self.picture.height, original.video.name)
            self._crop(recipe.crop)
        if recipe.resize is not None:
            self.picture = self.picture.resized(recipe.resize)
        self._fit(encoding)

    def images(self, images: Iterable[VideoFrame]) -> Iterator[VideoFrame]:
        reshaped = map(Filters(*self._filters), images) if self._filters else images
        return map(Converter(self.picture), reshaped)

    def _crop(self, box: Box) -> None:
        self._filters.append("crop=x={}:y={}:w={}:h={}:exact=1".format(*box))
        self.picture = replace(self.picture, width=box.width, height=box.height)
        if box.y % 2:
            self._swap_fields()

    def _swap_fields(self) -> None:
        if order := self.picture.field_order:
            self.picture = replace(self.picture, field_order="bff" if order == "tff" else "tff")

    def _turn(self) -> None:
        turn = turn_of_matrix(self.picture.matrix)
        self._filters += TURNING_FILTERS[turn]
        self.picture = old = replace(self.picture, matrix=None)
        if turn[0] == 0:
            if old.field_order:
                self._original.warn("turned on their side, the fields are no longer interlaced")
            self.picture = replace(
                old, width=old.height, height=old.width, aspect=1 / old.aspect, field_order=None
            )
        elif turn[3] < 0:
            self._swap_fields()

    def _fit(self, encoding: Encoding) -> None:
        wanted = self.picture
        if encoding.encoder == "prores":  # which has 10 bits, a narrow range, and no 4:2:0
            is_444 = (
                encoding.preset.startswith("4444") if encoding.preset else wanted.chroma == "444"
            )
            wanted = wanted.within(["yuv444p10le" if is_444 else "yuv422p10le"])
            self.picture = replace(wanted, color_range=ColorRange.MPEG)
            return
        own = FFV1_FORMATS.get(wanted.pixel_format, wanted.pixel_format)
        if encoding.encoder == "ffv1" and own in pixel_formats("ffv1"):
            self.picture = replace(wanted, pixel_format=own)
        else:
            self.picture = self._original.nearest_format(encoding, wanted)


def even_part(box: Box, rows: int = 2) -> Box:
    """The largest part that splits no sample of 4:2:0's colour, if there is one."""
    x, y = box.x + box.x % 2, box.y + -box.y % rows
    width, height = (box.x + box.width - x) // 2 * 2, (box.y + box.height - y) // rows * rows
    return Box(x, y, width, height) if min(width, height) > 0 else box


def check_box(box: Box, width: int, height: int, name: str) -> None:
    if box.x + box.width > width or box.y + box.height > height:
        given = f"{box.width}x{box.height}+{box.x}+{box.y}"
        raise UsageError(f"{name}: --crop {given} reaches outside its {width}x{height} picture")


class Retimer:
    """Each new frame is the old one that is on screen in its middle. None keeps the old times."""

    def __init__(self, timing: Timing, rate: Fraction | None) -> None:
        self.timing, self._old_rate = timing, timing.stated_rate
        self._repeats = [1] * timing.frames
        if rate is not None:
            firsts = [
                ceil(tick * timing.time_base * rate - Fraction(1, 2))
                for tick in timing.ticks.tolist()
            ]
            firsts[-1] = max(1, firsts[-1])
            self._repeats = np.diff(firsts).tolist()
            self.timing = Timing(1 / rate, np.arange(firsts[-1] + 1), rate)

    def images(self, images: Iterable[VideoFrame]) -> Iterator[VideoFrame]:
        return chain.from_iterable(map(repeat, images, self._repeats))

    def frame_data(self, old: FrameData) -> FrameData:
        """Captions are a stream of bytes, so those of a dropped frame go with the next one kept."""
        new: list[tuple[bytes, ...]] = []
        waiting: tuple[bytes, ...] = ()
        for own, repeats in zip(old, self._repeats, strict=False):
            waiting += own
            if repeats:
                new += [waiting] + [()] * (repeats - 1)
                waiting = ()
        if waiting:
            new[-1] += waiting
        return new

    def timecode(self, old: str | None) -> str | None:
        rate = self.timing.stated_rate
        if old is None or rate == self._old_rate:
            return old
        frames = int(old[9:]) * nominal_rate(rate) // nominal_rate(self._old_rate)
        is_drop_frame = old[8] == ";" and has_drop_frame(rate)
        return f"{old[:8]}{';' if is_drop_frame else ':'}{frames:02}"
