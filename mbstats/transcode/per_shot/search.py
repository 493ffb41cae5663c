"""Finds the CRF at which a shot scores the target, from as few encodes as may be.

A shot's loss, the logarithm of how far it is from a perfect score, rises nearly in a straight line
with the CRF. So one point and the usual slope give a good next try, and two points a better one.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple, Self

from mbstats.base.errors import UsageError
from mbstats.transcode.options import COARSEST, SVT_CRF_STEP
from mbstats.transcode.per_shot import CRF_RANGES

PERFECT = 101  # just above the scale, so that a score of 100 has a logarithm
MOST_BELOW, MOST_ABOVE = 0.5, 0.8  # the points of VMAF by which a shot may miss the target
FAR_LOSS = 0.6  # a probe that is further off than this is followed by another
MOST_PROBES, MOST_ENCODES = 2, 7
LEAST_LOSS_APART = 0.15  # two points that should be nearer than this tell more noise than slope
REMEMBERED_SHOTS = 8


class Line(NamedTuple):
    crf: float  # at which the usual shot scores 93
    slope: float  # loss a CRF
    step: float


# These and `expected_loss` are fitted to shots of the edited clips, at the default presets.
LINES = {
    "x264": Line(20, 0.135, 0.1),
    "x265": Line(18.5, 0.11, 0.1),
    "svt-av1": Line(25, 0.048, SVT_CRF_STEP),
}


def loss(vmaf: float) -> float:
    return math.log(PERFECT - vmaf)


def expected_loss(enlargement: float, bits_per_pixel: float, qp: float | None) -> float:
    """At the CRF of the encoder's Line. It rises with how far the viewer enlarges the picture, and
    falls a little with how finely the source is coded, where its QP is known."""
    size = 1.2 * math.log(min(max(enlargement, 1.25), 6) / 3)
    bits = math.log(min(max(bits_per_pixel, 0.01), 0.4) / 0.06)
    return loss(93) + size + (0 if qp is None else 0.013 * (qp - 25) - 0.09 * bits)


@dataclass(frozen=True)
class Target:
    vmaf: float
    least_crf: float
    most_crf: float
    line: Line

    @classmethod
    def of(cls, vmaf: float, crf_range: tuple[float, float] | None, encoder: str) -> Self:
        if not 1 <= vmaf <= 100:
            raise UsageError(f"--target-vmaf must be from 1 to 100, not {vmaf:g}")
        least, most = crf_range or CRF_RANGES[encoder]
        if not 1 <= least <= most <= COARSEST[encoder]:
            raise UsageError(
                f"--crf-range is two CRFs from 1 to {COARSEST[encoder]}, the smaller first; "
                f"not {least:g}-{most:g}"
            )
        if encoder == "svt-av1" and (least % SVT_CRF_STEP or most % SVT_CRF_STEP):
            raise UsageError(f"SVT-AV1's --crf-range goes in steps of {SVT_CRF_STEP}")
        return cls(float(vmaf), float(least), float(most), LINES[encoder])

    def missed(self, vmaf: float) -> Literal["below", "above"] | None:
        if vmaf < self.vmaf - MOST_BELOW:
            return "below"
        return "above" if vmaf > self.vmaf + MOST_ABOVE else None

    def surprise(self, expected: float, crf: float, vmaf: float) -> float:
        """How much more loss a finished shot had than was expected."""
        return loss(vmaf) - expected - self.line.slope * (crf - self.line.crf)

    def first_crf(self, expected: float, surprises: Sequence[float]) -> float:
        """The earlier shots' surprises tell what the preset, the options and the film add."""
        recent = surprises[-REMEMBERED_SHOTS:]
        if recent:
            expected += median(recent) * len(recent) / (len(recent) + 1)
        return self._along(self.line.crf, expected, self.line.slope)

    def search(
        self, crf: float, probe: Callable[[float], float], score: Callable[[float], float]
    ) -> tuple[float, float]:
        """The best CRF, with its VMAF. `probe` estimates cheaply what `score` measures."""
        probes: dict[float, float] = {}
        while crf not in probes and len(probes) < MOST_PROBES:
            vmaf = probes[crf] = probe(crf)
            if self.missed(vmaf):  # or else the probe's own encode may serve
                crf = self._next(crf, probes)
            if abs(loss(vmaf) - loss(self.vmaf)) < FAR_LOSS:
                break
        scores: dict[float, float] = {}
        while crf not in scores and len(scores) < MOST_ENCODES:
            scores[crf] = score(crf)
            if not self.missed(scores[crf]):
                break
            crf = self._next(crf, scores if len(scores) > 1 else probes | scores)
        return min(scores.items(), key=self._shortfall)

    def _shortfall(self, point: tuple[float, float]) -> tuple[bool, float, float]:
        crf, vmaf = point
        return self.missed(vmaf) == "below", round(abs(vmaf - self.vmaf), 1), -crf

    def _next(self, last: float, points: Mapping[float, float]) -> float:
        """Between the nearest points on both sides of the target, or else on from the last."""
        finer = max((crf for crf in points if points[crf] > self.vmaf), default=None)
        coarser = min((crf for crf in points if points[crf] < self.vmaf), default=None)
        slope = usual = self.line.slope
        others = [crf for crf in points if abs(crf - last) * usual >= LEAST_LOSS_APART]
        if finer is not None and coarser is not None and finer < coarser:
            last, others = (coarser, [finer]) if last == coarser else (finer, [coarser])
        if others:
            other = min(others, key=lambda crf: abs(crf - last))
            slope = (loss(points[other]) - loss(points[last])) / (other - last)
        return self._along(last, loss(points[last]), max(slope, usual / 8))

    def _along(self, crf: float, its_loss: float, slope: float) -> float:
        steps = round((crf + (loss(self.vmaf) - its_loss) / slope) / self.line.step)
        return min(max(round(steps * self.line.step, 2), self.least_crf), self.most_crf)
