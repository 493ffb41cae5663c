"""For each detector, the way from its evidence to its transitions."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import chain

import numpy as np

from mbstats.base.columns import B_PICTURE, Columns, length, select, sliding
from mbstats.base.settings import Settings
from mbstats.base.shots import Step
from mbstats.detect import intra
from mbstats.detect.judge import STAGES, least_confidence
from mbstats.detect.pixel import Comparisons, PixelOptions
from mbstats.reading.map_correlations import MAP_STAGE
from mbstats.reading.parsing import Parser
from mbstats.reading.selection import Selection
from mbstats.scanning.cross_check import CrossCheck
from mbstats.scanning.evidence import Evidence
from mbstats.scanning.log import ScanLog
from mbstats.scanning.loop import find_transitions
from mbstats.scanning.verdicts import Verdicts
from mbstats.scanning.window import Window


def detect(
    evidence: Evidence, settings: Settings, span: Selection, parser: Parser, log: ScanLog
) -> Generator[Step, None, None]:
    if settings.detector == "intra":
        return _by_intra_rule(evidence, settings, parser, log)
    if settings.detector == "pixel":
        return _by_comparing(evidence, settings.pixel or PixelOptions(), log)
    return _by_model(evidence, settings, span, parser, log)


def _by_model(
    evidence: Evidence, settings: Settings, span: Selection, parser: Parser, log: ScanLog
) -> Generator[Step, None, None]:
    source = evidence.source
    stages = (*([MAP_STAGE] if source else []), *STAGES[log.method])
    window = Window(stages, parser, evidence.store, log, evidence.is_live)
    cross_check = CrossCheck(source, window, settings, span, log)
    verdicts = Verdicts(least_confidence(settings.sensitivity), log)
    with closing(cross_check):
        yield from find_transitions(evidence.batches, window, cross_check, verdicts)


def _by_intra_rule(
    evidence: Evidence, settings: Settings, parser: Parser, log: ScanLog
) -> Generator[Step, None, None]:
    threshold = intra.DEFAULT_THRESHOLD if settings.threshold is None else settings.threshold
    batches = (_with_lost_rows(log.note(batch)) for batch in parser.stream(evidence.batches))
    done = -1
    for window, new in sliding(batches, intra.CONTEXT, intra.CONTEXT):
        until, rate = int(window["frame"][new][-1]), float(evidence.stream.timeline.rate)
        found = intra.find_transitions(window, rate, threshold, settings.published)
        yield Step([t for t in found if done < t.start <= until], until)
        done = until


def _with_lost_rows(batch: Columns) -> Columns:
    """What the rule reads. It counts the keyframe cadence in rows, so each lost frame gets one."""
    names = ("frame", "type", "mbs", "p_slice_intra_mbs", "past_mbs", "future_mbs")
    needed = {name: batch[name] for name in names}
    if not np.any(missing := batch.get("missing_frames", 0)):
        return needed
    rows = np.repeat(np.arange(length(batch)), 1 + np.clip(missing, 0, intra.CONTEXT))
    padded = select(needed, rows)
    padded["type"][:-1][rows[:-1] == rows[1:]] = B_PICTURE
    return padded


def _by_comparing(
    evidence: Evidence, options: PixelOptions, log: ScanLog
) -> Generator[Step, None, None]:
    from mbstats.detect.pixel.search import find_cuts

    tally = log.comparisons = Comparisons()
    batches = map(log.note, evidence.batches)
    if (first := next(batches, None)) is None:
        return
    offset = int(first["frame"][0])
    for cut in find_cuts((batch["rgb"] for batch in chain([first], batches)), options, tally):
        frame = cut.start + offset
        yield Step([replace(cut, start=frame, end=frame)], frame)
