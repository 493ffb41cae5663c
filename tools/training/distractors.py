"""Events within a shot that disturb an encoder and are no transition.

Each maker takes a shot and the frames that it may use, and returns the changed shot and the frames
in which the change happens. What it leaves changed, such as the light, stays so with no jump back.
"""

import math
from collections.abc import Callable, Mapping
from random import Random

import numpy as np

from tools.training import graphics, pictures, transitions
from tools.training.chance import length, pick, spread
from tools.training.pictures import WHITE, Picture, Shot

Event = tuple[Shot, range]
Maker = Callable[[Random, Shot, range], Event]
SHORTEST_ROOM = 8


def _within(rng: Random, room: range, frames: int) -> range:
    frames = min(frames, len(room))
    start = rng.randint(room.start, room.stop - frames)
    return range(start, start + frames)


def _progress(span: range, t: int) -> float:
    """0 before `span`, 1 after it, and strictly between the two inside it."""
    return min(max((t - span.start + 1) / (len(span) + 1), 0), 1)


def _opacity(span: range, ramp: int, t: int) -> float:
    """Of what takes `ramp` frames to come at the start of `span`, and to go at its end."""
    return min((t - span.start + 1) / ramp, (span.stop - t) / ramp, 1)


def _flashes(rng: Random, shot: Shot, strengths: dict[int, float]) -> Event:
    gain, lift = rng.uniform(0.2, 1.8), rng.uniform(10, 130)
    # A rolling shutter catches a flash in some of its rows only.
    rows = sorted([rng.choice([0, 1]), rng.uniform(0.25, 0.75)]) if rng.random() < 0.25 else (0, 1)

    def render(t: int) -> Picture:
        picture = shot(t)
        if t not in strengths:
            return picture
        width, height = pictures.size_of(picture)
        band = 0, rows[0] * height, width, (rows[1] - rows[0]) * height
        lit = pictures.relight(picture, 1 + gain * strengths[t], lift * strengths[t])
        return pictures.paste(picture, pictures.crop(lit, band), 0, band[1])

    return render, range(min(strengths), max(strengths) + 1)


def flash(rng: Random, shot: Shot, room: range) -> Event:
    peak, decay = pick(rng, {1: 6, 2: 3, 3: 1}), pick(rng, {0: 6, 1: 1, 2: 2, 4: 1})
    span = _within(rng, room, peak + decay)
    return _flashes(rng, shot, {t: 0.45 ** max(k + 1 - peak, 0) for k, t in enumerate(span)})


def white_out(rng: Random, shot: Shot, room: range) -> Event:
    """The flash that may hide a change of shot, with the same shot running on behind it."""
    strengths = transitions.flash_strengths(rng)
    span = _within(rng, room, len(strengths))
    glare = transitions.random_glare(rng, pictures.size_of(shot(0)))
    return (lambda t: glare(shot(t), strengths[t - span.start]) if t in span else shot(t)), span


def flash_burst(rng: Random, shot: Shot, room: range) -> Event:
    span = _within(rng, room, length(rng, 8, 60))
    moments = rng.sample(span, max(2, round(len(span) * rng.uniform(0.1, 0.35))))
    return _flashes(rng, shot, {t: rng.uniform(0.3, 1) for t in moments})


def _light_change(rng: Random, shot: Shot, span: range) -> Event:
    gain = spread(rng, 1.15, 1.9) ** rng.choice([-1, 1])

    def render(t: int) -> Picture:
        return pictures.relight(shot(t), gain ** _progress(span, t)) if t >= span.start else shot(t)

    return render, span


def light_step(rng: Random, shot: Shot, room: range) -> Event:
    return _light_change(rng, shot, _within(rng, room, rng.randint(0, 2)))


def light_ramp(rng: Random, shot: Shot, room: range) -> Event:
    return _light_change(rng, shot, _within(rng, room, length(rng, 4, 25)))


def exposure_drift(rng: Random, shot: Shot, room: range) -> Event:
    return _light_change(rng, shot, _within(rng, room, length(rng, 25, 150)))


