"""What a worker does: for each of a few shots in a row, it probes, encodes, scores and keeps."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial
from itertools import chain, islice
from typing import IO

from av.video.frame import VideoFrame

from mbstats.base.settings import Progress
from mbstats.base.temporary import temporary_file
from mbstats.transcode.encoder import CODECS, Encoder
from mbstats.transcode.frames import FrameFile, Frames
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import Encoding
from mbstats.transcode.per_shot.join import without_signature
from mbstats.transcode.per_shot.parts import Finished, Parts, checksum, read_packets, write_packets
from mbstats.transcode.per_shot.search import Target
from mbstats.transcode.per_shot.vmaf import Pair, Viewing
from mbstats.transcode.picture_format import Converter, PictureFormat
from mbstats.transcode.trial import open_decoder

MOST_WAITING_BYTES = 2**30  # of raw frames; a longer shot is decoded anew for each pass
WINDOW_FRAMES = 24  # a long shot is probed in a few windows of this length
FRAMES_A_WINDOW, MOST_WINDOWS = 4 * WINDOW_FRAMES, 12
LEAST_SAMPLES = 6  # the frames that a probe scores; two a window where that is more
USUAL_PASSES = 4  # over a shot's frames, to encode and to score

Runs = tuple[range, ...]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What all the shots share."""

    frames: Frames
    picture: PictureFormat
    rate: Fraction
    encoding: Encoding
    viewing: Viewing
    target: Target

    @property
    def reference(self) -> PictureFormat:
        """A resized picture is scored against the source at its own size."""
        return replace(self.picture, width=self.frames.own.width, height=self.frames.own.height)


@dataclass(frozen=True)
class ShotPlan:
    frames: range
    gop: Gop  # counted from the shot's first frame
    expected_loss: float


@dataclass
class Tally:
    """What a job has done."""

    finished: dict[int, Finished]  # by first frame
    encoded_frames: int = 0
    vmaf_seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)  # of the shot in hand

    def warn(self, message: str) -> None:
        self.warnings += [message] * (message not in self.warnings)


def encode_shots(
    recipe: Recipe,
    shots: Sequence[ShotPlan],
    finished: dict[int, Finished],
    parts: Parts | None,
    threads: int,
    progress: Progress,
) -> Tally:
    """Each search starts from the shots before it in this job, whichever run has finished them."""
    tally, target, frames_done = Tally(dict(finished)), recipe.target, 0
    surprises: list[float] = []

    def read(runs: Sequence[range]) -> Iterator[VideoFrame]:
        return recipe.frames.read(recipe.reference, runs, threads, tally.warn)

    def beat(frames: int) -> None:
        progress(frames_done + frames, time.monotonic())  # which shows that the job is alive

    with temporary_file() as file:
        waiting = FrameFile(file, recipe.reference)
        most_frames = MOST_WAITING_BYTES // waiting.frame_bytes
        left = [shot.frames for shot in shots if shot.frames.start not in finished]
        ahead = read([frames for frames in left if len(frames) <= most_frames])
        for shot in shots:
            start = shot.frames.start
            if start not in finished:
                tally.warnings = []
                if len(shot.frames) <= most_frames:
                    for slot, image in enumerate(islice(ahead, len(shot.frames))):
                        waiting[slot] = image
                    # An encoder's threads change its output, so most shots get just one.
                    tries = _Tries(recipe, shot, partial(_waiting, waiting, start), 1, tally, beat)
                else:
                    tries = _Tries(recipe, shot, read, threads, tally, beat)
                first_crf = target.first_crf(shot.expected_loss, surprises)
                tally.finished[start] = tries.finish(first_crf, parts, threads)
                frames_done += len(shot.frames)
            done = tally.finished[start]
            if not target.missed(done.vmaf):
                surprises.append(target.surprise(shot.expected_loss, done.crf, done.vmaf))
    return tally


