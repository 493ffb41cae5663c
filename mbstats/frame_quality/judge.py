"""From sampled frames to what the networks make of each."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbstats.base.columns import Columns, length, select, sliding
from mbstats.frame_quality import QualityMethod, networks
from mbstats.frame_quality.measures import measure

NETWORK_INPUTS = ("alone", "paired", "similarities")


def measured(batches: Iterable[Columns]) -> Iterator[Columns]:
    """Puts measures in place of the column `samples`. The first frame is compared with itself."""
    last = None
    for batch in batches:
        samples = batch["samples"]
        rest = {name: column for name, column in batch.items() if name != "samples"}
        is_first = np.arange(length(batch)) == (0 if last is None else -1)
        before = samples[:1] if last is None else last
        yield rest | measure(np.concatenate([before, samples])) | {"is_first": is_first}
        last = samples[-1:]


def judged(batches: Iterable[Columns], method: QualityMethod) -> Iterator[Columns]:
    """Adds `score`, `fault` (the likeliest of the learned kinds) and `is_scene_change`."""
    for window, new in sliding(measured(batches), networks.CONTEXT, networks.CONTEXT):
        faults, scenes = (
            networks.classify(networks.load_weights(method, task), inputs(window))
            for task, inputs in networks.INPUTS[method].items()
        )
        kept = {name: column for name, column in window.items() if name not in NETWORK_INPUTS}
        verdicts = {
            "score": 2 * faults[:, 0] - 1,
            "fault": faults[:, 1:].argmax(1).astype(np.int8),
            "is_scene_change": (scenes[:, 1] > 0.5) & ~window["is_first"],
        }
        yield select(kept | verdicts, new)
