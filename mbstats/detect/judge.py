"""Each model as stages from evidence to chances, and the way from chances to transitions."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mbstats.base.columns import Columns, Stage, run_stages, select
from mbstats.base.model import Transition
from mbstats.detect import features, network, pixel_features, wipes
from mbstats.detect.candidates import Candidate, find_candidates, is_sure_cut, stretches
from mbstats.detect.network import ALL_KINDS, Network, load_network
from mbstats.detect.reasons import bitstream_facts, pixel_facts, reason_for

SUREST = 0.999
SURE_OF_FRAME = 0.9
LEAST_SURE, MOST_SURE = 0.03, 0.99  # the thresholds at the two ends of the sensitivity


class Finding(NamedTuple):
    transition: Transition
    is_placed: bool  # for a cut: the model is sure of the frame
    sure_cuts: tuple[int, ...] = ()  # those that came with it, close by


def _bitstream_features(window: Columns, rows: slice) -> Columns:
    values, gaps = features.bitstream_features(window)
    described = {
        "features": values,
        "is_no_cut": features.only_starts_a_refresh(window),
        **bitstream_facts(window, gaps),
        **wipes.passing_bands(window),
    }
    return select(described, rows)


def _bitstream_chances(window: Columns, rows: slice) -> Columns:
    chances = load_network("bitstream")(window["features"], rows)
    chances[window["is_no_cut"][rows], network.CUT] = 0
    return {"chances": chances, **wipes.sweep_scores(window, rows)}


def _pixel_features(window: Columns, rows: slice) -> Columns:
    thumbnails = window["thumbnail"]
    described = {"features": pixel_features.pixel_features(thumbnails), **pixel_facts(thumbnails)}
    return select(described, rows)


def _pixel_chances(window: Columns, rows: slice) -> Columns:
    return {"chances": load_network("pixels")(window["features"], rows)}


# They give each frame its `chances`, and the facts that a reason may cite.
STAGES = {
    "bitstream": (
        Stage(_bitstream_features, *features.CONTEXT),
        Stage(_bitstream_chances, *map(max, network.CONTEXT, wipes.CONTEXT)),
    ),
    "pixels": (
        Stage(_pixel_features, *pixel_features.CONTEXT),
        Stage(_pixel_chances, *network.CONTEXT),
    ),
}


def least_confidence(sensitivity: float) -> float:
    """What a transition needs to be listed."""
    return min(max(1 - sensitivity, LEAST_SURE), MOST_SURE)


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


def findings_in_pixels(clip: Columns) -> list[Finding]:
    """Of a short clip, from the column `thumbnail`."""
    ended, _ = stretches(run_stages(clip, STAGES["pixels"]))
    return list(findings(ended, load_network("pixels")))
