"""What `encode` is asked to do, checked before any video is read."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mbstats.base.errors import UsageError
from mbstats.base.files import PathLike, check_output, check_suffix
from mbstats.base.timecode import Time, parse_time
from mbstats.reading.selection import Selection
from mbstats.transcode.containers import check_target, suffixes_for
from mbstats.transcode.keyframes import Gop, adaptive_gop
from mbstats.transcode.options import GRADUAL_PLACES, PLACEMENTS, Encoding, check_choice
from mbstats.transcode.per_shot import REPORT_SUFFIXES
from mbstats.transcode.per_shot.search import Target
from mbstats.transcode.per_shot.vmaf import check_measurable
from mbstats.transcode.sizes import Size
from mbstats.transcode.timing import Timing
from mbstats.transcode.trial import ladder


@dataclass(frozen=True, kw_only=True)
class Request:
    output: PathLike | None
    keyframes: str
    gop: Time
    min_gop: Time
    segment: Time | None
    gradual: str
    start: Time | None
    end: Time | None
    resize: str | tuple[int, int] | None
    target_vmaf: float | None
    crf_range: tuple[float, float] | None
    vmaf_size: tuple[int, int] | None
    ray: str | None
    reports: Sequence[PathLike]
    zones: PathLike | None
    av1an_zones: PathLike | None
    dry_run: bool
    compare: bool
    truth: PathLike | None
    force: bool

    def check(self, inputs: Sequence[PathLike], encoding: Encoding) -> Path | None:
        """Returns the video to write. `encoding` has no CRF but the user's."""
        check_choice("placement of keyframes", self.keyframes, PLACEMENTS)
        check_choice("place in a gradual transition", self.gradual, GRADUAL_PLACES)
        parse_time(self.gop, "--gop")
        parse_time(self.min_gop, "--min-gop")
        if self.segment is not None and not parse_time(self.segment, "--segment"):
            raise UsageError("--segment must be above 0")
        Selection(self.start, self.end)
        if self.resize is not None:
            Size.of(self.resize)
        if self.truth is not None and not self.compare:
            raise UsageError("--truth is for --compare; to put keyframes by a file, give --shots")
        if self.compare and self.dry_run:
            raise UsageError("--compare encodes, so it cannot be a --dry-run")
        if self.compare:
            ladder(encoding)
        self._check_per_shot(encoding)
        self._check_reports(inputs, encoding)
        if self.output is not None:
            return check_target(self.output, suffixes_for(encoding.encoder), inputs, self.force)
        if not self.compare and not self.dry_run:
            raise UsageError("name the output with -o, or give --dry-run or --compare")
        return None

    def _check_per_shot(self, encoding: Encoding) -> None:
        if self.target_vmaf is None:
            for name in ("crf_range", "vmaf_size", "ray", "reports", "zones", "av1an_zones"):
                if getattr(self, name):
                    flag = "report" if name == "reports" else name.replace("_", "-")
                    raise UsageError(f"--{flag} is for --target-vmaf")
            return
        check_measurable(self.vmaf_size)
        Target.of(self.target_vmaf, self.crf_range, encoding.encoder)
        if encoding.quality or {"crf", "qp", "bitrate", "tbr", "rc"} & encoding.options.keys():
            raise UsageError("--target-vmaf chooses the CRF; to limit it, give --crf-range")
        if self.keyframes != "cuts" or self.compare:
            raise UsageError("--target-vmaf takes no other --keyframes than cuts, and no --compare")
        if self.gradual == "middle":
            raise UsageError(
                "--target-vmaf keeps a transition at one quality; give --gradual start or end"
            )

    def _check_reports(self, inputs: Sequence[PathLike], encoding: Encoding) -> None:
        if self.zones is not None and encoding.encoder == "svt-av1":
            raise UsageError("--zones is for x264 and x265; SVT-AV1 takes --av1an-zones")
        for report in self.reports:
            check_suffix(report, REPORT_SUFFIXES)
        files = [each for each in (*self.reports, self.zones, self.av1an_zones) if each is not None]
        names = [os.path.realpath(each) for each in filter(None, (self.output, *files))]
        for file in files:
            check_output(file, inputs, self.force)
            if names.count(os.path.realpath(file)) > 1:
                raise UsageError(f"{os.fspath(file)}: two outputs have this name")

    def grid(self, timing: Timing) -> list[int]:
        return [] if self.segment is None else timing.grid(parse_time(self.segment, "--segment"))

    def place(self, placement: str, cuts: Sequence[int], timing: Timing) -> Gop:
        longest = timing.count(self.gop, "--gop")
        shortest = min(max(1, timing.count(self.min_gop, "--min-gop")), timing.frames)
        if longest and 2 * shortest > longest + 1:
            raise UsageError(f"--min-gop ({shortest} frames) is over half of --gop ({longest})")
        if self.segment is not None and shortest > timing.count(self.segment, "--segment"):
            raise UsageError(f"--min-gop ({shortest} frames) is longer than --segment")
        unlimited = timing.frames + 2 * shortest
        longest, grid = min(longest or unlimited, unlimited), self.grid(timing)
        if placement == "scenecut":
            return Gop(longest, tuple(grid or [0]), scenecut=True, shortest=shortest)
        cuts = [] if placement == "fixed" else cuts
        return adaptive_gop(cuts, timing.frames, longest, shortest, grid)
