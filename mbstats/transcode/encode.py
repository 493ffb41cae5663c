"""Re-encodes with an IDR picture at every cut, and the GOP counted anew from there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import UsageError
from mbstats.base.files import PathLike
from mbstats.base.inputs import InputLike, as_input, is_too_large, size_limit
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result, Transition
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time, parse_time
from mbstats.media.spool import rereadable
from mbstats.transcode.containers import check_target, container_of, suffixes_for
from mbstats.transcode.encoder import Encoder
from mbstats.transcode.keyframes import Gop, adaptive_gop, cut_frames
from mbstats.transcode.manifest import refuse_packed
from mbstats.transcode.options import (
    DEFAULT_GOP,
    DEFAULT_GRADUAL,
    GRADUAL_PLACES,
    PLACEMENTS,
    USUAL_CRF,
    EncoderOptions,
    Encoding,
    check_choice,
)
from mbstats.transcode.original import FrameCounter, Original
from mbstats.transcode.timing import Timing
from mbstats.transcode.tracks import open_companions
from mbstats.transcode.trial import Curve, ladder, run_trial
from mbstats.transcode.whole import WholeEncode


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """What `encode` did, or would do."""

    path: Path | None  # None where nothing was written
    size_bytes: int | None
    frames: int
    encoder: str
    quality: str  # such as "CRF 23"
    keyframes: tuple[int, ...]  # planned; the encoder's own scenecut adds others
    cuts: tuple[int, ...]  # those keyframes that are at a transition
    comparison: tuple[Curve, ...]  # "fixed", "scenecut", "cuts" and perhaps "truth"
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `encode`, checked before any video is read."""

    output: PathLike | None
    keyframes: str
    gop: Time
    min_gop: Time
    gradual: str
    resize: tuple[int, int] | None
    dry_run: bool
    compare: bool
    truth: PathLike | None
    force: bool

    def check(self, inputs: Sequence[PathLike], encoding: Encoding) -> Path | None:
        check_choice("placement of keyframes", self.keyframes, PLACEMENTS)
        check_choice("place in a gradual transition", self.gradual, GRADUAL_PLACES)
        parse_time(self.gop, "--gop")
        parse_time(self.min_gop, "--min-gop")
        if self.resize is not None and (min(self.resize) < 1 or is_too_large(*self.resize)):
            raise UsageError(size_limit(*self.resize))
        if self.truth is not None and not self.compare:
            raise UsageError("--truth is for --compare; to put keyframes by a file, give --shots")
        if self.compare and self.dry_run:
            raise UsageError("--compare encodes, so it cannot be a --dry-run")
        if self.compare:
            ladder(encoding)
        if self.output is not None:
            return check_target(self.output, suffixes_for(encoding.encoder), inputs, self.force)
        if not self.compare and not self.dry_run:
            raise UsageError("name the output with -o, or give --dry-run or --compare")
        return None

    def place(self, placement: str, transitions: Sequence[Transition], timing: Timing) -> Gop:
        longest = timing.count(self.gop, "--gop")
        shortest = min(max(1, timing.count(self.min_gop, "--min-gop")), timing.frames)
        if longest and 2 * shortest > longest + 1:
            raise UsageError(f"--min-gop ({shortest} frames) is over half of --gop ({longest})")
        unlimited = timing.frames + 2 * shortest
        longest = min(longest or unlimited, unlimited)
        if placement == "scenecut":
            return Gop(longest, scenecut=True, shortest=shortest)
        cuts = [] if placement == "fixed" else cut_frames(transitions, self.gradual)
        return adaptive_gop(cuts, timing.frames, longest, shortest)


@known_keywords
def encode(
    video: InputLike,
    output: PathLike | None = None,
    *,
    shots: Result | None = None,
    keyframes: str = "cuts",
    gop: Time = DEFAULT_GOP,
    min_gop: Time = 1,
    gradual: str = DEFAULT_GRADUAL,
    resize: tuple[int, int] | None = None,
    dry_run: bool = False,
    compare: bool = False,
    truth: PathLike | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Unpack[EncoderOptions],
) -> Encoded:
    """Writes the video with keyframes at its cuts, and checks the file that it wrote.

    `shots` saves a scan. `keyframes` is "cuts", "fixed" or "scenecut". A `gop` of 0 sets no limit.
    `gradual` gives a gradual transition a keyframe at its "start", "middle" or "end", or "none".
    `compare` also measures each placement, and that by the file `truth`; it needs no `output`.
    """
    request = Request(
        output=output, keyframes=keyframes, gop=gop, min_gop=min_gop, gradual=gradual,
        resize=resize, dry_run=dry_run, compare=compare, truth=truth, force=force,
    )  # fmt: skip
    encoding = Encoding(**options).or_crf(USUAL_CRF)
    target = request.check([as_input(video).path], encoding)
    with rereadable(video) as video:
        refuse_packed(video)
        original = Original(video, encoding.threads, progress)
        if encoding.encoder == "svt-av1" and (keyframes == "scenecut" or compare):
            original.warn("SVT-AV1 places no keyframes by scenecut; those at the cuts stand in")
            keyframes = "cuts" if keyframes == "scenecut" else keyframes
        found = original.shots(shots).transitions if keyframes == "cuts" or compare else ()
        plan = request.place(keyframes, found, original.timing)
        picture = original.format_for(encoding, resize)
        job = WholeEncode(
            original=original, picture=picture, timing=original.timing, encoding=encoding, gop=plan
        )
        rivals = _rivals(request, original, found, encoding) if compare else {}
        passes = (target is not None) + sum(len(ladder(encoding)) for _ in rivals)
        counter, size = FrameCounter(progress, passes * original.frames), None
        if dry_run:
            _rehearse(job, target)
        elif target is not None:
            job = replace(job, frame_data=original.frame_data(range(original.frames)))
            size = job.write(counter.counted(original.images(picture)), target, force)
        curves = tuple(_curve(name, each, job, counter) for name, each in rivals.items())
    cuts = set(cut_frames(found, gradual) if keyframes == "cuts" else ())
    return Encoded(
        path=None if dry_run else target,
        size_bytes=size,
        frames=original.frames,
        encoder=encoding.encoder,
        quality=encoding.quality,
        keyframes=plan.forced,
        cuts=tuple(frame for frame in plan.forced if frame in cuts),
        comparison=curves,
        warnings=tuple(original.warnings),
    )


def _rehearse(job: WholeEncode, target: Path | None) -> None:
    """Finds the settings that the encoder would refuse, and the streams that would be lost."""
    Encoder(job.encoding, job.picture, job.timing.rate, job.gop)
    if target is not None:
        with open_companions(job.original.video, container_of(target), target.suffix) as companions:
            job.original.warn(*companions.notes)


def _rivals(
    request: Request, original: Original, found: Sequence[Transition], encoding: Encoding
) -> dict[str, Gop]:
    lists = {"fixed": found, "scenecut": found, "cuts": found}
    if encoding.encoder == "svt-av1":
        del lists["scenecut"]
    if request.truth is not None:
        from mbstats.results.loading import load_result

        lists["truth"] = load_result(request.truth, original.video).transitions
    return {name: request.place(name, each, original.timing) for name, each in lists.items()}


def _curve(name: str, gop: Gop, job: WholeEncode, counter: FrameCounter) -> Curve:
    trials = (
        run_trial(
            counter.counted(job.original.images(job.picture)),
            job.picture,
            job.timing.rate,
            rung,
            gop,
        )
        for rung in ladder(job.encoding)
    )
    return Curve(name=name, trials=tuple(trials))
