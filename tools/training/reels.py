"""Make reels of synthetic training video, each with a file of its exact truth."""

import json
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from random import Random

from tools.training import (
    cadences,
    drills,
    editing,
    encoders,
    layouts,
    pictures,
    sources,
    transitions,
)
from tools.training.cadences import PACES, Cadence
from tools.training.chance import pick
from tools.training.editing import Edit
from tools.training.encoders import Encoder
from tools.training.layouts import Layout
from tools.training.pictures import Picture, Size
from tools.training.shots import Take
from tools.training.sources import CACHED_AREA, NO_FOLD, Clip

SIZES = {
    (640, 360): 14, (480, 270): 22, (426, 240): 10, (320, 180): 14, (384, 216): 9, (320, 240): 6,
    (352, 288): 3, (176, 144): 2, (480, 360): 1, (640, 480): 1, (360, 640): 3, (270, 480): 5,
    (480, 200): 3, (360, 360): 2, (854, 480): 2, (720, 576): 0.5, (1280, 720): 2, (1920, 1080): 1,
}  # fmt: skip
RATES = {12: 2, 15: 5, 24: 24, 25: 26, 30: 31, 50: 5, 60: 7}
FRAMES = 600
# The pixel model soon learns its reels by heart, and sees only thumbnails. So from this number on
# reels are sketches, which are tiny and quick to make.
FIRST_SKETCH = 2370
SKETCH_SIZES = {(192, 108): 60, (256, 144): 10, (160, 120): 12, (108, 192): 12, (216, 90): 6}
EDITORS = {editing.Editor: 40, editing.JumpCutter: 9}
DRILLS = {
    drills.ActionCutter: 15, drills.SmallJumpCutter: 12, drills.Wiper: 8, drills.Fader: 7,
    drills.Lecturer: 6, drills.QuickCutter: 3,
}  # fmt: skip
DRILL_SIZES = {size: odds for size, odds in SIZES.items() if max(size) <= 480}
REAL_SHARE, REAL_SKETCH_SHARE = 0.22, 0.1
SECOND_GENERATION_SHARE, STRAY_KEYFRAME_SHARE = 0.25, 0.2


@dataclass(frozen=True)
class Reel:
    """Everything decided about a reel; its pictures are rendered only when they are asked for."""

    edit: Edit
    cadence: Cadence
    layout: Layout
    encoder: Encoder
    first_encoder: Encoder | None
    keyframes: frozenset[int]  # to force
    suffix: str
    truth: dict

    def video(self) -> Iterator[Picture]:
        scale = pictures.scaler(self.encoder.size)
        video = self.cadence.show(lambda t: scale(self.layout.dress(self.edit.frames[t](), t)))
        return encoders.round_trip(video, self.first_encoder) if self.first_encoder else video


def plan_reel(clips: list[Clip], seed: int, index: int, openh264: bool = False) -> Reel:
    rng, is_sketch = Random(f"{seed} {index}"), index >= FIRST_SKETCH
    is_real = rng.random() < (REAL_SKETCH_SHARE if is_sketch else REAL_SHARE)
    real = _pick_edited(rng, clips) if is_real else None
    editor = pick(rng, EDITORS | DRILLS)
    is_drill = editor in DRILLS and not real
    if is_sketch:
        encoder = encoders.quick_encoder(rng, pick(rng, SKETCH_SIZES), pick(rng, RATES))
    else:
        size = pick(rng, DRILL_SIZES if is_drill else SIZES)
        encoder = encoders.random_encoder(rng, size, pick(rng, RATES), openh264)
    size, rate = encoder.size, encoder.rate
    poster = rng.choice([clip for clip in clips if clip.fold == NO_FOLD]).picture(0)
    layout = layouts.random_layout(rng, _drawn_size(size), poster)
    woven = encoder.interlaced and not real and rng.random() < 0.6
    timing = "interlaced" if woven else pick(rng, cadences.PROGRESSIVE)
    wanted = round(_frame_count(rng, size, real) * PACES[timing])
    # Long enough for any repeats, and for a last transition that runs past the length wanted.
    cadence = cadences.make_cadence(rng, timing, 6 * FRAMES)
    if real:
        fold, edit = real.fold, editing.excerpt(rng, real, layout.content, wanted)
    else:
        fold = pick(rng, {NO_FOLD: 64, 0: 12, 1: 12, 2: 12})
        periodic = cadence.top[:: encoder.period].tolist() if encoder.period else []
        takes = _takes(clips, fold)
        edit = editor(rng, takes, layout.content, PACES[timing], periodic).build(wanted)
    cuts = [span["start"] for span in edit.transitions if span["kind"] == "cut"]
    mixes_cuts = timing in ("telecine", "blended") or rng.random() < 0.3
    cadence = cadence.fitted(len(edit.frames), [] if mixes_cuts else cuts)
    truth = _labels(edit, cadence)
    keyframes = _forced_keyframes(rng, encoder, truth)
    first = encoders.first_generation(rng, size, rate)
    first_encoder = first if rng.random() < SECOND_GENERATION_SHARE and not is_sketch else None
    truth |= {"fold": fold, "real": real and real.name, "layout": layout.name, "cadence": timing}
    truth["drill"] = is_drill
    truth["encoder"] = asdict(encoder) | {
        "forced_keyframes": sorted(keyframes),
        "first_generation": first_encoder and first_encoder.options,
    }
    suffix = pick(
        rng, {".mp4": 70, ".mkv": 10, ".ts": 10, ".h264": 10 * (encoder.family != "x265")}
    )
    return Reel(edit, cadence, layout, encoder, first_encoder, keyframes, suffix, truth)