def _waiting(file: FrameFile, start: int, runs: Sequence[range]) -> Iterator[VideoFrame]:
    return (file[frame - start] for frame in chain.from_iterable(runs))


@dataclass
class _Tries:
    """The encodes of one shot, each in a temporary file. `read` gives the source's frames."""

    recipe: Recipe
    shot: ShotPlan
    read: Callable[[Sequence[range]], Iterator[VideoFrame]]
    encoder_threads: int
    tally: Tally
    beat: Callable[[int], None]
    _files: dict[tuple[float, Runs], IO[bytes]] = field(default_factory=dict)
    _open: ExitStack = field(default_factory=ExitStack)
    _passed: int = 0

    def finish(self, first_crf: float, parts: Parts | None, threads: int) -> Finished:
        viewing, whole, windows = self.recipe.viewing, (self.shot.frames,), self._windows()

        def probe(crf: float) -> float:
            frames, samples = sum(map(len, windows)), max(LEAST_SAMPLES, 2 * len(windows))
            if frames < 3 * samples:  # the samples and their neighbours would be all of it
                return score(crf)
            return self._scored(crf, windows, partial(viewing.estimate, frames, samples), threads)

        @cache
        def score(crf: float) -> float:
            return self._scored(crf, whole, viewing.score, threads)

        with self._open:
            crf, vmaf = self.recipe.target.search(first_crf, probe, score)
            file = self._files[crf, whole]
            packets = [(packet.size, packet.pts or 0) for packet in read_packets(file)]
            finished = Finished(
                crf=crf,
                vmaf=vmaf,
                size_bytes=sum(size for size, _ in packets),
                delay=max(rank - frame for rank, (_, frame) in enumerate(packets)),
                checksum=checksum(file),
                warnings=self.tally.warnings,
            )
            if parts is not None:
                parts.keep(self.shot.frames.start, finished, file)
        return finished

    def _windows(self) -> Runs:
        frames = self.shot.frames
        if len(frames) < FRAMES_A_WINDOW:
            return (frames,)
        count = min(max(2, len(frames) // FRAMES_A_WINDOW), MOST_WINDOWS)
        middles = (len(frames) * (2 * each + 1) // (2 * count) for each in range(count))
        return tuple(frames[at - WINDOW_FRAMES // 2 :][:WINDOW_FRAMES] for at in middles)

    def _encoded(self, crf: float, runs: Runs) -> IO[bytes]:
        if (crf, runs) not in self._files:
            recipe, gop, frames = self.recipe, self.shot.gop, sum(map(len, runs))
            if runs != (self.shot.frames,):
                gop = replace(gop, forced=tuple(range(0, frames, WINDOW_FRAMES)))
            encoding = replace(recipe.encoding, crf=crf, threads=self.encoder_threads)
            images = map(Converter(recipe.picture), self._beating(self.read(runs)))
            packets = Encoder(encoding, recipe.picture, recipe.rate, gop).packets(images)
            file = self._files[crf, runs] = self._open.enter_context(temporary_file())
            write_packets(without_signature(packets, CODECS[encoding.encoder]), file)
            self.tally.encoded_frames += frames
        return self._files[crf, runs]

    def _scored(
        self, crf: float, runs: Runs, measure: Callable[[Iterable[Pair], int], float], threads: int
    ) -> float:
        packets = chain(read_packets(self._encoded(crf, runs)), [None])
        began, decoder = time.process_time(), open_decoder(self.recipe.encoding.encoder, 1)
        decoded = (image for packet in packets for image in decoder.decode(packet))
        vmaf = measure(zip(decoded, self._beating(self.read(runs)), strict=True), threads)
        self.tally.vmaf_seconds += time.process_time() - began
        return vmaf

    def _beating(self, images: Iterable[VideoFrame]) -> Iterator[VideoFrame]:
        """Tells of progress as if the shot took the usual number of passes."""
        for image in images:
            yield image
            self._passed += 1
            self.beat(min(self._passed // USUAL_PASSES, len(self.shot.frames)))
