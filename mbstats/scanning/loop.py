"""The default detector's route: the bitstream model where it can read, else the pixel model."""

from collections.abc import Callable, Iterable, Iterator

from mbstats.base.columns import Columns, regrouped
from mbstats.base.model import Transition
from mbstats.base.settings import Settings
from mbstats.base.shots import Step
from mbstats.detect import pixel_features
from mbstats.detect.candidates import stretches
from mbstats.detect.judge import Finding, findings, judge_bitstream, judge_pixels
from mbstats.detect.network import load_network
from mbstats.scanning.detectors import Found, Route
from mbstats.scanning.log import Ledger

LEAST_SURE, MOST_SURE = 0.03, 0.99  # the thresholds at the two ends of the sensitivity
PIXEL_BATCH_FRAMES = 192  # each batch measures its context again, so short ones waste time


def threshold_of(settings: Settings) -> float:
    return min(max(1 - settings.sensitivity, LEAST_SURE), MOST_SURE)


def by_model(route: Route) -> Found:
    if route.video.engine == "native" and not route.video.needs_pixels:
        return _from_bitstream(route)
    return _from_pixels(route)


def _from_pixels(route: Route) -> Found:
    from mbstats.media.reduce import Reducer
    from mbstats.reading.decoded import DecodedStream

    reduce = Reducer(pixel_features.WIDTH, pixel_features.HEIGHT, "yuv420p")
    stream = DecodedStream(
        route.source, lambda frame: {"thumbnail": reduce(frame)}, route.settings.threads
    )
    route.ledger.method = "pixels"
    if route.settings.verify == "all":
        route.source.warn("there is nothing to verify: every frame is judged from its pixels")
    if route.video.needs_pixels:
        route.ledger.fallback = route.video.needs_pixels
    batches = route.record(route.read(stream))
    if route.source.is_file:
        batches = regrouped(batches, PIXEL_BATCH_FRAMES)
    return stream, judge_recorded(batches, route.settings, route.ledger)


def judge_recorded(
    batches: Iterable[Columns], settings: Settings, ledger: Ledger
) -> Iterator[Step]:
    """With no cross-check, from the evidence of either method."""
    model = load_network(ledger.method)
    judge = judge_pixels if ledger.method == "pixels" else judge_bitstream
    return _settle(judge(batches, model), lambda found: found.transition, settings, ledger)


def _from_bitstream(route: Route) -> Found:
    from mbstats.reading.cadence import with_cadence
    from mbstats.reading.store import FrameStore
    from mbstats.scanning.cross_check import MOST_STORED_BYTES, Verifier
    from mbstats.scanning.efforts import gather_evidence

    settings, ledger = route.settings, route.ledger
    store = FrameStore(MOST_STORED_BYTES.get(settings.verification, 0))
    stream = route.video.coded(store)
    ledger.effort = "full" if settings.save_stats else settings.effort
    # The cadence is learned from all of the video before the span.
    headers = route.read(
        stream, with_cadence(stream, lambda: stream.timeline.rate, stream.encoder_note)
    )

    def steps() -> Iterator[Step]:
        if settings.verification == "none":
            evidence = route.record(gather_evidence(headers, route.parser, ledger.effort))
            yield from judge_recorded(evidence, settings, ledger)
            return
        verify = Verifier(route, store, threshold_of(settings))
        evidence = gather_evidence(verify.watch_headers(headers), route.parser, ledger.effort)
        judged = judge_bitstream(route.record(evidence), load_network(ledger.method))
        yield from _settle(verify.watch_judged(judged), verify, settings, ledger)

    return stream, steps()


def _settle(
    judged: Iterable[Columns],
    check: Callable[[Finding], Transition],
    settings: Settings,
    ledger: Ledger,
) -> Iterator[Step]:
    threshold, model = threshold_of(settings), load_network(ledger.method)
    latest = Transition("cut", 0, 0)
    for ended, until in stretches(judged):
        settled = []
        for candidate in map(check, findings(ended, model)):
            if candidate.confidence < threshold:
                if candidate.check and candidate.check.bitstream_confidence >= threshold:
                    ledger.reject(candidate)
            # The pixels can move two candidates onto one transition.
            elif candidate.start >= latest.end and candidate.middle > latest.middle:
                settled.append(latest := candidate)
        yield Step(settled, until)
