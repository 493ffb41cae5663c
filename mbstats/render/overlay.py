"""Brings a frame's pixels and its macroblocks together in one picture."""

from collections.abc import Collection

from av.video.frame import VideoFrame
from PIL import Image

from mbstats.base.timecode import format_clock
from mbstats.codecs.layouts import MacroblockType
from mbstats.codecs.protocol import Crop
from mbstats.media.display import Display, Size, centred, fit, turn_of, turned, upright
from mbstats.reading.macroblocks import Macroblocks
from mbstats.render.blocks import Placement
from mbstats.render.layers import paint
from mbstats.render.legend import Margins

# A small frame is enlarged by a whole number until it nears this, so that a 4x4 block shows.
USUAL_SIDE = 1440
LONGEST_SIDE = 8192


class Overlay:
    """Draws frame after frame, all at the size of the first."""

    def __init__(
        self,
        title: str,
        display: Display,
        crops: Collection[Crop],
        layers: Collection[str],
        width: int | None,
        is_film: bool,
    ) -> None:
        self._title, self._display, self._layers = title, display, layers
        self._width, self._is_film = width, is_film
        self._crops = crops
        self._size: Size | None = None
        self._margins: Margins | None = None

    def draw(self, frame: VideoFrame, mbs: Macroblocks) -> Image.Image:
        shown, turn = self._display.size_of(frame), turn_of(frame)
        self._size = self._size or self._size_for(shown)
        size = turned(fit(shown, self._size), turn)
        place = Placement(self._corner(frame, mbs), (frame.width, frame.height), size)
        picture = self._display.unturned(frame, size)
        picture, legend = paint(picture, mbs, place, self._layers, self._is_film)
        picture = centred(upright(picture, turn), self._size)
        self._margins = self._margins or Margins(picture, legend, self._is_film)
        return self._margins.around(picture, self._title, _facts(mbs), legend)

    def _size_for(self, shown: Size) -> Size:
        scale = self._width / shown[0] if self._width else max(1, USUAL_SIDE // max(shown))
        scale = min(scale, LONGEST_SIDE / max(shown))
        return max(1, round(shown[0] * scale)), max(1, round(shown[1] * scale))

    def _corner(self, frame: VideoFrame, mbs: Macroblocks) -> tuple[int, int]:
        """Where the decoded picture begins in the coded one."""
        rows, columns = mbs.type.shape
        hidden = 16 * columns - frame.width, 16 * rows - frame.height
        crops = sorted(sides for size, sides in self._crops if size == (columns, rows))
        left, _, top, _ = min(
            crops,
            key=lambda sides: abs(sum(sides[:2]) - hidden[0]) + abs(sum(sides[2:]) - hidden[1]),
            default=(0, 0, 0, 0),
        )
        return left, top


def _facts(mbs: Macroblocks) -> str:
    facts = [f"frame {mbs.frame}", format_clock(mbs.time_seconds), f"{mbs.picture_type} picture"]
    is_known = mbs.type != MacroblockType.UNKNOWN
    if is_known.any():
        facts += [f"{mbs.bits[is_known].sum():,} bits", f"mean QP {mbs.qp[is_known].mean():.1f}"]
    if mbs.field[is_known].any():
        facts.append("field pairs: top above bottom")
    return "  ·  ".join(facts)
