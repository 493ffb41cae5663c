"""Short takes: footage that is reframed, given a fault or an ordinary event, and then encoded."""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from mbstats.frame_quality.samples import HEIGHT, WIDTH, Sampler
from tools.quality.faults import FAULTS
from tools.quality.footage import BLANK_DEVIATION, Source
from tools.quality.ordinary import EVENTS, Video
from tools.quality.takes import CUT, GOOD, LABELS, NO_CUT, UNSCORED, Take
from tools.training import layouts, pictures
from tools.training.chance import pick, spread
from tools.training.encoders import Encoder, round_trip
from tools.training.pictures import Picture, Size

USUAL_DRAWS = {style: weight for style, (_, weight, _) in FAULTS.items()}
USUAL_DRAWS |= {style: weight for style, (weight, _, _) in EVENTS.items()}
GRID = WIDTH, HEIGHT
GRID_ENCODED = 0.4  # the samples bear the marks of one encoder already
FAULTS_ENCODED, OTHERS_ENCODED = 0.85, 0.7
LEAST_CHANGE = 5  # root mean square, in levels; blurring a blank wall is no fault
LEAST_JUMP = 15  # likewise; two parts of one still shot may be the same picture


class Recipe(NamedTuple):
    frames: int
    areas: dict[int, int]  # with their weights in the draw
    grid_share: float = 0  # of takes made from a clip's own samples, which is the quickest way
    sharpened_share: float = 0
    worst_crf: int = 30
    draws: dict[str, int] = USUAL_DRAWS  # of each style, in one round
    turned_share: float = 0  # of takes whose width and height change places
    boxed_share: float = 0.25  # of faults that spare the bars, the logo or the surround


def _size(rng: Random, source: Source, recipe: Recipe) -> Size:
    if rng.random() < recipe.grid_share:
        return GRID
    width, height = pictures.size_of(pictures.unpack(source.runs[0, 0]))
    if recipe.turned_share and rng.random() < recipe.turned_share:
        width, height = height, width
    scale = math.sqrt(pick(rng, recipe.areas) / (width * height))
    return pictures.even(width * scale), pictures.even(height * scale)


def _run(rng: Random, source: Source, size: Size, frames: int) -> np.ndarray:
    """Packed pictures of one shot."""
    if size != GRID:
        return source.runs[rng.randrange(len(source.runs))][:: rng.choice([-1, 1])][:frames]
    gaps = np.lib.stride_tricks.sliding_window_view(source.found.cuts[1:], frames - 1)
    start = rng.choice(np.flatnonzero((gaps == NO_CUT).all(1)).tolist())
    return source.found.samples[start : start + frames]


def _filmed(rng: Random, source: Source, size: Size, recipe: Recipe, pan_share: float) -> Video:
    """A part of the source's picture. In a pan it stays sharp."""
    run = _run(rng, source, size, recipe.frames)
    width, height = pictures.size_of(pictures.unpack(run[0]))
    speed = spread(rng, 0.003, 0.08) if rng.random() < pan_share else 0  # in pictures a frame
    share = rng.uniform(0.55, 0.8) if speed else rng.choice([1, rng.uniform(0.55, 1)])
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)])
    place, step = np.array([rng.random(), rng.random()]), np.array([np.cos(angle), np.sin(angle)])
    scale, video = pictures.scaler(size), []
    for t, picture in enumerate(map(pictures.unpack, run)):
        x, y = np.abs((place + t * speed * step / max(1 - share, 0.2)) % 2 - 1) * (1 - share)
        box = x * width, y * height, share * width, share * height
        video.append(scale(pictures.crop(picture, box)))
    if size != GRID and rng.random() < recipe.sharpened_share:
        amount = spread(rng, 0.4, 2)
        video = [_sharpened(picture, amount) for picture in video]
    if rng.random() < 0.3:
        gain = spread(rng, 0.45, 1.4)
        video = [pictures.relight(picture, gain) for picture in video]
    return video


def _sharpened(picture: Picture, amount: float) -> Picture:
    padded = np.pad(picture[0], 1, "edge").astype(np.float32)
    around = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
    luma = picture[0] * np.float32(1 + amount) - around * np.float32(amount / 4)
    return np.clip(luma + 0.5, 0, 255).astype(np.uint8), *picture[1:]