def flicker(rng: Random, shot: Shot, room: range) -> Event:
    span, depth = _within(rng, room, length(rng, 15, 200)), spread(rng, 0.03, 0.3)
    rate = rng.choice([0, rng.uniform(0.4, 3)])
    gains = {t: 1 + depth * (math.sin(rate * t) if rate else rng.uniform(-1, 1)) for t in span}
    return (lambda t: pictures.relight(shot(t), gains[t]) if t in span else shot(t)), span


def tint(rng: Random, shot: Shot, room: range) -> Event:
    """The colours drain or turn, as under stage lights or a filter."""
    span = _within(rng, room, rng.choice([0, length(rng, 1, 25)]))
    size, share = pictures.size_of(shot(0)), rng.uniform(0.4, 1)
    cast = pictures.flat(size, rng.choice([WHITE, pictures.random_colour(rng)]))

    def render(t: int) -> Picture:
        picture = shot(t)
        return picture[0], *pictures.mix(picture, cast, share * _progress(span, t))[1:]

    return render, span


def billow(rng: Random, shot: Shot, room: range) -> Event:
    """Fire, smoke or spray, which covers parts of the picture and never rests."""
    span, size = _within(rng, room, length(rng, 6, 60)), pictures.size_of(shot(0))
    fire = rng.randint(150, 235), rng.randint(70, 115), rng.randint(140, 180)
    colour = pictures.flat(size, rng.choice([fire, (rng.randint(30, 220), 128, 128)]))
    cells, period, thickness = rng.randint(3, 12), spread(rng, 1.5, 8), rng.uniform(0.6, 1.6)
    noise = np.random.default_rng(rng.getrandbits(32)).random((len(span) + 2, cells, cells))

    def render(t: int) -> Picture:
        if t not in span:
            return shot(t)
        step, part = divmod((t - span.start) / period, 1)
        cloud = noise[int(step)] * (1 - part) + noise[int(step) + 1] * part
        cover = 2 * cloud - 2 + thickness * math.sin(math.pi * _progress(span, t)) ** 0.5
        return pictures.mix(shot(t), colour, pictures.resize(cover.astype(np.float32), size))

    return render, span


def focus_pull(rng: Random, shot: Shot, room: range) -> Event:
    span = _within(rng, room, length(rng, 10, 60))
    widest = pictures.size_of(shot(0))[0] * spread(rng, 0.004, 0.02)

    def render(t: int) -> Picture:
        radius = widest * math.sin(math.pi * _progress(span, t))
        return pictures.blur(shot(t), radius, radius)

    return render, span


def caption(rng: Random, shot: Shot, room: range) -> Event:
    """A subtitle, a title over the picture or a lower third, which pops or fades in and out."""
    span, ramp = _within(rng, room, length(rng, 15, 120)), rng.choice([1, length(rng, 3, 15)])
    width, height = pictures.size_of(shot(0))
    size = (
        pictures.even(width * rng.uniform(0.4, 1)),
        pictures.even(height * rng.uniform(0.1, 0.27)),
    )
    boxed = rng.random() < 0.5
    ink = graphics.banner(rng, size) if boxed else pictures.flat(size, WHITE)
    cover = rng.uniform(0.7, 1) if boxed else graphics.text_mask(rng, size, 1, size[1] * 0.55)
    left, top = (width - size[0]) * rng.random(), (height - size[1]) * rng.choice([0, 0.5, 0.9, 1])

    def render(t: int) -> Picture:
        picture = shot(t)
        if t not in span:
            return picture
        opacity = _opacity(span, ramp, t)
        inset = pictures.mix(pictures.crop(picture, (left, top, *size)), ink, cover * opacity)
        return pictures.paste(picture, inset, left, top)

    return render, span


