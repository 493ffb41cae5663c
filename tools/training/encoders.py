"""Draw H.264 and HEVC encoder settings from a wide range, and encode with them."""

import subprocess
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from random import Random

import av
from av.video.frame import PictureType

from tools.training import pictures
from tools.training.chance import length, pick, spread
from tools.training.pictures import Picture, Size

Options = dict[str, str | int | float]

FAMILIES = {"default": 26, "hardware": 13, "varied": 34, "refresh": 6, "openh264": 8, "x265": 13}
PRESETS = {"ultrafast": 4, "superfast": 42, "veryfast": 42, "faster": 6, "fast": 4, "medium": 2}
LARGE_AREA = 640 * 360  # beyond this a slow preset costs as much as ten other reels
USUAL_PERIODS = (12, 15, 24, 25, 30, 30, 48, 50, 60, 60, 90, 120, 150, 250, 300)


@dataclass(frozen=True)
class Encoder:
    family: str
    size: Size
    rate: int
    options: Options = field(default_factory=dict)  # x264's or x265's own, else FFmpeg's
    preset: str = ""
    tune: str = ""
    period: int = 0  # of keyframes that come whatever the content; 0 if there are none
    forced: bool = False  # the period comes from forced keyframes, beside scene detection
    codec: str = "libx264"

    @property
    def interlaced(self) -> bool:
        return "tff" in self.options


def random_encoder(rng: Random, size: Size, rate: int, openh264: bool) -> Encoder:
    family = pick(rng, FAMILIES | ({} if openh264 else {"openh264": 0}))
    draw = {
        "default": _near_default,
        "hardware": _like_hardware,
        "varied": _varied,
        "refresh": _intra_refresh,
        "openh264": _openh264,
        "x265": _x265,
    }[family]
    encoder = draw(rng, Encoder(family, size, rate))
    if encoder.interlaced:  # each field needs whole chroma rows
        encoder = replace(encoder, size=(size[0], size[1] - size[1] % 4))
    if size[0] * size[1] > LARGE_AREA and encoder.preset in ("faster", "fast", "medium"):
        encoder = replace(encoder, preset="veryfast")
    return encoder


def first_generation(rng: Random, size: Size, rate: int) -> Encoder:
    """A cheap encoder whose artefacts, above all at its keyframes, the real one then inherits."""
    if rng.random() < 0.35:
        quantiser = rng.randint(3, 9)
        plain: Options = {"g": rng.choice(USUAL_PERIODS), "qmin": quantiser, "qmax": quantiser}
        return Encoder("first", size, rate, plain | {"bf": rng.choice([0, 2])}, codec="mpeg4")
    options: Options = {"crf": rng.randint(20, 33), "keyint": rng.choice(USUAL_PERIODS)}
    options |= {"bframes": rng.choice([0, 2, 3]), "scenecut": rng.choice([0, 40]), "cabac": 0}
    preset = rng.choice(["ultrafast", "superfast"])
    return Encoder("first", size, rate, options | {"deblock": "0,0"}, preset)


def quick_encoder(rng: Random, size: Size, rate: int) -> Encoder:
    """For a tiny picture: it mars a thumbnail about as much as others do that of a large one."""
    options: Options = {"crf": rng.randint(12, 27), "keyint": rng.choice(USUAL_PERIODS)}
    return Encoder("quick", size, rate, options | {"bframes": rng.choice([0, 2])}, "ultrafast")


def _kilobits(rng: Random, base: Encoder) -> int:
    """From starved to generous; larger pictures need fewer bits for each sample."""
    area = base.size[0] * base.size[1]
    return max(
        round(spread(rng, 0.025, 0.25) * (area / 230400) ** -0.25 * area * base.rate / 1e3), 30
    )


def _by_bitrate(rng: Random, base: Encoder, buffered: bool) -> Options:
    kilobits = _kilobits(rng, base)
    if not buffered:
        return {"bitrate": kilobits}
    buffer = round(kilobits * spread(rng, 0.15, 1.5))
    return {"bitrate": kilobits, "vbv-maxrate": kilobits, "vbv-bufsize": buffer}


def _random_period(rng: Random) -> int:
    return rng.choice(USUAL_PERIODS) if rng.random() < 0.7 else length(rng, 8, 300)


def _fixed_gop(period: int) -> Options:
    return {"keyint": period, "min-keyint": period, "scenecut": 0}


def _near_default(rng: Random, base: Encoder) -> Encoder:
    options: Options = {"crf": rng.randint(20, 28), "weightp": 2, "ref": rng.choice([2, 3, 3])}
    preset = pick(rng, {"veryfast": 55, "faster": 17, "fast": 15, "medium": 13})
    return replace(base, options=options, preset=preset)


