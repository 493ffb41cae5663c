"""Encodes a video with like shots side by side, in a file that `unpack` puts back in order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike
from mbstats.base.inputs import InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time, parse_time
from mbstats.media.spool import rereadable
from mbstats.transcode.containers import check_target
from mbstats.transcode.keyframes import Gop, adaptive_gop
from mbstats.transcode.manifest import MIME_TYPE, MOST_FRAMES, NAME, Manifest, refuse_packed
from mbstats.transcode.options import (
    ORDERS,
    PACK_CRF,
    PACK_ENCODERS,
    PACK_GOP,
    EncoderOptions,
    Encoding,
    check_choice,
)
from mbstats.transcode.ordering import (
    CHAIN_THRESHOLD,
    Ends,
    best_order,
    chain_order,
    count_alike,
    runs_of,
)
from mbstats.transcode.original import FrameCounter, Original
from mbstats.transcode.reorder import reordered
from mbstats.transcode.timing import Timing
from mbstats.transcode.trial import Curve, ladder, run_trial
from mbstats.transcode.whole import WholeEncode

LEAST_SHARE_ALIKE = 0.2  # of the shots
COMPARED = ("packed", "unordered", "defaults")


@dataclass(frozen=True, kw_only=True)
class Packed:
    """What `pack` did."""

    path: Path | None  # None where it only compared
    size_bytes: int | None
    frames: int
    encoder: str
    quality: str
    order: tuple[int, ...]  # the shots' numbers, from 0, as they are stored
    alike: int  # shots that follow a like one only thanks to that order
    comparison: tuple[Curve, ...]  # "packed", "unordered" and "defaults"
    warnings: tuple[str, ...]


def check_pack(
    inputs: Sequence[PathLike],
    output: PathLike | None,
    options: EncoderOptions,
    *,
    order: str,
    chain_threshold: float | None,
    gop: Time,
    compare: bool,
    force: bool,
) -> tuple[Path | None, Encoding]:
    check_choice("encoder for packing", options.get("encoder", "x265"), PACK_ENCODERS)
    encoding = Encoding(**EncoderOptions(encoder="x265") | options).or_crf(PACK_CRF)
    check_choice("order", order, ORDERS)
    if chain_threshold is not None and (order != "chain" or not 0 <= chain_threshold <= 1):
        raise UsageError("--chain-threshold is a distance from 0 to 1, for --order chain")
    parse_time(gop, "--gop")
    if compare:
        ladder(encoding)
    if output is None and not compare:
        raise UsageError("name the output with -o, or give --compare")
    target = None if output is None else check_target(output, [".mkv"], inputs, force)
    return target, encoding


@known_keywords
def pack(
    video: InputLike,
    output: PathLike | None = None,
    *,
    shots: Result | None = None,
    order: str = "best",
    chain_threshold: float | None = None,
    gop: Time = PACK_GOP,
    compare: bool = False,
    force: bool = False,
    progress: Progress | None = None,
    on_warning: Callable[[str], None] | None = None,
    **options: Unpack[EncoderOptions],
) -> Packed:
    """Writes a Matroska file with the shots reordered, the audio as it was, and the way back.

    `shots` saves a scan. `order` is "best", or "chain" as published. `gop` caps the distance
    between keyframes. `compare` also measures the saving; it needs no `output`.
    `on_warning` hears each warning as it arises, so before the encode that packing will not pay.
    """
    target, encoding = check_pack(
        [as_input(video).path], output, options, order=order, chain_threshold=chain_threshold,
        gop=gop, compare=compare, force=force,
    )  # fmt: skip
    with rereadable(video) as video:
        refuse_packed(video)
        original = Original(video, encoding, progress, on_warning)
        if (frames := original.frames) > MOST_FRAMES:
            raise InputError(f"{video.name}: it has over {MOST_FRAMES} frames, too many to pack")
        edges = {edge for shot in original.shots(shots).shots for edge in (shot.start, shot.end)}
        spans = [range(*ends) for ends in pairwise(sorted({0, *edges, frames}))]
        job = _job(original, encoding, gop)
        numbers = [range(number, number + 1) for number in Ends.numbers(spans)]
        passes = (target is not None) + (len(COMPARED) * len(ladder(encoding)) if compare else 0)
        counter = FrameCounter(progress, len(numbers) + passes * frames)
        ends = Ends(spans, counter.counted(original.images(job.picture, numbers)))
        threshold = CHAIN_THRESHOLD if chain_threshold is None else chain_threshold
        sequence = best_order(ends) if order == "best" else chain_order(ends, threshold)
        alike = count_alike(ends, sequence)
        if alike < LEAST_SHARE_ALIKE * len(spans):
            original.warn(f"packing will not pay: {alike} of {len(spans)} shots find a like one")
        runs, size = runs_of(spans, sequence), None
        manifest = bytes(Manifest(runs, original.timing))
        if target is not None:
            images = counter.counted(reordered(original, job.picture, runs))
            frame_data = original.frame_data(chain.from_iterable(runs))
            job = replace(job, frame_data=frame_data, attachments=((NAME, MIME_TYPE, manifest),))
            size = job.write(images, target, force)
        curves = _compare(job, runs, len(manifest), counter) if compare else ()
    return Packed(
        path=target,
        size_bytes=size,
        frames=frames,
        encoder=encoding.encoder,
        quality=encoding.quality,
        order=tuple(sequence),
        alike=alike,
        comparison=curves,
        warnings=tuple(original.warnings),
    )


def _job(original: Original, encoding: Encoding, gop: Time) -> WholeEncode:
    timing = original.timing
    longest = min(timing.count(gop, "--gop") or timing.frames, max(timing.frames, PACK_GOP))
    return WholeEncode(
        original=original,
        picture=original.format_for(encoding),
        timing=Timing.even(timing.frames, timing.rate, timing.seconds(0)),
        encoding=encoding,
        gop=adaptive_gop([], timing.frames, longest),
    )


def _compare(
    job: WholeEncode, runs: Sequence[range], extra_bytes: int, counter: FrameCounter
) -> tuple[Curve, ...]:
    def curve(name: str, order: Sequence[range], gop: Gop, extra: int) -> Curve:
        trials = []
        for rung in ladder(job.encoding):
            images = counter.counted(reordered(job.original, job.picture, order))
            trials.append(run_trial(images, job.picture, job.timing.rate, rung, gop, extra))
        return Curve(name=name, trials=tuple(trials))

    plain = [range(job.timing.frames)]
    ways = [(runs, job.gop, extra_bytes), (plain, job.gop, 0), (plain, Gop(None), 0)]
    return tuple(curve(name, *way) for name, way in zip(COMPARED, ways, strict=True))
