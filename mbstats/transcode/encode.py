"""Re-encodes with an IDR picture at every cut, and the GOP counted anew from there."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from mbstats.base.files import PathLike
from mbstats.base.inputs import InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.media.location import file_name
from mbstats.media.spool import rereadable
from mbstats.transcode.containers import container_of
from mbstats.transcode.encoded import Encoded
from mbstats.transcode.encoder import Encoder
from mbstats.transcode.keyframes import Gop, cut_frames, quality_changes
from mbstats.transcode.manifest import refuse_packed
from mbstats.transcode.options import (
    DEFAULT_GOP,
    DEFAULT_GRADUAL,
    USUAL_CRF,
    EncoderOptions,
    Encoding,
)
from mbstats.transcode.original import FrameCounter, Original
from mbstats.transcode.per_shot.report import write_reports
from mbstats.transcode.per_shot.run import encode_per_shot
from mbstats.transcode.request import Request
from mbstats.transcode.sizes import Size
from mbstats.transcode.tracks import open_companions
from mbstats.transcode.trial import Curve, ladder, run_trial
from mbstats.transcode.whole import WholeEncode


@known_keywords
def encode(
    video: InputLike,
    output: PathLike | None = None,
    *,
    shots: Result | None = None,
    keyframes: str = "cuts",
    gop: Time = DEFAULT_GOP,
    min_gop: Time = 1,
    segment: Time | None = None,
    gradual: str = DEFAULT_GRADUAL,
    start: Time | None = None,
    end: Time | None = None,
    resize: str | tuple[int, int] | None = None,
    target_vmaf: float | None = None,
    crf_range: tuple[float, float] | None = None,
    vmaf_size: tuple[int, int] | None = None,
    ray: str | None = None,
    reports: PathLike | Sequence[PathLike] = (),
    zones: PathLike | None = None,
    av1an_zones: PathLike | None = None,
    dry_run: bool = False,
    compare: bool = False,
    truth: PathLike | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[EncoderOptions],
) -> Encoded:
    """Writes the video with keyframes at its cuts, and checks the file that it wrote.

    `shots` saves a scan. `keyframes` is "cuts", "fixed" or "scenecut". A `gop` of 0 sets no limit.
    `segment` keeps a keyframe on that grid too. `gradual` gives a gradual transition a keyframe at
    its "start", "middle" or "end", or "none". `compare` also measures each placement, and that by
    the file `truth`; it needs no `output`.

    `target_vmaf` gives each shot the CRF within `crf_range` that reaches it, on all cores or on the
    `ray` cluster, and goes on where an earlier call stopped. `reports` are .csv, .json, .png or
    .svg files. `zones` and `av1an_zones` name files for the CRFs, which a `dry_run` finds too.
    """
    request = Request(
        output=output, keyframes=keyframes, gop=gop, min_gop=min_gop, segment=segment,
        gradual=gradual, start=start, end=end, resize=resize, target_vmaf=target_vmaf,
        crf_range=crf_range, vmaf_size=vmaf_size, ray=ray, zones=zones, av1an_zones=av1an_zones,
        reports=[reports] if isinstance(reports, str | os.PathLike) else reports,
        dry_run=dry_run, compare=compare, truth=truth, force=force,
    )  # fmt: skip
    encoding = Encoding(**options)
    target = request.check([as_input(video).path], encoding)
    with rereadable(video) as video:
        refuse_packed(video)
        original = Original(video, encoding, progress)
        done = _encode(request, original, shots, encoding.or_crf(USUAL_CRF), target, progress)
    if done.per_shot is not None:
        write_reports(done.per_shot, request, encoding.encoder, file_name(video))
    return done


def _encode(
    request: Request,
    original: Original,
    shots: Result | None,
    encoding: Encoding,
    target: Path | None,
    progress: Progress | None,
) -> Encoded:
    frames, placement = original.between(request.start, request.end), request.keyframes
    if encoding.encoder == "svt-av1" and (placement == "scenecut" or request.compare):
        original.warn("SVT-AV1 places no keyframes by scenecut; those at the cuts stand in")
        placement = "cuts" if placement == "scenecut" else placement
    needs_shots = placement == "cuts" or request.compare
    cuts = (
        _cuts(request, original.shots(shots, request.start, request.end), frames)
        if needs_shots
        else []
    )
    is_whole = len(frames) == original.frames
    timing = original.timing if is_whole else original.timing.section(frames)
    job = WholeEncode(
        original=original,
        picture=original.format_for(encoding, Size.of(request.resize) if request.resize else None),
        timing=timing,
        encoding=encoding,
        gop=request.place(placement, cuts, timing),
        frame_data=() if request.dry_run else original.frame_data(frames),
        start=None if is_whole else frames.start,
    )
    keyed_cuts = sorted({*cuts} & {*job.gop.forced}) if placement == "cuts" else []
    if request.dry_run or request.target_vmaf is not None:
        _rehearse(job, target)
    target = None if request.dry_run else target
    rivals = _rivals(request, job, cuts, frames) if request.compare else {}
    passes = (target is not None) + sum(len(ladder(encoding)) for _ in rivals)
    counter, per_shot = FrameCounter(progress, passes * len(frames)), None
    if request.target_vmaf is not None:
        per_shot = encode_per_shot(request, job, keyed_cuts, target, progress)
    elif target is not None:
        job.write(counter.counted(original.images(job.picture, [frames])), target, request.force)
    return Encoded(
        path=target,
        size_bytes=None if target is None else target.stat().st_size,
        frames=len(frames),
        encoder=encoding.encoder,
        quality=f"VMAF {request.target_vmaf:g}" if per_shot else encoding.quality,
        keyframes=tuple(frames[each] for each in job.gop.forced),
        cuts=tuple(frames[each] for each in keyed_cuts),
        segments=tuple(frames[each] for each in request.grid(timing)),
        comparison=tuple(_curve(name, gop, job, frames, counter) for name, gop in rivals.items()),
        per_shot=per_shot,
        warnings=tuple(original.warnings),
    )


def _cuts(request: Request, shots: Result, frames: range) -> list[int]:
    """Counted from the first of `frames`. Where a list of shots begins or ends is a cut too."""
    find = cut_frames if request.target_vmaf is None else quality_changes
    cuts = {*find(shots.transitions, request.gradual), shots.first_frame, shots.frames}
    return sorted(cut - frames.start for cut in cuts if cut in frames[1:])


def _rehearse(job: WholeEncode, target: Path | None) -> None:
    """Finds the settings that the encoder would refuse, and the streams that would be lost."""
    Encoder(job.encoding, job.picture, job.timing.rate, job.gop)
    if target is not None:
        with open_companions(job.original.video, container_of(target), target.suffix) as companions:
            job.original.warn(*companions.notes)


def _rivals(request: Request, job: WholeEncode, cuts: list[int], frames: range) -> dict[str, Gop]:
    lists = {"fixed": cuts, "scenecut": cuts, "cuts": cuts}
    if job.encoding.encoder == "svt-av1":
        del lists["scenecut"]
    if request.truth is not None:
        from mbstats.results.loading import load_result

        truth = load_result(request.truth, job.original.video)
        job.original.warn(*truth.warnings)
        lists["truth"] = _cuts(request, truth, frames)
    return {name: request.place(name, each, job.timing) for name, each in lists.items()}


def _curve(name: str, gop: Gop, job: WholeEncode, frames: range, counter: FrameCounter) -> Curve:
    trials = []
    for rung in ladder(job.encoding):
        images = counter.counted(job.original.images(job.picture, [frames]))
        trials.append(run_trial(images, job.picture, job.timing.rate, rung, gop))
    return Curve(name=name, trials=tuple(trials))
