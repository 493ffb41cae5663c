"""Runs a model over a stream of evidence, and turns what it finds into transitions."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mbstats.base.columns import Columns, only, select, sliding
from mbstats.base.model import Transition
from mbstats.detect import features, network, pixel_features, wipes
from mbstats.detect.candidates import Candidate, find_candidates, is_sure_cut, stretches
from mbstats.detect.network import ALL_KINDS, Network
from mbstats.detect.reasons import bitstream_facts, pixel_facts, reason_for

SUREST = 0.999
SURE_OF_FRAME = 0.9


class Finding(NamedTuple):
    transition: Transition
    is_placed: bool  # for a cut: the model is sure of the frame
    sure_cuts: tuple[int, ...] = ()  # those that came with it, close by


def _describe(
    batches: Iterable[Columns], context: tuple[int, int], describe: Callable[[Columns], Columns]
) -> Iterator[Columns]:
    for window, new in sliding(batches, *context):
        yield select(only(window, ()) | describe(window), new)


def _weigh(described: Iterable[Columns], model: Network) -> Iterator[Columns]:
    for window, new in sliding(described, *map(max, network.CONTEXT, wipes.CONTEXT)):
        rows = select(window, new)
        del rows["features"]
        chances = model(window["features"], new)
        if "edges" in rows:
            rows |= wipes.sweep_scores(window, new)
            chances[rows.pop("is_no_cut"), network.CUT] = 0
        yield rows | {"chances": chances}


def judge_bitstream(batches: Iterable[Columns], model: Network) -> Iterator[Columns]:
    """For each frame its `chances`, and the facts that a reason may cite."""

    def describe(window: Columns) -> Columns:
        values, gaps = features.bitstream_features(window)
        return {
            "features": values,
            "is_no_cut": features.only_starts_a_refresh(window),
            **bitstream_facts(window, gaps),
            **wipes.passing_bands(window),
        }

    needed = (only(batch, features.COLUMNS) for batch in batches)
    return _weigh(_describe(needed, features.CONTEXT, describe), model)


def judge_pixels(batches: Iterable[Columns], model: Network) -> Iterator[Columns]:
    """The same from the column `thumbnail`."""

    def describe(window: Columns) -> Columns:
        thumbnails = window["thumbnail"]
        return {"features": pixel_features.pixel_features(thumbnails), **pixel_facts(thumbnails)}

    needed = (only(batch, ["thumbnail"]) for batch in batches)
    return _weigh(_describe(needed, pixel_features.CONTEXT, describe), model)


def logit(chance: float) -> float:
    chance = min(max(chance, 1 - SUREST), SUREST)
    return math.log(chance / (1 - chance))


def from_logit(value: float) -> float:
    return min(1 / (1 + math.exp(-value)), SUREST)


def confidence_of(candidate: Candidate, model: Network) -> float:
    """The score, corrected by how often scores like it were right on video not trained on."""
    slope, bias = model.arrays["calibration"][ALL_KINDS.index(candidate.kind)].tolist()
    return from_logit(slope * logit(candidate.score) + bias)


def findings(stretches: Iterable[Columns], model: Network) -> Iterator[Finding]:
    """Every candidate, however faint, in order."""
    for stretch in stretches:
        first = int(stretch["frame"][0])
        transitions, unplaced = [], set()
        for candidate in find_candidates(stretch["chances"]):
            transition = Transition(
                candidate.kind,
                first + candidate.start,
                first + candidate.end,
                round(confidence_of(candidate, model), 3),
                reason_for(stretch, candidate),
            )
            transitions.append(transition)
            if candidate.focus <= SURE_OF_FRAME:
                unplaced.add(transition)
        if "sweep" in stretch:
            transitions = wipes.with_wipes(transitions, stretch)
        sure_cuts = tuple(t.start for t in transitions if is_sure_cut(t))
        yield from (Finding(t, t not in unplaced, sure_cuts) for t in transitions)


def all_findings(judged: Iterable[Columns], model: Network) -> list[Finding]:
    return [found for ended, _ in stretches(judged) for found in findings(ended, model)]
