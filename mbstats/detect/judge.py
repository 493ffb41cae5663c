"""Each model as stages from evidence to chances, and the way from chances to transitions."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from mbstats.base.columns import Columns, Stage, run_stages, select
from mbstats.base.model import Transition
from mbstats.detect import features, network, pixel_features, wipes
from mbstats.detect.candidates import SHORT_GRADUAL, Candidate, find_candidates, stretches
from mbstats.detect.network import ALL_KINDS, Network, load_network
from mbstats.detect.reasons import bitstream_facts, pixel_facts, reason_for

SUREST = 0.999
SURE_OF_FRAME = 0.9
UNSUPPORTED = 0.85  # the most for a cut that only an I picture speaks for, until it is checked
# Log odds against a brief gradual transition, which only pixels can well tell from a flash.
FLASH_ODDS = 1.4
MERE_FLASH = 0.1  # the most for a brief fade that ends on the picture that it began with
LEAST_SURE, MOST_SURE = 0.03, 0.99  # the thresholds at the two ends of the sensitivity


class Finding(NamedTuple):
    transition: Transition
    is_placed: bool  # for a cut: the model is sure of the frame


def _bitstream_features(window: Columns, rows: slice) -> Columns:
    values, gaps = features.bitstream_features(window)
    facts = bitstream_facts(window, gaps) | wipes.passing_bands(window)
    return select({"features": values, **facts}, rows)


def _pixel_features(window: Columns, rows: slice) -> Columns:
    thumbnails = window["thumbnail"]
    facts = pixel_facts(thumbnails) | {"comes_back": pixel_features.comes_back(thumbnails)}
    return select({"features": pixel_features.pixel_features(thumbnails), **facts}, rows)


def _chances(model: str, window: Columns, rows: slice) -> Columns:
    return {"chances": load_network(model)(window["features"], rows)}


def _chances_and_sweeps(window: Columns, rows: slice) -> Columns:
    return _chances("bitstream", window, rows) | wipes.sweep_scores(window, rows)


# They give each frame its `chances`, and the facts that a reason may cite.
STAGES = {
    "bitstream": (
        Stage(_bitstream_features, *features.CONTEXT),
        Stage(_chances_and_sweeps, *map(max, network.CONTEXT, wipes.CONTEXT)),
    ),
    "pixels": (
        Stage(_pixel_features, *pixel_features.CONTEXT),
        Stage(partial(_chances, "pixels"), *network.CONTEXT),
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
        found = dict(_findings_of_model(stretch, model))
        transitions = wipes.with_wipes(list(found), stretch) if "sweep" in stretch else found
        yield from (Finding(one, found.get(one, True)) for one in transitions)


def _comes_back(stretch: Columns, candidate: Candidate) -> bool:
    frames = candidate.end - candidate.start
    is_measured = "comes_back" in stretch and frames <= pixel_features.LONGEST_FLASH
    return is_measured and bool(stretch["comes_back"][candidate.start, frames])


def _findings_of_model(stretch: Columns, model: Network) -> Iterator[Finding]:
    first = int(stretch["frame"][0])
    for candidate in find_candidates(stretch["chances"]):
        confidence = confidence_of(candidate, model)
        if candidate.kind == "cut":
            if "is_last" in stretch and stretch["is_last"][candidate.start]:
                continue  # a last frame is often a stray, and one frame makes no shot
            if "is_unsupported" in stretch and stretch["is_unsupported"][candidate.start]:
                confidence = min(confidence, UNSUPPORTED)
        elif candidate.end - candidate.start <= SHORT_GRADUAL and "thumbnail" not in stretch:
            confidence = from_logit(logit(confidence) - FLASH_ODDS)
        elif candidate.kind == "fade" and _comes_back(stretch, candidate):
            confidence = min(confidence, MERE_FLASH)
        start, end = first + candidate.start, first + candidate.end
        reason = reason_for(stretch, candidate)
        transition = Transition(candidate.kind, start, end, round(confidence, 3), reason)
        yield Finding(transition, candidate.focus > SURE_OF_FRAME)


def findings_in_pixels(clip: Columns) -> list[Finding]:
    """Of a short clip, from the column `thumbnail`."""
    ended, _ = stretches(run_stages(clip, STAGES["pixels"]))
    return list(findings(ended, load_network("pixels")))