def title(rng: Random, shot: Shot, room: range) -> Event:
    """Large words over the picture, which may come and go as slowly as a dissolve."""
    span, ramp = _within(rng, room, length(rng, 20, 160)), rng.choice([1, length(rng, 6, 40)])
    size, lines = pictures.size_of(shot(0)), rng.randint(1, 3)
    ink = pictures.flat(size, rng.choice([WHITE, WHITE, pictures.random_colour(rng)]))
    mask = graphics.text_mask(rng, size, lines, min(size) * rng.uniform(0.15, 0.35) / lines**0.3)
    mask = np.maximum.reduce([np.roll(mask, by, axis=1) for by in range(size[0] // 100 + 1)])

    def render(t: int) -> Picture:
        if t not in span:
            return shot(t)
        return pictures.mix(shot(t), ink, mask * _opacity(span, ramp, t))

    return render, span


def sticker(rng: Random, shot: Shot, room: range) -> Event:
    """A graphic or an inset picture that pops up, or slides in, over a part of the shot."""
    span, ramp = _within(rng, room, length(rng, 10, 120)), rng.choice([1, 1, length(rng, 3, 12)])
    width, height = pictures.size_of(shot(0))
    size = tuple(pictures.even(side * rng.uniform(0.15, 0.5)) for side in (width, height))
    mirrored = tuple(plane[::-1, ::-1] for plane in shot(0))
    inset = rng.choice([graphics.title_card(rng, size)(0), pictures.scaler(size)(mirrored)])
    left, top = (width - size[0]) * rng.random(), (height - size[1]) * rng.random()

    def render(t: int) -> Picture:
        if t not in span:
            return shot(t)
        shown = _opacity(span, ramp, t)
        part = pictures.crop(inset, (0, 0, max(2, size[0] * shown), size[1]))
        return pictures.paste(shot(t), part, left, top)

    return render, span


def crash_zoom(rng: Random, shot: Shot, room: range) -> Event:
    span, depth = _within(rng, room, length(rng, 6, 24)), rng.uniform(1.3, 2.8)
    width, height = size = pictures.size_of(shot(0))

    def render(t: int) -> Picture:
        if t not in span:
            return shot(t)
        share = depth ** -(math.sin(math.pi * _progress(span, t)) ** 2)
        box = width * (1 - share) / 2, height * (1 - share) / 2, width * share, height * share
        return pictures.view(shot(t), box, size)

    return render, span


def passing_object(rng: Random, shot: Shot, room: range) -> Event:
    """A dim, unfocused shape that crosses close to the lens."""
    span = _within(rng, room, length(rng, 6, 35))
    width, height = size = pictures.size_of(shot(0))
    detail = pictures.view(shot(0), (width * rng.uniform(0, 0.8), height / 3, 24, 16), size)
    surface = pictures.relight(detail, rng.uniform(0.15, 1))
    radius, sharpness = rng.uniform(0.15, 0.55), spread(rng, 5, 40)
    across = np.linspace(0, 1, width, dtype=np.float32)[None, :: rng.choice([-1, 1])]
    down = np.linspace(-1, 1, height, dtype=np.float32)[:, None] - rng.uniform(0, 0.7)
    half_width = radius * (1 - rng.uniform(0, 0.4) * down**2)

    def render(t: int) -> Picture:
        if t not in span:
            return shot(t)
        centre = _progress(span, t) * (1 + 2 * radius) - radius
        return pictures.mix(shot(t), surface, (half_width - np.abs(across - centre)) * sharpness)

    return render, span


def entrance(rng: Random, shot: Shot, room: range) -> Event:
    """Someone near the lens steps in from an edge and stays, or was there and leaves."""
    span, is_leaving = _within(rng, room, length(rng, 8, 40)), rng.random() < 0.5
    width, height = size = pictures.size_of(shot(0))
    zoom, gain = rng.uniform(0.2, 0.6), spread(rng, 0.3, 1.3)
    box = width * rng.uniform(0, 1 - zoom), height * rng.uniform(0, 1 - zoom)
    box += width * zoom, height * zoom
    way = np.array(pick(rng, {(1, 0): 3, (-1, 0): 3, (0, 1): 2, (0, -1): 1}))
    radius, depth = rng.uniform(0.15, 0.4), rng.uniform(0.1, 0.5)
    radii = np.where(way, radius, rng.uniform(0.4, 0.9))
    stride, gait = rng.uniform(0.2, 0.7), rng.choice([0, 0.02, 0.05])
    across, down = (np.linspace(-0.5, 0.5, side, dtype=np.float32) for side in size)

    def render(t: int) -> Picture:
        away = abs(transitions.CURVES["smooth"](_progress(span, t)) - (not is_leaving))
        if away == 1:
            return shot(t)
        sway = gait * math.sin(stride * t) * math.sin(math.pi * away)
        x, y = way * (0.5 - depth + away * (depth + radius)) + way[::-1] * sway
        body = pictures.relight(pictures.view(shot(t), box, size), gain)
        outline = np.hypot((across - x) / radii[0], (down[:, None] - y) / radii[1])
        body = pictures.shift(body, x * width, y * height)
        return pictures.mix(shot(t), body, (1 - outline) * 15)

    return render, span


def freeze(rng: Random, shot: Shot, room: range) -> Event:
    span = _within(rng, room, length(rng, 4, 60))
    return (lambda t: shot(t - min(max(t - span.start, 0), len(span)))), span


def fast_motion(rng: Random, shot: Shot, room: range) -> Event:
    span, extra = _within(rng, room, length(rng, 8, 40)), rng.randint(1, 3)
    return (lambda t: shot(t + extra * min(max(t - span.start, 0), len(span)))), span


def speed_ramp(rng: Random, shot: Shot, room: range) -> Event:
    """The shot rushes ahead, with the frames that it passes blended in, and slows again."""
    span = _within(rng, room, length(rng, 10, 36))
    gained = len(span) * spread(rng, 1, 5)

    def reached(t: int) -> int:
        return t + round(gained * transitions.CURVES["smooth"](_progress(span, t)))

    def render(t: int) -> Picture:
        now, before = reached(t), reached(t - 1)
        return pictures.mix(shot(now), shot(now - 1), 0.5) if now - before > 2 else shot(now)

    return render, span


def whip_pan(rng: Random, shot: Shot, room: range) -> Event:
    """The camera swings or is knocked, with motion blur, and settles on the same scene."""
    span = _within(rng, room, length(rng, 5, 24))
    width, height = pictures.size_of(shot(0))
    reach, angle = spread(rng, 0.1, 0.95), rng.choice([0, math.pi, rng.uniform(0, math.tau)])
    x, y = width * reach * math.cos(angle), height * reach * math.sin(angle)
    swing = math.pi * rng.choice([1, 2])  # there only, or there and back
    shutter = rng.choice([0, 0.25, 0.25])  # drawn animation has no motion blur

    def travelled(t: int) -> float:
        return (1 - math.cos(swing * _progress(span, t))) / 2

    def render(t: int) -> Picture:
        if travelled(t) == 0:
            return shot(t)
        smear = abs(travelled(t) - travelled(t - 1)) * shutter
        moved = pictures.shift(shot(t), x * travelled(t), y * travelled(t))
        return pictures.blur(moved, abs(x) * smear, abs(y) * smear)

    return render, span


MAKERS: dict[Maker, float] = {
    flash: 13, white_out: 12, flash_burst: 5, light_step: 6, light_ramp: 7, exposure_drift: 4,
    flicker: 5, focus_pull: 4, caption: 15, sticker: 9, crash_zoom: 4, passing_object: 8,
    freeze: 3, fast_motion: 4, whip_pan: 9, tint: 5, billow: 7, title: 8, speed_ramp: 6,
    entrance: 8,
}  # fmt: skip
RETIMING = (freeze, fast_motion, speed_ramp)


def disturb(
    rng: Random, shot: Shot, room: range, rate: float, odds: Mapping[Maker, float] = MAKERS
) -> tuple[Shot, dict[str, range]]:
    """Add about `rate` events a frame to the frames `room` of `shot`."""
    events: dict[str, range] = {}
    if len(room) >= SHORTEST_ROOM:
        count = min(int(len(room) * rate + rng.random()), 4)
        makers = {pick(rng, odds) for _ in range(count)}
        # Changes of timing go first, since they would move the other events off their frames.
        timing = [maker for maker in RETIMING if maker in makers][:1]
        others = [maker for maker in MAKERS if maker in makers and maker not in RETIMING]
        for maker in timing + others:
            shot, events[maker.__name__] = maker(rng, shot, room)
    return shot, events