def _drawn_size(size: Size) -> Size:
    """Large reels are drawn small and enlarged, as the cached footage has no more detail."""
    scale = min(1, math.sqrt(CACHED_AREA / (size[0] * size[1])))
    return pictures.even(size[0] * scale), pictures.even(size[1] * scale)


def _frame_count(rng: Random, size: Size, real: Clip | None) -> float:
    shortening = min(1, (CACHED_AREA / (size[0] * size[1])) ** 0.35)
    return FRAMES * shortening * (rng.uniform(0.7, 1) if real else 1)


def _pick_edited(rng: Random, clips: list[Clip]) -> Clip | None:
    """Favour clips with many transitions, and above all gradual ones, which are scarce."""
    weights = {
        clip: 1 + sum(1 if span["kind"] == "cut" else 3 for span in clip.truth["transitions"])
        for clip in clips
        if clip.truth
    }
    return pick(rng, weights) if weights else None


def _takes(clips: list[Clip], fold: int) -> list[Take]:
    usable = (clip for clip in clips if clip.fold in (NO_FOLD, fold))
    return [Take(clip, frames) for clip in usable for frames in clip.clean_shots()]


def _labels(edit: Edit, cadence: Cadence) -> dict:
    return {
        "frames": len(cadence.top),
        "transitions": transitions.join_fades(cadence.retime(edit.transitions)),
        "unscored": cadence.retime(edit.unscored),
        "distractors": cadence.retime(edit.distractors),
    }


def _forced_keyframes(rng: Random, encoder: Encoder, labels: dict) -> frozenset[int]:
    frames = labels["frames"]
    keyframes = set(range(0, frames, encoder.period)) if encoder.forced else set()
    # A stray keyframe restarts x264's own count, which would take the cuts off a fixed period.
    free = encoder.family in ("default", "varied") and (encoder.forced or not encoder.period)
    if free and rng.random() < STRAY_KEYFRAME_SHARE:
        cuts = {span["start"] for span in labels["transitions"]}
        keyframes |= {rng.randrange(frames) for _ in range(rng.randint(2, 9))} - cuts
    return frozenset(keyframes)


def write_reel(reel: Reel, stem: Path, openh264_ffmpeg: Path | None = None) -> None:
    """Write the video and then its truth, so that a truth file always means a whole reel."""
    video, unfinished = stem.with_suffix(reel.suffix), stem.with_name(f"partial-{stem.name}")
    if openh264_ffmpeg and reel.encoder.family == "openh264":
        encode = partial(encoders.encode_openh264, ffmpeg=openh264_ffmpeg)
    else:
        encode = partial(encoders.encode, keyframes=reel.keyframes)
    encode(reel.video(), reel.encoder, unfinished.with_suffix(reel.suffix))
    unfinished.with_suffix(reel.suffix).rename(video)
    unfinished.write_text(json.dumps({"video": video.name} | reel.truth) + "\n")
    unfinished.rename(stem.with_suffix(".truth.json"))


def _stem(out: Path, index: int) -> Path:
    return out / f"reel-{index:05}"


def truth_path(out: Path, index: int) -> Path:
    return _stem(out, index).with_suffix(".truth.json")


_clips: list[Clip] = []  # a worker's maps of the cache, which are too large to send with each job


def _open_cache(footage: Path, cache: Path) -> None:
    _clips[:] = sources.load_clips(footage, cache)


def _make_reel(out: Path, seed: int, openh264_ffmpeg: Path | None, index: int) -> None:
    reel = plan_reel(_clips, seed, index, openh264=openh264_ffmpeg is not None)
    write_reel(reel, _stem(out, index), openh264_ffmpeg)


def make_reels(
    footage: Path, out: Path, numbers: range, seed: int, jobs: int, openh264_ffmpeg: Path | None
) -> None:
    """Make those of these reels that `out` lacks, in order."""
    missing = [i for i in numbers if not truth_path(out, i).exists()]
    if not missing:
        return
    cache, videos = out / "cache", [video for video, _ in sources.list_videos(footage)]
    with ProcessPoolExecutor(jobs) as pool:
        list(pool.map(partial(sources.cache_frames, cache=cache), videos))
    with ProcessPoolExecutor(jobs, initializer=_open_cache, initargs=(footage, cache)) as pool:
        list(pool.map(partial(_make_reel, out, seed, openh264_ffmpeg), missing))