def _like_hardware(rng: Random, base: Encoder) -> Encoder:
    period = _random_period(rng)
    options = _fixed_gop(period) | _by_bitrate(rng, base, rng.random() < 0.7)
    options |= {"aq-mode": 0, "mbtree": 0, "psy": 0, "weightp": 0, "weightb": 0, "ref": 1}
    options |= {"bframes": rng.choice([0, 0, 1, 2]), "b-adapt": 0, "b-pyramid": "none"}
    options |= {"cabac": int(rng.random() < 0.65), "8x8dct": rng.randint(0, 1), "rc-lookahead": 0}
    options |= {"ipratio": round(rng.uniform(1, 1.6), 2), "dct-decimate": rng.randint(0, 1)}
    if rng.random() < 0.08:
        options["tff"] = 1
    preset = pick(rng, {"ultrafast": 1, "superfast": 5, "veryfast": 4})
    return replace(base, options=options, preset=preset, period=period)


def _rate_control(rng: Random, base: Encoder) -> Options:
    mode = pick(rng, {"crf": 50, "qp": 20, "abr": 15, "cbr": 15})
    if mode in ("crf", "qp"):
        return {mode: rng.randint(17, 38)}
    return _by_bitrate(rng, base, mode == "cbr")


def _coding_tools(rng: Random) -> Options:
    return {
        "bframes": pick(rng, {0: 20, 1: 12, 2: 20, 3: 25, 4: 7, 5: 6, 6: 2, 7: 3, 8: 5}),
        "b-adapt": pick(rng, {0: 35, 1: 55, 2: 10}),
        "b-pyramid": pick(rng, {"none": 35, "normal": 52, "strict": 13}),
        "ref": pick(rng, {1: 35, 2: 25, 3: 20, 4: 10, 5: 6, 6: 4}),
        "cabac": int(rng.random() < 0.72),
        "8x8dct": int(rng.random() < 0.6),
        "weightp": rng.randint(0, 2),
        "weightb": int(rng.random() < 0.65),
        "direct": pick(rng, {"spatial": 70, "temporal": 25, "auto": 5}),
        "aq-mode": pick(rng, {0: 30, 1: 45, 2: 15, 3: 10}),
        "mbtree": rng.randint(0, 1),
        "rc-lookahead": rng.choice([10, 10, 20, 40]),
        "psy": int(rng.random() < 0.7),
        "slices": pick(rng, {1: 78, 2: 7, 3: 3, 4: 12}),
        "open-gop": int(rng.random() < 0.22),
        "ipratio": rng.choice([1.4, round(rng.uniform(1, 2), 2)]),
        "pbratio": rng.choice([1.3, round(rng.uniform(1, 1.7), 2)]),
    }


def _varied(rng: Random, base: Encoder) -> Encoder:
    options, period = _rate_control(rng, base) | _coding_tools(rng), _random_period(rng)
    gop = pick(rng, {"adaptive": 36, "forced": 14, "fixed": 38, "endless": 12})
    options |= {
        "adaptive": {
            "keyint": rng.choice([period, period, 250, "infinite"]),
            "min-keyint": rng.choice([0, 0, 1, period]),
            "scenecut": rng.choice([40, 40, rng.randint(10, 90)]),
        },
        "forced": {"keyint": 2 * period + 10, "scenecut": 40},
        "fixed": _fixed_gop(period),
        "endless": {"keyint": "infinite", "scenecut": 0},
    }[gop]
    tune = "zerolatency" if rng.random() < 0.07 else ""
    if tune:
        options |= {"bframes": 0, "mbtree": 0, "rc-lookahead": 0}
    elif rng.random() < 0.14:
        options["tff"] = 1
    period = period if gop in ("forced", "fixed") else 0
    preset = pick(rng, PRESETS)
    return replace(
        base, options=options, preset=preset, tune=tune, period=period, forced=gop == "forced"
    )


def _intra_refresh(rng: Random, base: Encoder) -> Encoder:
    options = _by_bitrate(rng, base, True) if rng.random() < 0.7 else _rate_control(rng, base)
    options |= {"intra-refresh": 1, "keyint": length(rng, 15, 120), "ref": 1}
    options |= {"scenecut": rng.choice([0, 0, 40]), "bframes": pick(rng, {0: 85, 2: 15})}
    options |= {"cabac": int(rng.random() < 0.75), "slices": rng.choice([1, 1, 1, 4])}
    tune = "zerolatency" if rng.random() < 0.65 else ""
    return replace(base, options=options, preset=pick(rng, PRESETS), tune=tune)


