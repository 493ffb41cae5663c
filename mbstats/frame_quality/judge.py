"""From sampled frames to what the networks make of each."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbstats.base.columns import Columns, length, select, sliding
from mbstats.frame_quality import QualityMethod, networks, patches
from mbstats.frame_quality.measures import measure

NETWORK_INPUTS = ("samples", "alone", "paired", "similarities")


def measured(batches: Iterable[Columns]) -> Iterator[Columns]:
    """Adds measures of the column `samples`. The first frame is compared with itself."""
    last = None
    for batch in batches:
        samples = batch["samples"]
        is_first = np.arange(length(batch)) == (0 if last is None else -1)
        before = samples[:1] if last is None else last
        yield batch | measure(np.concatenate([before, samples])) | {"is_first": is_first}
        last = samples[-1:]


def chances(
    window: Columns, rows: slice, method: QualityMethod, trained: dict[str, networks.Weights]
) -> Columns:
    """`faults` and `scenes`: each row's probability of each class."""
    logits = {
        task: networks.logits(trained[task], inputs(window)[rows])
        for task, inputs in networks.INPUTS[method].items()
    }
    if "patches" in trained:
        samples, others = window["samples"], networks.calmer_neighbours(window)[rows]
        logits["faults"] += patches.logits(trained["patches"], samples[rows], samples[others])
    odds = {task: np.exp(each - each.max(1, keepdims=True)) for task, each in logits.items()}
    return {task: each / each.sum(1, keepdims=True) for task, each in odds.items()}


def judged(batches: Iterable[Columns], method: QualityMethod) -> Iterator[Columns]:
    """Adds `score`, `fault` (the likeliest of the learned kinds) and `is_scene_change`."""
    trained = networks.load_networks(method)
    for window, new in sliding(measured(batches), networks.CONTEXT, networks.CONTEXT):
        found = chances(window, new, method, trained)
        kept = {name: column for name, column in window.items() if name not in NETWORK_INPUTS}
        yield select(kept, new) | {
            "score": 2 * found["faults"][:, 0] - 1,
            "fault": found["faults"][:, 1:].argmax(1).astype(np.int8),
            "is_scene_change": (found["scenes"][:, 1] > 0.5) & ~window["is_first"][new],
        }
