"""Short takes: footage that is reframed, given a fault or an ordinary event, and then encoded."""

import math
from collections.abc import Iterator
from random import Random

import numpy as np

from mbstats.frame_quality.samples import Sampler
from tools.quality.faults import FAULTS
from tools.quality.footage import BLANK_DEVIATION, Source
from tools.quality.ordinary import EVENTS, Video
from tools.quality.takes import CUT, GOOD, LABELS, NO_CUT, UNSCORED, Take
from tools.training import layouts, pictures
from tools.training.chance import pick, spread
from tools.training.encoders import Encoder, round_trip
from tools.training.pictures import Picture, Size

AREAS = {128 * 96: 4, 176 * 144: 14, 320 * 180: 38, 480 * 270: 28, 640 * 360: 14, 1280 * 720: 2}
FAULTS_ENCODED, OTHERS_ENCODED = 0.85, 0.7
LEAST_CHANGE = 5  # root mean square, in levels; blurring a blank wall is no fault
LEAST_JUMP = 15  # likewise; two parts of one still shot may be the same picture


def _size(rng: Random, source: Source) -> Size:
    width, height = pictures.size_of(pictures.unpack(source.runs[0, 0]))
    scale = math.sqrt(pick(rng, AREAS) / (width * height))
    return pictures.even(width * scale), pictures.even(height * scale)


def _filmed(rng: Random, source: Source, size: Size, frames: int, pan_share: float) -> Video:
    """A part of one of the source's runs. In a pan it stays sharp."""
    run = source.runs[rng.randrange(len(source.runs))][:: rng.choice([-1, 1])][:frames]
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
    if rng.random() < 0.3:
        gain = spread(rng, 0.45, 1.4)
        video = [pictures.relight(picture, gain) for picture in video]
    return video


def _dressed(rng: Random, video: Video) -> Video:
    """Perhaps with bars, a logo or a ticker."""
    layout = layouts.random_layout(rng, pictures.size_of(video[0]))
    scale = pictures.scaler(layout.content)
    return [layout.dress(scale(picture), t) for t, picture in enumerate(video)]


def _sampled(rng: Random, video: Video, encoded_share: float) -> np.ndarray:
    if rng.random() < encoded_share:
        options = {"crf": rng.randint(17, 30), "bframes": rng.choice([0, 2, 3]), "cabac": 0}
        preset = pick(rng, {"ultrafast": 2, "superfast": 5, "veryfast": 3})
        encoder = Encoder("quality", pictures.size_of(video[0]), 25, options, preset)
        video = round_trip(video, encoder)
    sample = Sampler()
    return np.stack([sample(pictures.to_frame(picture)) for picture in video])


def _change(one: Picture, other: Picture) -> float:
    before, after = (picture[0][::3, ::3].astype(np.float32) for picture in (one, other))
    return math.sqrt(np.mean((after - before) ** 2))


def _is_visible(clean: Picture, spoilt: Picture) -> bool:
    return clean[0][::3, ::3].std() > BLANK_DEVIATION and _change(clean, spoilt) > LEAST_CHANGE


def _faulty(rng: Random, style: str, sources: list[Source], frames: int) -> Take | None:
    """None where the fault would not show."""
    source, (kind, _, make) = rng.choice(sources), FAULTS[style]
    size = _size(rng, source)
    # With two clean frames, one of them has a calm gap and the fault's edge, as in a long video.
    span = rng.choice([range(2, frames), range(frames - 2), range(frames)])
    video, spoil = _filmed(rng, source, size, frames, 0.15), make(rng, size)
    if not _is_visible(video[3], spoil(video[3], 3)):
        return None
    is_boxed_after = rng.random() < 0.25
    video = video if is_boxed_after or rng.random() < 0.5 else _dressed(rng, video)
    video = [spoil(picture, t) if t in span else picture for t, picture in enumerate(video)]
    video = _dressed(rng, video) if is_boxed_after and kind != "no-signal" else video
    labels = np.array([LABELS.index(kind) if t in span else GOOD for t in range(frames)])
    cuts = np.full(frames, UNSCORED, np.int8)
    return Take(source.clip.name, style, _sampled(rng, video, FAULTS_ENCODED), labels, cuts)


def _ordinary(rng: Random, style: str, sources: list[Source], frames: int) -> Take:
    (source, other), (_, pan_share, make) = rng.sample(sources, 2), EVENTS[style]
    other, size = source if style == "jump cut" else other, _size(rng, source)
    video = _filmed(rng, source, size, frames, pan_share)
    video = make(rng, video, lambda: _filmed(rng, other, size, frames, pan_share))
    cuts = np.full(frames, NO_CUT, np.int8)
    if style in ("cut", "jump cut"):
        is_clear = style == "cut" or _change(*video[frames // 2 - 1 :][:2]) > LEAST_JUMP
        cuts[frames // 2] = CUT if is_clear else UNSCORED
    samples = _sampled(rng, _dressed(rng, video), OTHERS_ENCODED)
    return Take(source.clip.name, style, samples, np.full(frames, GOOD), cuts)


def snippets(seed: str, style: str, sources: list[Source], frames: int) -> Iterator[Take]:
    """One round: as many draws as the style's weight."""
    rng = Random(seed)
    if style in FAULTS:
        return filter(None, (_faulty(rng, style, sources, frames) for _ in range(FAULTS[style][1])))
    return (_ordinary(rng, style, sources, frames) for _ in range(EVENTS[style][0]))
