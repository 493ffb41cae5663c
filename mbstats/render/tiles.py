"""A picture for each shot. They wait in a temporary file, so memory does not grow with them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import SEEK_END, BytesIO
from threading import Lock
from typing import IO

from av.video.frame import VideoFrame
from PIL import Image

from mbstats.base.errors import InputError
from mbstats.base.model import Shot
from mbstats.base.temporary import temporary_file
from mbstats.media.display import Size
from mbstats.reading.costs import Costs
from mbstats.render import candidates
from mbstats.render.quality import Judge, Quality
from mbstats.render.stills import Stills
from mbstats.render.style import PANEL

# Looking further for dim or soft tiles may decode this share of the video's frames,
RETRY_SHARE = 0.03
# or this many pixels (50 frames of 1080p), so that a small video is never skimped.
RETRY_PIXELS = 50 * 1920 * 1080
ROUGH_SHRINKING = 16  # a tile with this share of the pixels does not show the deblocking filter
CLEARLY_BETTER = 1.15  # than the frame in hand, which was the first choice for a reason


@dataclass(frozen=True)
class _Tile:
    frame: int
    quality: Quality
    offset: int
    size_bytes: int


class Tiles:
    """The tiles of `shots`, by their place in it. All have one size, set by the first frame."""

    def __init__(
        self,
        stills: Stills,
        shots: Sequence[Shot],
        size_for: Callable[[Size], Size],
        spool: IO[bytes],
    ) -> None:
        self.stills = stills
        self._shots, self._size_for, self._spool = shots, size_for, spool
        self._lock = Lock()
        self._judge = Judge()
        self._tiles: dict[int, _Tile] = {}
        self._tried: set[int] = set()
        self.size: Size = (0, 0)

    def frame(self, place: int) -> int | None:
        """None where the shot is too damaged to decode."""
        return self._tiles[place].frame if place in self._tiles else None

    def image(self, place: int) -> Image.Image:
        if place not in self._tiles:
            return Image.new("RGB", self.size, PANEL)
        self._spool.seek(self._tiles[place].offset)
        return Image.open(BytesIO(self._spool.read(self._tiles[place].size_bytes)))

    def choose(self, which: str) -> None:
        shots, costs = self._shots, self.stills.costs
        if which == "best":
            offers = {at: candidates.first_choice(shot, costs) for at, shot in enumerate(shots)}
        else:
            offers = {at: [candidates.exact_frame(shot, which)] for at, shot in enumerate(shots)}
        # The first tile sets the size of all, so it is made before threads race for that.
        self._try({0: offers.pop(0)})
        self._try(offers)
        if which == "best":
            self._look_further(costs)
        if not self._tiles:
            raise InputError(f"{self.stills.video.name}: no frame of any shot can be decoded")

    def _look_further(self, costs: Costs) -> None:
        frames = self._shots[-1].end - self._shots[0].start
        budget = max(RETRY_SHARE * frames, RETRY_PIXELS / costs.pixels)
        for choices in (candidates.second_choices, candidates.last_choices):
            offers = {}
            for place in self._poor_places():
                held = self._tiles.get(place)
                others = sorted(set(choices(self._shots[place], costs)) - self._tried)
                others = [at for at in others if not held or costs.may_differ(held.frame, at)]
                cost = costs.of_all(others)
                if not held or held.quality.is_blank or cost <= budget:
                    offers[place] = others
                    budget -= cost
            self._try(offers)

    def _poor_places(self) -> list[int]:
        """The worst first."""
        scores = dict.fromkeys(range(len(self._shots)), 0.0)
        for place, tile in self._tiles.items():
            scores[place] = tile.quality.score
            if tile.quality.is_good:
                del scores[place]
        return sorted(scores, key=scores.__getitem__)

    def _try(self, offers: Mapping[int, list[int]]) -> None:
        places = defaultdict(list)
        for place, frames in offers.items():
            for frame in frames:
                places[frame].append(place)
        self._tried.update(places)

        def take(number: int, frame: VideoFrame) -> None:
            quality = self._judge(frame)
            for place in places[number]:
                self._offer(place, number, frame, quality)

        # One shot's frames stay with one thread, so that they are always judged in order.
        starts = sorted(min(frames) for frames in offers.values() if frames)
        is_rough = 0 < ROUGH_SHRINKING * self.size[0] * self.size[1] <= self.stills.costs.pixels
        self.stills.visit(sorted(places), take, starts, is_rough)

    def _offer(self, place: int, number: int, frame: VideoFrame, quality: Quality) -> None:
        held = self._tiles.get(place)
        if held is not None and quality.score <= CLEARLY_BETTER * held.quality.score:
            return
        display, packed = self.stills.display, BytesIO()
        with self._lock:
            if self.size == (0, 0):
                self.size = self._size_for(display.size_of(frame))
        display.picture(frame, self.size).save(packed, "PNG", compress_level=1)
        with self._lock:
            offset = self._spool.seek(0, SEEK_END)
            size_bytes = self._spool.write(packed.getvalue())
            self._tiles[place] = _Tile(number, quality, offset, size_bytes)


@contextmanager
def shot_tiles(
    stills: Stills, shots: Sequence[Shot], which: str, size_for: Callable[[Size], Size]
) -> Iterator[Tiles]:
    """`size_for` gives the size of a tile from that of the upright picture."""
    with temporary_file() as spool:
        tiles = Tiles(stills, shots, size_for, spool)
        tiles.choose(which)
        yield tiles


def scaled(size: Size, width: int) -> Size:
    """At this width. An absurdly tall picture gets bars instead."""
    return width, min(4 * width, max(1, round(size[1] * width / size[0])))


def of_area(size: Size, width: int) -> Size:
    """About as large as a 16:9 picture of this width, whatever its shape, and never enlarged."""
    return scaled(
        size, min(size[0], width, max(1, round(width * 0.75 * (size[0] / size[1]) ** 0.5)))
    )
