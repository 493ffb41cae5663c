"""What ordinary video does that could be taken for a fault.

Each maker changes a few frames of footage. `other` gives as many frames of another clip.
"""

from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np
from av import VideoFrame

from tools.fixtures.terrain import terrain
from tools.quality import faults
from tools.training import distractors, graphics, pictures
from tools.training.chance import pick, spread
from tools.training.pictures import BLACK, LEVELS, WHITE, Picture, Size

Video = list[Picture]
Other = Callable[[], Video]
Maker = Callable[[Random, Video, Other], Video]


def _size(video: Video) -> Size:
    return pictures.size_of(video[0])


def plain(_: Random, video: Video, __: Other) -> Video:
    return video


def grain(rng: Random, video: Video, _: Other) -> Video:
    add = faults.noise(1, 4, rng, _size(video))
    return [add(picture, t) for t, picture in enumerate(video)]


def dark(rng: Random, video: Video, other: Other) -> Video:
    black, share = pictures.flat(_size(video), BLACK), 1 - spread(rng, 0.12, 0.4)
    dim = [pictures.mix(picture, black, share) for picture in video]
    return grain(rng, dim, other) if rng.random() < 0.3 else dim


def cut(_: Random, video: Video, other: Other) -> Video:
    middle = len(video) // 2
    return video[:middle] + other()[middle:]


def _shares(rng: Random, count: int) -> list[float]:
    """A stretch of a transition, forwards or backwards."""
    step = 1 / spread(rng, count, 50)
    last = rng.uniform(step * (count - 1), 1)
    return [last - step * t for t in range(count)][:: rng.choice([-1, 1])]


def dissolve(rng: Random, video: Video, other: Other) -> Video:
    return list(map(pictures.mix, video, other(), _shares(rng, len(video))))


def fade(rng: Random, video: Video, _: Other) -> Video:
    colour = pictures.flat(_size(video), pick(rng, {BLACK: 3, WHITE: 1}))
    shares = (0.3 + 0.65 * share for share in _shares(rng, len(video)))
    return [pictures.mix(*ends) for ends in zip(video, [colour] * len(video), shares, strict=True)]


def title(rng: Random, video: Video, other: Other) -> Video:
    card = list(map(graphics.title_card(rng, _size(video)), range(len(video))))
    return fade(rng, card, other) if rng.random() < 0.2 else card


def _covering(rng: Random, size: Size, least: float, most: float) -> np.ndarray:
    """An oval with this share of the picture's sides, as each sample's coverage."""
    across, down = (
        (np.linspace(0, 1, side, dtype=np.float32) - rng.uniform(0.25, 0.75))
        / rng.uniform(least, most)
        for side in size
    )
    return np.clip((0.5 - np.hypot(across, down[:, None])) * 60, 0, 1)


def shallow_focus(rng: Random, video: Video, _: Other) -> Video:
    """A sharp subject before a blurred or streaked background, or a plain one."""
    size = _size(video)
    subject, length = _covering(rng, size, 0.35, 0.8), max(size) * spread(rng, 0.02, 0.1)
    if rng.random() < 0.3:
        ground = graphics.backdrop(rng, size)
        return [pictures.mix(ground, picture, subject) for picture in video]
    down = length * (rng.random() < 0.7)
    return [pictures.mix(faults.softened(p, length, down, 1), p, subject) for p in video]


def soft(rng: Random, video: Video, _: Other) -> Video:
    """Old film, a small picture enlarged, or the blur of an ordinary move."""
    length = max(_size(video)) * spread(rng, 0.004, 0.011)
    across, down = rng.choice([(1, 1), (1, 1), (1.2, 0), (0, 1.2)])
    return [faults.softened(picture, across * length, down * length, 1) for picture in video]


def _fractal(rng: Random, size: Size, slopes: tuple[float, float] = (0.9, 1.4)) -> np.ndarray:
    """Of unit variance, with detail at every scale as in nature. Noise has it at one."""
    white = np.random.default_rng(rng.getrandbits(32)).standard_normal(size[::-1], np.float32)
    radius = np.hypot(np.fft.fftfreq(size[1])[:, None], np.fft.rfftfreq(size[0]))
    spectrum = np.fft.rfft2(white) / (radius + 8 / max(size)) ** rng.uniform(*slopes)
    field = np.fft.irfft2(spectrum, white.shape)
    return (field - field.mean()) / field.std()


def foliage(rng: Random, video: Video, _: Other) -> Video:
    """Leaves or gravel from a shaky camera: detail too fine for the samples, which shimmers."""
    size, (luma, *chroma) = _size(video), video[0]
    shade = np.exp(_fractal(rng, size) * spread(rng, 0.25, 0.7) * _covering(rng, size, 0.9, 2.5))
    leafy = np.clip(16 + (luma - 16.0) * shade, 16, 235).astype(np.uint8), *chroma
    across, down = (rng.choice([-1, 1]) * spread(rng, 0.5, max(size) / 50) for _ in range(2))
    return [pictures.shift(leafy, across * t, down * t) for t in range(len(video))]


