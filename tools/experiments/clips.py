"""Labelled clips, shrunk and held in memory, and a cache of the trial encodes made of them."""

import argparse
import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from av.video.frame import VideoFrame

from mbstats.base.model import Transition
from mbstats.media.source import Source
from mbstats.reading.reader import read_frames
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import Encoding
from mbstats.transcode.picture_format import Converter, PictureFormat
from mbstats.transcode.trial import Curve, Trial, run_trial

TRUTH_SUFFIX = ".truth.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", type=Path, help="of videos, each beside its .truth.json")
    add("--cache", type=Path, required=True, help="a folder for each encode's figures")
    add("--area", type=int, default=352 * 288, help="the most pixels a frame (default: CIF's)")
    add("--preset", default="medium")
    add("--cached-only", action="store_true", help="leave out the clips that are not yet measured")


def read_transitions(path: Path) -> list[Transition]:
    listed = json.loads(path.read_text(encoding="utf-8"))["transitions"]
    return [Transition(each["kind"], each["start"], each["end"]) for each in listed]


class NotMeasuredError(Exception):
    pass


class Clip:
    def __init__(self, path: Path, arguments: argparse.Namespace) -> None:
        self.path = path
        self._arguments = arguments
        truth = path.with_suffix(TRUTH_SUFFIX)
        self.truth = read_transitions(truth)
        self.frames: int = json.loads(truth.read_text(encoding="utf-8"))["frames"]
        with Source(path) as source:
            width, height = source.width, source.height
            self.rate = Fraction(source.stream.guessed_rate)
        scale = min(1, math.sqrt(arguments.area / (width * height)))
        self.picture = PictureFormat(
            width=2 * round(width * scale / 2), height=2 * round(height * scale / 2)
        )
        self._content = hashlib.sha256(path.read_bytes()).hexdigest()

    @cached_property
    def images(self) -> list[VideoFrame]:
        if self._arguments.cached_only:
            raise NotMeasuredError
        convert = Converter(self.picture)
        return [convert(frame.image) for frame in read_frames(self.path, threads=1)]

    def cached(self, question: object, answer):
        """`answer()`, as JSON holds it, worked out once for this clip and size."""
        key = repr((self._content, self.picture.width, self.picture.height, question))
        path = self._arguments.cache / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_suffix(".partial")
            partial.write_text(json.dumps(answer()), encoding="utf-8")
            partial.replace(path)
        return json.loads(path.read_text(encoding="utf-8"))

    def curve(
        self,
        encodings: Iterable[Encoding],
        gop: Gop,
        order: Iterable[range] | None = None,
        extra_bytes: int = 0,
    ) -> Curve:
        numbers = [number for run in order or [range(self.frames)] for number in run]

        def trial(encoding: Encoding) -> Trial:
            def measure() -> dict:
                images = (self.images[number] for number in numbers)
                return asdict(run_trial(images, self.picture, self.rate, encoding, gop))

            plain = Trial(**self.cached((encoding, gop, numbers), measure))
            size = plain.size_bytes + extra_bytes
            rate = plain.bits_per_second * size / plain.size_bytes
            return replace(plain, size_bytes=size, bits_per_second=rate)

        return Curve(name=self.path.name, trials=tuple(map(trial, encodings)))


def measure_all(arguments: argparse.Namespace, measure) -> Iterator:
    """`measure(clip)` for each clip, unless that is None."""
    for folder in arguments.folders:
        for path in sorted(folder.iterdir()):
            if path.suffix != ".json" and path.with_suffix(TRUTH_SUFFIX).exists():
                try:
                    if (figures := measure(Clip(path, arguments))) is not None:
                        yield figures
                except NotMeasuredError:
                    print(f"not measured: {path.name}")


def percent(share: float) -> str:
    return f"{100 * share:+.2f} %"


def print_table(head: list[str], rows: Iterable[list[str]]) -> None:
    for row in (head, ["---"] * len(head), *rows):
        print(f"| {' | '.join(row)} |")
    print()
