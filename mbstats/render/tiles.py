"""A picture for each shot. They wait in a temporary file, so memory does not grow with them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import SEEK_END, BytesIO
from tempfile import TemporaryFile
from typing import IO

from av.video.frame import VideoFrame
from PIL import Image

from mbstats.errors import InputError
from mbstats.evidence.reader import read_frames
from mbstats.inputs import Input
from mbstats.media.source import Source
from mbstats.model import Shot
from mbstats.render import candidates
from mbstats.render.costs import Costs, read_costs
from mbstats.render.display import Display, Size
from mbstats.render.quality import Judge, Quality
from mbstats.render.style import PANEL
from mbstats.settings import Progress

# Looking further for dim or soft tiles may decode this share of the video's frames,
RETRY_SHARE = 0.03
# or this many pixels (50 frames of 1080p), so that a small video is never skimped.
RETRY_PIXELS = 50 * 1920 * 1080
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
        video: Input,
        shots: Sequence[Shot],
        size_for: Callable[[Size], Size],
        spool: IO[bytes],
        threads: int | None,
        progress: Progress | None,
    ) -> None:
        self._video, self._shots, self._size_for, self._spool = video, shots, size_for, spool
        self._threads, self._progress = threads, progress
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
        with Source(self._video) as source:
            self.display = Display(source)
            pixels = max(1, source.stream.width * source.stream.height)
            costs = read_costs(source, self._shots[-1].end) if which == "best" else None
        if costs is None:
            self._try({at: [candidates.exact_frame(s, which)] for at, s in enumerate(self._shots)})
        else:
            frames = self._shots[-1].end - self._shots[0].start
            self._search(costs, max(RETRY_SHARE * frames, RETRY_PIXELS / pixels))
        if not self._tiles:
            raise InputError(f"{self._video.name}: none of the frames wanted can be decoded")

    def _search(self, costs: Costs, budget: float) -> None:
        self._try({at: candidates.first_choice(s, costs) for at, s in enumerate(self._shots)})
        for choices in (candidates.second_choices, candidates.last_choices):
            offers = {}
            for place in self._poor_places():
                frames = sorted(set(choices(self._shots[place], costs)) - self._tried)
                cost = costs.of_all(frames)
                is_blank = place not in self._tiles or self._tiles[place].quality.is_blank
                if is_blank or cost <= budget:
                    offers[place] = frames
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
        for decoded in read_frames(self._video, places, threads=self._threads):
            for place in places[decoded.frame]:
                self._offer(place, decoded.frame, decoded.image)
            if self._progress:
                self._progress(decoded.frame + 1, (decoded.frame + 1) / self._shots[-1].end)

    def _offer(self, place: int, number: int, frame: VideoFrame) -> None:
        quality, held = self._judge(frame), self._tiles.get(place)
        if held is not None and quality.score <= CLEARLY_BETTER * held.quality.score:
            return
        if not self._tiles:
            self.size = self._size_for(self.display.size_of(frame))
        offset = self._spool.seek(0, SEEK_END)
        packed = BytesIO()
        self.display.picture(frame, self.size).save(packed, "PNG", compress_level=1)
        self._tiles[place] = _Tile(number, quality, offset, self._spool.write(packed.getvalue()))


@contextmanager
def shot_tiles(
    video: Input,
    shots: Sequence[Shot],
    which: str,
    size_for: Callable[[Size], Size],
    threads: int | None,
    progress: Progress | None,
) -> Iterator[Tiles]:
    """`size_for` gives the size of a tile from that of the upright picture."""
    with TemporaryFile() as spool:
        tiles = Tiles(video, shots, size_for, spool, threads, progress)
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
