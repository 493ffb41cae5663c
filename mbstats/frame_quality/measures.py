"""The networks' inputs: measures of each frame, and of it with the frame before."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.frame_quality import edges, published, spectrum
from mbstats.frame_quality.samples import (
    BLOCKS,
    HEIGHT,
    WIDTH,
    Floats,
    logged,
    luma_of,
    pooled,
    ranked,
)

Mask = NDArray[np.bool_]
Measures = list[NDArray[Any]]

STRIPS = 7  # a line's median over these shows what runs right across the picture
SHARES = (0.03, 0.2, 0.5, 0.8, 0.97)
LINE_SHARES = (0.2, 0.5, 0.8, 0.93, 0.98)
BAR_LEVEL = 24
PLAIN_STEP = 0.15  # a block whose samples step by less is drawn, or blank


def _blocks(values: Floats) -> Floats:
    return pooled(values, *BLOCKS)


def _spread(luma: Floats) -> Floats:
    """The standard deviation in each block."""
    return np.asarray(np.sqrt(np.maximum(_blocks(luma**2) - _blocks(luma) ** 2, 0)), np.float32)


def _lines(values: Floats) -> tuple[Floats, Floats]:
    """Each row's median over the strips, and the strips."""
    strips = pooled(values, values.shape[1], STRIPS)
    return np.sort(strips)[..., STRIPS // 2], strips


def _ridges(profile: Floats) -> Floats:
    """How far each line stands above its neighbours."""
    return np.maximum(profile[:, 2:-2] - np.maximum(profile[:, :-4], profile[:, 4:]), 0)


def _spread_out(blocks: Mask, step: int) -> Mask:
    """The value of its block, for every `step`th sample each way."""
    down, across = (
        np.arange(0, side, step) * count // side
        for side, count in zip((HEIGHT, WIDTH), BLOCKS, strict=True)
    )
    return blocks[:, down][:, :, across]


class _Frames:
    """What several measures need of a batch."""

    def __init__(self, samples: NDArray[np.uint8]) -> None:
        self.luma = luma_of(samples)
        self.chroma = samples[:, HEIGHT:].reshape(-1, 2, HEIGHT // 2, WIDTH // 2).astype(np.float32)
        self.steps = np.diff(self.luma, axis=2), np.diff(self.luma, axis=1)
        sizes = [np.abs(step) for step in self.steps]
        self.roughness = [_blocks(size) for size in sizes]
        self.line_roughness = [_lines(size)[0] for size in sizes]
        self.levels = _blocks(self.luma)
        self.is_plain = self.roughness[0] + self.roughness[1] < 2 * PLAIN_STEP
        self.is_bar: Mask = (self.levels < BAR_LEVEL) & (np.minimum(*self.roughness) < PLAIN_STEP)
        self.is_bar[self.is_bar.all((1, 2))] = False
        self.spectra = spectrum.transform(self.luma)
        self.shrunk = published.shrink(self.luma)
        self.tint = np.abs(self.chroma.mean((2, 3)) - 128).max(1)
        self.plain_share = self._share(self.is_plain)
        ground = ranked(self.luma[:, ::4, ::4], (0.5,), _spread_out(self.is_bar, 4))[..., None]
        self.ground_share = self._share(_blocks((np.abs(self.luma - ground) <= 1).astype("f")))

    def _share(self, blocks: NDArray[Any]) -> Floats:
        """The mean over the blocks that are not of a black bar."""
        return np.asarray(blocks.mean((1, 2), where=~self.is_bar), np.float32)


def _texture(frames: _Frames) -> Measures:
    """Noise roughens even the smoothest blocks, and blur smooths even the roughest."""
    spread, rough = logged(_spread(frames.luma)), [logged(each) for each in frames.roughness]
    maps = [spread, *rough, rough[0] - rough[1]]
    for step, size, axis in zip(frames.steps, rough, (2, 1), strict=True):
        bends = logged(_blocks(np.abs(np.diff(step, axis=axis))))
        maps += [bends - size, size - spread, logged(np.sqrt(_blocks(step**2))) - size]
    maps.append(logged(_blocks(np.abs(np.diff(frames.steps[0], axis=1)))))
    return [ranked(each, SHARES, frames.is_bar) for each in maps]


def _middle(frames: _Frames) -> Measures:
    """A picture in a window can have a fault that its surround has not."""
    across, down = (logged(each[edges.MIDDLE]) for each in frames.roughness)
    return [ranked(each, (0.1, 0.5, 0.9)) for each in (across, down, across - down)]


def _outline(frames: _Frames) -> Measures:
    colour = frames.chroma.reshape(-1, HEIGHT, WIDTH // 2)
    speckle = _blocks(np.abs(np.diff(colour, axis=2)))
    middle = ranked(frames.shrunk, (0.5,))
    return [
        logged(np.maximum(ranked(frames.levels, (0.03, 0.5, 0.97)) - 16, 0) + 4),
        logged(ranked(np.abs(frames.shrunk - middle[..., None]), (0.5, 0.8, 0.95, 1))),
        logged(ranked(speckle, (0.2, 0.5, 0.9))),
        logged(frames.chroma.std((2, 3)).max(1)),
        np.log(frames.tint + 8),
        frames.is_bar.mean((1, 2)),
        frames.plain_share,
        frames.ground_share,
    ]


def _stripes(frames: _Frames) -> Measures:
    """Lines that are rougher than the rest, or that part from the next one all the way across."""
    along, between = frames.line_roughness
    profiles = along, between, _ridges(between), np.abs(np.diff(along))
    slips = logged(between) - logged(along[:, 1:] + along[:, :-1])
    return [*(logged(ranked(each, LINE_SHARES)) for each in profiles), ranked(slips, LINE_SHARES)]


def _changes(frames: _Frames, change: Floats) -> Measures:
    """Noise is new in every frame, where texture stays."""
    is_bar = frames.is_bar[1:]
    maps = [logged(_blocks(np.abs(change)))]
    for rough, axis in zip(frames.roughness, (2, 1), strict=True):
        renewed = logged(_blocks(np.abs(np.diff(change, axis=axis))))
        maps += [renewed, renewed - logged(rough[1:] + rough[:-1])]
    return [ranked(each, (0.05, 0.3, 0.6, 0.95), is_bar) for each in maps]


def _line_changes(frames: _Frames, change: Floats) -> Measures:
    """Bars change whole rows or columns by one amount."""
    found = []
    for lines in (change, pooled(change, STRIPS, WIDTH).transpose(0, 2, 1)):
        common, strips = _lines(lines)
        own = np.abs(strips - common[..., None]).mean(2)
        bars = np.abs(common - ranked(common, (0.5,)))
        found += [logged(ranked(bars, (0.5, 0.8, 0.97))), logged(own.mean(1))]
        found += [ranked(logged(bars) - logged(own), (0.5, 0.8, 0.97))]
    along, between = frames.line_roughness
    for profile in (along, _ridges(between)):
        found.append(logged(ranked(np.abs(np.diff(profile, axis=0)), (0.5, 0.8, 0.93, 0.98))))
    return found


def _similarities(frames: _Frames, metrics: published.Metrics) -> Measures:
    """For scene changes: whether the layout and the colours stay, whatever the light does."""
    flat = frames.shrunk.reshape(len(frames.shrunk), -1)
    contrast = flat.std(1) + 2
    scaled = (flat - flat.mean(1, keepdims=True)) / contrast[:, None]
    colour = pooled(frames.chroma.reshape(-1, HEIGHT, WIDTH // 2), 12, 8)
    detail = logged(frames.roughness[0] + frames.roughness[1])
    return [
        published.as_inputs(metrics),
        np.log(metrics.unshifted + 0.05),
        np.log(np.minimum(contrast[1:], contrast[:-1])),
        np.abs(np.diff(np.log(contrast))),
        np.log((np.diff(scaled, axis=0) ** 2).mean(1) + 1e-3),
        logged(ranked(np.abs(np.diff(flat, axis=0)), (0.3, 0.6))),
        logged(np.abs(np.diff(colour, axis=0)).mean((1, 2))),
        np.log(np.abs(np.diff(detail, axis=0)).mean((1, 2)) + 0.02),
    ]


def _table(measures: Measures) -> Floats:
    return np.column_stack(measures).astype(np.float32)


def measure(samples: NDArray[np.uint8]) -> Columns:
    """A row for each frame but the first, which is there to be compared with."""
    frames = _Frames(samples)
    metrics = published.compare(frames.shrunk)
    change, power = np.diff(frames.luma, axis=0), spectrum.power_of(frames.spectra)
    alone = _texture(frames) + _outline(frames) + _stripes(frames)
    alone += spectrum.directions(power) + spectrum.peaks(power) + edges.sharpness(frames.luma)
    alone += _middle(frames)
    paired = _changes(frames, change) + _line_changes(frames, change)
    paired += spectrum.peaks(spectrum.power_of(np.diff(frames.spectra, axis=0)))
    return {
        "alone": _table(alone)[1:],
        "paired": _table(paired),
        "similarities": _table(_similarities(frames, metrics)),
        "c_min": metrics.c_min,
        "s_b": metrics.s_b,
        "h_d": metrics.h_d,
        "sample_change": np.abs(change).mean((1, 2)),
        "change": np.abs(np.diff(frames.shrunk, axis=0)).mean((1, 2)),
        "largest_change": np.abs(np.diff(frames.levels, axis=0)).max((1, 2)),
        "brightest": ranked(frames.shrunk, (0.99,))[1:, 0],
        "tint": frames.tint[1:],
        "plain_share": frames.plain_share[1:],
        "ground_share": frames.ground_share[1:],
    }