def _openh264(rng: Random, base: Encoder) -> Encoder:
    coder = rng.choice(["cavlc", "cabac"])
    options: Options = {
        "b:v": f"{_kilobits(rng, base)}k",
        "g": _random_period(rng),
        "coder": coder,
        "profile:v": "high" if coder == "cabac" else "constrained_baseline",
        "rc_mode": rng.choice(["quality", "bitrate"]),
        "slices": rng.choice([1, 1, 2, 4]),
    }
    # OpenH264 restarts its GOP at what it takes for a new scene, so it has no fixed period.
    return replace(base, options=options)


def _x265(rng: Random, base: Encoder) -> Encoder:
    options, period = _rate_control(rng, base), _random_period(rng)
    is_fixed = rng.random() < 0.45  # as phones, cameras and streaming have it
    options |= _fixed_gop(period) if is_fixed else {"scenecut": 40, "keyint": max(period, 60)}
    options |= {
        "bframes": pick(rng, {0: 20, 1: 8, 3: 30, 4: 32, 7: 10}),
        "b-adapt": pick(rng, {0: 60, 1: 10, 2: 30}),
        "rc-lookahead": 10,
        "ref": rng.randint(1, 3),
        "ctu": rng.choice([16, 32, 32, 64, 64]),
        "min-cu-size": rng.choice([8, 8, 16]),
        "open-gop": rng.randint(0, 1),
        "aq-mode": rng.randint(0, 2),
        "cutree": int(rng.random() < 0.7),
        "weightp": rng.randint(0, 1),
        "wpp": rng.randint(0, 1),
    }
    preset = pick(rng, {"ultrafast": 4, "superfast": 4, "veryfast": 2})
    return replace(base, options=options, preset=preset, period=period * is_fixed, codec="libx265")


def _configure(context: av.VideoCodecContext, encoder: Encoder) -> None:
    context.width, context.height = encoder.size
    context.pix_fmt, context.thread_count = "yuv420p", 1
    context.time_base, context.framerate = Fraction(1, encoder.rate), Fraction(encoder.rate)
    params = ":".join(f"{name}={value}" for name, value in encoder.options.items())
    preset = {"preset": encoder.preset} | ({"tune": encoder.tune} if encoder.tune else {})
    context.options = {
        "libx264": preset | {"x264-params": f"{params}:threads=1"},
        "libx265": preset | {"x265-params": f"{params}:pools=1:frame-threads=1:log-level=none"},
        "mpeg4": {name: str(value) for name, value in encoder.options.items()},
    }[encoder.codec]


def _frames(video: Iterable[Picture], keyframes: Container[int]) -> Iterator[av.VideoFrame | None]:
    """Numbered frames, and then the None that drains an encoder."""
    for number, picture in enumerate(video):
        frame = pictures.to_frame(picture)
        frame.pts = number
        frame.pict_type = PictureType.I if number in keyframes else PictureType.NONE
        yield frame
    yield None


def encode(
    video: Iterable[Picture], encoder: Encoder, path: Path, keyframes: Container[int]
) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream(encoder.codec, encoder.rate)
        _configure(stream.codec_context, encoder)
        for frame in _frames(video, keyframes):
            container.mux(stream.encode(frame))


def round_trip(video: Iterable[Picture], encoder: Encoder) -> Iterator[Picture]:
    """`video` as it looks after encoding and decoding."""
    coder = av.CodecContext.create(encoder.codec, "w")
    decoder = av.CodecContext.create(coder.codec.canonical_name, "r")
    _configure(coder, encoder)
    decoder.thread_count = 1
    for frame in _frames(video, ()):
        for packet in coder.encode(frame):
            yield from map(pictures.from_frame, decoder.decode(packet))
    yield from map(pictures.from_frame, decoder.decode(None))


def encode_openh264(video: Iterable[Picture], encoder: Encoder, path: Path, ffmpeg: Path) -> None:
    """Encode through an `ffmpeg` program, since PyAV's wheels have no OpenH264."""
    command = [str(ffmpeg), "-v", "error", "-y", "-f", "rawvideo", "-pix_fmt", "yuv420p"]
    command += ["-s", "{}x{}".format(*encoder.size), "-r", str(encoder.rate), "-i", "-"]
    command += ["-c:v", "libopenh264", "-threads", "1"]
    for name, value in encoder.options.items():
        command += [f"-{name}", str(value)]
    with subprocess.Popen([*command, str(path)], stdin=subprocess.PIPE) as process:
        assert process.stdin is not None
        for picture in video:
            process.stdin.write(pictures.pack(picture).data)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
