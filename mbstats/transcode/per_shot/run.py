"""Leads an encode to a target VMAF: plans the shots, shares out those that are left, and joins."""

import hashlib
import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean

import av

from mbstats._version import VERSION
from mbstats.base.files import blaming, check_folder
from mbstats.base.settings import Progress
from mbstats.base.temporary import unfinished
from mbstats.base.threads import thread_count
from mbstats.media.location import is_url
from mbstats.media.source import Source
from mbstats.transcode.encoded import EncodedShot, PerShot
from mbstats.transcode.encoder import CODECS
from mbstats.transcode.frames import Frames
from mbstats.transcode.per_shot.job import Recipe, ShotPlan, Tally, encode_shots
from mbstats.transcode.per_shot.join import joinable, joined
from mbstats.transcode.per_shot.parts import Finished, Parts
from mbstats.transcode.per_shot.search import Target, expected_loss
from mbstats.transcode.per_shot.vmaf import Viewing
from mbstats.transcode.request import Request
from mbstats.transcode.whole import WholeEncode
from mbstats.workers.crew import hired
from mbstats.workers.tasks import Failure

# Each job reads its way to its first shot, so a long video has no more than about MOST_JOBS.
LEAST_JOBS, MOST_JOBS, USUAL_JOB_FRAMES = 12, 256, 500
TIMEOUT_SECONDS = 3600  # a slow preset is silent while it drains
MOST_NAMED = 10
HDR_TRANSFERS = (16, 18)  # PQ and HLG in H.273


def encode_per_shot(
    request: Request,
    whole: WholeEncode,
    cuts: Sequence[int],
    output: Path | None,
    progress: Progress | None,
) -> PerShot:
    """`cuts` are among the keyframes of `whole`. Without an output, no shot is kept."""
    whole = replace(whole, encoding=joinable(whole.encoding))
    recipe = _recipe(request, whole)
    shots = [
        _plan(whole, recipe, range(*ends)) for ends in pairwise([0, *cuts, whole.timing.frames])
    ]
    with _parts(output, whole, recipe, shots) as parts:
        found = {shot.frames.start: parts and parts.finished(shot.frames.start) for shot in shots}
        earlier = {start: each for start, each in found.items() if each}
        tally = _work(recipe, shots, earlier, parts, request.ray, whole.encoding.threads, progress)
        if parts is not None and output is not None:
            codec = CODECS[whole.encoding.encoder]
            whole.mux(partial(joined, parts, tally.finished, codec), output, request.force)
    pairs = [(shot.frames, tally.finished[shot.frames.start]) for shot in shots]
    rows = tuple(_row(whole, recipe.target, *pair) for pair in pairs)
    whole.original.warn(*(each for _, done in pairs for each in done.warnings))
    whole.original.warn(*_misses(rows, recipe.target))
    return PerShot(
        target_vmaf=recipe.target.vmaf,
        crf_range=(recipe.target.least_crf, recipe.target.most_crf),
        vmaf_model=recipe.viewing.model,
        vmaf_size=(recipe.viewing.width, recipe.viewing.height),
        mean_vmaf=round(fmean([r.vmaf for r in rows], [r.end - r.start for r in rows]), 2),
        shots=rows,
        resumed=len(earlier),
        encoded_frames=tally.encoded_frames,
        vmaf_seconds=tally.vmaf_seconds,
    )


def _recipe(request: Request, whole: WholeEncode) -> Recipe:
    video, own = whole.original.video, whole.original.picture
    if own.color_trc in HDR_TRANSFERS:
        whole.original.warn("VMAF's models are made for SDR, so its scores of HDR are only a guide")
    if not is_url(video):  # a worker on a cluster has another working folder
        video = replace(video, path=Path(video.path).absolute())
    return Recipe(
        frames=Frames(video, own),
        picture=whole.picture,
        rate=whole.timing.rate,
        encoding=replace(whole.encoding, threads=None),
        viewing=Viewing.of(own, request.vmaf_size),
        target=Target.of(request.target_vmaf or 0, request.crf_range, whole.encoding.encoder),
    )


def _plan(whole: WholeEncode, recipe: Recipe, frames: range) -> ShotPlan:
    """`frames` are the output's."""
    original, forced, first = whole.original, whole.gop.forced, whole.start or 0
    keyframes = forced[bisect_left(forced, frames.start) : bisect_left(forced, frames.stop)]
    gop = replace(whole.gop, forced=tuple(each - frames.start for each in keyframes))
    own = slice(first + frames.start, first + frames.stop)
    source, coded, seen = (
        each.width * each.height for each in (original.picture, recipe.picture, recipe.viewing)
    )
    bits = 8 * float(original.sizes_bytes[own].mean()) / source
    qp = None if original.qps is None else float(original.qps[own].mean())
    return ShotPlan(
        range(own.start, own.stop), gop, expected_loss(math.sqrt(seen / coded), bits, qp)
    )