def _source(rng: Random, sources: list[Source]) -> Source:
    """An edited clip has many shots, and is drawn the more often."""
    return rng.choices(sources, [len(source.runs) for source in sources])[0]


def _dressed(rng: Random, video: Video) -> Video:
    """Perhaps with bars, a logo or a ticker."""
    layout = layouts.random_layout(rng, pictures.size_of(video[0]))
    scale = pictures.scaler(layout.content)
    return [layout.dress(scale(picture), t) for t, picture in enumerate(video)]


def _sampled(rng: Random, video: Video, recipe: Recipe, encoded_share: float) -> np.ndarray:
    size = pictures.size_of(video[0])
    if rng.random() < (GRID_ENCODED if size == GRID else encoded_share):
        options = {"crf": rng.randint(17, recipe.worst_crf), "bframes": rng.choice([0, 2, 3])}
        options |= {"cabac": 0, "mvrange": 32}  # x264 starts by tabling the cost of every vector
        preset = pick(rng, {"ultrafast": 2, "superfast": 5, "veryfast": 3})
        encoder = Encoder("quality", size, 25, options, preset)
        video = round_trip(video, encoder)
    sample = Sampler()
    return np.stack([sample(pictures.to_frame(picture)) for picture in video])


def _change(one: Picture, other: Picture) -> float:
    before, after = (picture[0][::3, ::3].astype(np.float32) for picture in (one, other))
    return math.sqrt(np.mean((after - before) ** 2))


def _is_visible(clean: Picture, spoilt: Picture) -> bool:
    return clean[0][::3, ::3].std() > BLANK_DEVIATION and _change(clean, spoilt) > LEAST_CHANGE


def _faulty(rng: Random, style: str, sources: list[Source], recipe: Recipe) -> Take | None:
    """None where the fault would not show."""
    source, (kind, _, make) = _source(rng, sources), FAULTS[style]
    size, frames = _size(rng, source, recipe), recipe.frames
    # With two clean frames, one of them has a calm gap and the fault's edge, as in a long video.
    span = rng.choice([range(2, frames), range(frames - 2), range(frames)]) or range(frames)
    video, spoil = _filmed(rng, source, size, recipe, 0.15), make(rng, size)
    shown = min(3, frames - 1)
    if not _is_visible(video[shown], spoil(video[shown], shown)):
        return None
    is_boxed_after = rng.random() < recipe.boxed_share
    video = video if is_boxed_after or rng.random() < 0.5 else _dressed(rng, video)
    video = [spoil(picture, t) if t in span else picture for t, picture in enumerate(video)]
    video = _dressed(rng, video) if is_boxed_after and kind != "no-signal" else video
    labels = np.array([LABELS.index(kind) if t in span else GOOD for t in range(frames)])
    cuts = np.full(frames, UNSCORED, np.int8)
    return Take(source.clip.name, style, _sampled(rng, video, recipe, FAULTS_ENCODED), labels, cuts)


def _ordinary(rng: Random, style: str, sources: list[Source], recipe: Recipe) -> Take:
    source, (_, pan_share, make) = _source(rng, sources), EVENTS[style]
    others = [source] if style == "jump cut" else [each for each in sources if each is not source]
    other, size, frames = _source(rng, others), _size(rng, source, recipe), recipe.frames
    video = _filmed(rng, source, size, recipe, pan_share)
    video = make(rng, video, lambda: _filmed(rng, other, size, recipe, pan_share))
    cuts = np.full(
        frames, NO_CUT if frames > 2 else UNSCORED, np.int8
    )  # a cut needs gaps around it
    if style in ("cut", "jump cut") and frames > 2:
        is_clear = style == "cut" or _change(*video[frames // 2 - 1 :][:2]) > LEAST_JUMP
        cuts[frames // 2] = CUT if is_clear else UNSCORED
    samples = _sampled(rng, _dressed(rng, video), recipe, OTHERS_ENCODED)
    return Take(source.clip.name, style, samples, np.full(frames, GOOD), cuts)


def snippets(seed: str, style: str, sources: list[Source], recipe: Recipe) -> Iterator[Take]:
    """One round of a style."""
    rng, make = Random(seed), _faulty if style in FAULTS else _ordinary
    return filter(None, (make(rng, style, sources, recipe) for _ in range(recipe.draws[style])))