def clouds(rng: Random, video: Video, _: Other) -> Video:
    """Sky, smoke or land from far above: in focus, but with no edge to show it."""
    size, (_, *chroma) = _size(video), video[0]
    luma = rng.uniform(70, 170) + _fractal(rng, size, (1.2, 1.9)) * spread(rng, 12, 50)
    sky = np.clip(luma, 16, 235).astype(np.uint8), *chroma
    across, down = (rng.uniform(-1, 1) * max(size) / 80 for _ in range(2))
    return [pictures.shift(sky, across * t, down * t) for t in range(len(video))]


def rendered(rng: Random, video: Video, _: Other) -> Video:
    """Land as a computer draws it, small and soft: by the fixtures' painter, from other seeds."""
    size, pan = _size(video), (rng.uniform(-1.5, 1.5), rng.uniform(-1, 1))
    draw, first = terrain(rng.randrange(10_000, 20_000), pan, size=size), rng.randrange(40)
    drawn = (np.uint8(draw(first + t).clip(0, 1) * 255 + 0.5) for t in range(len(video)))
    return [
        pictures.from_frame(VideoFrame.from_ndarray(rgb).reformat(format="yuv420p"))
        for rgb in drawn
    ]


def cartoon(rng: Random, video: Video, _: Other) -> Video:
    """Flat colours with hard edges, each drawing held for a frame or three."""
    step, hold, length = rng.choice([24, 40, 64]), rng.randint(1, 3), max(_size(video)) / 100
    luma, chroma = (LEVELS // step + 0.5) * step, np.rint((LEVELS - 128) / 10) * 20 + 128
    drawings = [
        tuple(map(pictures.remap, faults.softened(p, length, length, 1), (luma, chroma, chroma)))
        for p in video[::hold]
    ]
    return [drawings[t // hold] for t in range(len(video))]


def _page(rng: Random, size: Size) -> Picture:
    """Lines of words, or the shaded and ruled rows of a table."""
    (width, height), is_light = size, rng.random() < 0.6
    paper, ink = (WHITE, BLACK) if is_light else ((rng.randint(16, 50), 128, 128), WHITE)
    pitch = max(7, round(max(size) * spread(rng, 0.012, 0.05)))
    lines = [graphics.text_mask(rng, (width, pitch), 1, pitch * 0.7) for _ in range(3)]
    mask = np.vstack(
        [np.roll(rng.choice(lines), rng.randrange(width), 1) for _ in range(0, height, pitch)]
    )[:height]
    rows, table = np.arange(height)[:, None], rng.choice([0, 0, 1])
    rules = np.maximum(0.06 * (rows // pitch % 2), 0.2 * (rows % pitch == 0))
    return pictures.mix(
        *(pictures.flat(size, c) for c in (paper, ink)), np.maximum(mask, table * rules)
    )


def screen(rng: Random, video: Video, _: Other) -> Video:
    """A page that stands or scrolls, under panels and perhaps a video."""
    width, height = size = _size(video)
    page, speed = _page(rng, size), pictures.even(rng.choice([0, height * spread(rng, 0.01, 0.1)]))
    panels = []
    for _ in range(rng.randint(0, 3)):
        sides = tuple(pictures.even(side * rng.uniform(0.1, 0.5)) for side in size)
        place = rng.uniform(0, width - sides[0]), rng.uniform(0, height - sides[1])
        shown = rng.choice([video, [graphics.backdrop(rng, sides)] * len(video)])
        panels.append((list(map(pictures.scaler(sides), shown)), place))
    recording = []
    for t in range(len(video)):
        planes = zip(page, pictures.SUBSAMPLING, strict=True)
        picture = tuple(np.roll(plane, -t * speed // step, 0) for plane, step in planes)
        for shown, place in panels:
            picture = pictures.paste(picture, shown[t], *place)
        recording.append(picture)
    return recording


def interlaced(_: Random, video: Video, __: Other) -> Video:
    """Odd lines are from the next frame, so what moves has combed edges."""
    is_odd = np.arange(_size(video)[1])[:, None] % 2 == 1
    pairs = zip(video, [*video[1:], video[-2]], strict=True)
    return [(np.where(is_odd, later[0], now[0]), *now[1:]) for now, later in pairs]


def _distractor(event: Callable, rng: Random, video: Video, _: Other) -> Video:
    shot, _ = event(rng, video.__getitem__, range(len(video)))
    return list(map(shot, range(len(video))))


# Each style's usual draws, the share of its takes in which the camera pans, and its maker.
EVENTS: dict[str, tuple[int, float, Maker]] = {
    "plain": (9, 0, plain),
    "pan": (9, 1, plain),
    "grain": (6, 0.2, grain),
    "dark": (4, 0.2, dark),
    "cut": (9, 0.3, cut),
    "jump cut": (4, 0.3, cut),
    "dissolve": (2, 0.2, dissolve),
    "fade": (4, 0.2, fade),
    "title": (3, 0, title),
    "shallow focus": (4, 0.3, shallow_focus),
    "soft": (4, 0.3, soft),
    "foliage": (4, 0, foliage),
    "clouds": (0, 0, clouds),
    "rendered": (0, 0, rendered),
    "cartoon": (3, 0.3, cartoon),
    "screen": (4, 0, screen),
    "interlaced": (2, 0.7, interlaced),
    "flash": (2, 0.2, partial(_distractor, distractors.flash)),
    "flicker": (1, 0.2, partial(_distractor, distractors.flicker)),
    "caption": (1, 0.2, partial(_distractor, distractors.caption)),
}