@contextmanager
def _parts(
    output: Path | None, whole: WholeEncode, recipe: Recipe, shots: Sequence[ShotPlan]
) -> Iterator[Parts | None]:
    """The folder outlives a failure if it holds finished shots."""
    if output is None:
        yield None
        return
    parts = Parts(output.absolute().with_name(f"{output.name}.parts"), _key(recipe, shots))
    check_folder(parts.folder, "finished shots")

    def tidy() -> None:
        parts.clear(keep_own=True)
        parts.folder.rmdir()

    with unfinished(tidy):
        with blaming(parts.folder):
            parts.folder.mkdir(exist_ok=True)
        if parts.clear(keep_own=True):
            whole.original.warn(
                "the source or the options have changed, so no earlier shot is used"
            )
        yield parts
        parts.clear(keep_own=False)


def _key(recipe: Recipe, shots: Sequence[ShotPlan]) -> str:
    """Of every packet of the video, since a name and a date can stay while the content changes."""
    picture = replace(recipe.picture, other_data=frozenset())  # a set has no fixed order
    options = sorted(recipe.encoding.options.items())
    settings = (replace(recipe.encoding, options={}), options, recipe.viewing, recipe.target)
    versions = (VERSION, av.__version__, av.ffmpeg_version_info)
    digest = hashlib.sha256(repr((versions, picture, recipe.rate, settings, shots)).encode())
    with Source(recipe.frames.video) as source:
        digest.update(repr((source.opening_size, source.extradata)).encode())
        for packet in source.packets():
            digest.update(memoryview(packet))
    return digest.hexdigest()[:16]


def _jobs(shots: Sequence[ShotPlan]) -> list[list[ShotPlan]]:
    """Runs of shots. They depend on the video alone, so the result does not depend on the cores."""
    frames = shots[-1].frames.stop - shots[0].frames.start
    length = max(min(USUAL_JOB_FRAMES, frames / LEAST_JOBS), frames / MOST_JOBS)
    jobs = [[shots[0]]]
    for shot in shots[1:]:
        if shot.frames.start - jobs[-1][0].frames.start >= length:
            jobs.append([])
        jobs[-1].append(shot)
    return jobs


def _work(
    recipe: Recipe,
    shots: Sequence[ShotPlan],
    earlier: dict[int, Finished],
    parts: Parts | None,
    ray: str | None,
    cores: int | None,
    progress: Progress | None,
) -> Tally:
    total, frames = Tally(dict(earlier)), _frames_left(shots, {})
    done = frames - _frames_left(shots, earlier)
    jobs = [job for job in _jobs(shots) if _frames_left(job, earlier)]
    jobs.sort(key=lambda job: -_frames_left(job, earlier))  # so that no long one is left for last

    def task(job: Sequence[ShotPlan]) -> partial[Tally]:
        share = 0 if ray else _frames_left(job, {}) / frames
        starts = earlier.keys() & {shot.frames.start for shot in job}
        threads = max(1, round(share * thread_count(cores)))
        return partial(encode_shots, recipe, job, {s: earlier[s] for s in starts}, parts, threads)

    def tell(in_hand: int) -> None:
        if progress is not None:
            progress(done + in_hand, min(1.0, (done + in_hand) / frames))

    with (
        hired(ray, cores, TIMEOUT_SECONDS) as crew,
        closing(crew.run(map(task, jobs), len(jobs), tell)) as outcomes,
    ):
        for place, outcome in outcomes:
            if isinstance(outcome, Failure):
                raise outcome.as_error(recipe.frames.video.name)
            total.finished |= outcome.finished
            total.encoded_frames += outcome.encoded_frames
            total.vmaf_seconds += outcome.vmaf_seconds
            done += _frames_left(jobs[place], earlier)
            tell(0)
    return total


def _frames_left(shots: Sequence[ShotPlan], finished: dict[int, Finished]) -> int:
    return sum(len(shot.frames) for shot in shots if shot.frames.start not in finished)


def _row(whole: WholeEncode, target: Target, frames: range, done: Finished) -> EncodedShot:
    timing = whole.original.timing
    start, end = (timing.seconds(each) - timing.seconds(0) for each in (frames.start, frames.stop))
    return EncodedShot(
        start=frames.start,
        end=frames.stop,
        start_seconds=start,
        end_seconds=end,
        crf=done.crf,
        vmaf=round(done.vmaf, 2),
        size_bytes=done.size_bytes,
        bits_per_second=round(8 * done.size_bytes / (end - start)),
        missed=target.missed(done.vmaf),
    )


def _misses(shots: Sequence[EncodedShot], target: Target) -> list[str]:
    numbers = [str(number) for number, shot in enumerate(shots, 1) if shot.missed == "below"]
    if not numbers:
        return []
    named = ", ".join(numbers[:MOST_NAMED] + ["..."] * (len(numbers) > MOST_NAMED))
    return [
        f"shot{'s' * (len(numbers) > 1)} {named} could not reach VMAF {target.vmaf:g} "
        f"at a CRF from {target.least_crf:g} to {target.most_crf:g} (see --crf-range)"
    ]
