"""Trains the small networks."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from mbstats.frame_quality import QualityMethod
from mbstats.frame_quality.networks import INPUTS, Weights
from tools.quality.examples import Example
from tools.quality.takes import GOOD, UNSCORED

BATCH_ROWS = 512
INPUT_NOISE = 0.15  # in standard deviations; with so few clips, exact values are their quirks
INPUT_DROPOUT = 0.05
# For each network: its hidden units, its steps, and what is added to the logit of "nothing is
# amiss", so that even odds are the limit. All were chosen with --validate.
PLANS = {
    ("extended", "faults"): ((128, 48), 8000, 3.0),
    ("extended", "scenes"): ((32, 16), 3000, 0.0),
    ("published", "faults"): ((32, 16), 1500, 1.0),
    ("published", "scenes"): ((32, 16), 1500, 0.0),
}


def train(examples: list[Example], method: QualityMethod, seed: int) -> dict[str, Weights]:
    """The method's network for each task."""
    answers = {
        "faults": [each.take.labels for each in examples],
        "scenes": [np.where(e.columns["is_first"], UNSCORED, e.take.cuts) for e in examples],
    }
    trained = {}
    for task, inputs in INPUTS[method].items():
        rows = np.concatenate([inputs(example.columns) for example in examples])
        labels, (hidden, steps, bias) = np.concatenate(answers[task]), PLANS[method, task]
        is_known = labels != UNSCORED
        trained[task] = fit(rows[is_known], labels[is_known], hidden, steps, seed)
        trained[task]["bias2"][GOOD] += bias
    return trained


def fit(
    inputs: np.ndarray, labels: np.ndarray, hidden: tuple[int, int], steps: int, seed: int
) -> Weights:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # the gradients of easy rows would slow every step
    mean, deviation = inputs.mean(0), inputs.std(0) + 1e-3
    rows, classes = torch.from_numpy((inputs - mean) / deviation), torch.from_numpy(labels).long()
    layers = [nn.Linear(*ends) for ends in pairwise([len(mean), *hidden, int(labels.max()) + 1])]
    model = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps)
    shape = (16 * BATCH_ROWS, len(mean))
    # The three published metrics can spare none of their number.
    strength = float(len(mean) > 3)
    noise = torch.randn(shape) * INPUT_NOISE * strength
    kept = (torch.rand(shape) >= INPUT_DROPOUT * strength).float()
    for _ in range(steps):
        chosen, at = (
            torch.randint(len(rows), (BATCH_ROWS,)),
            int(torch.randint(15 * BATCH_ROWS, ())),
        )
        batch = rows[chosen] * kept[at : at + BATCH_ROWS] + noise[at : at + BATCH_ROWS]
        optimiser.zero_grad()
        nn.functional.cross_entropy(model(batch), classes[chosen]).backward()
        optimiser.step()
        schedule.step()
    weights = {}
    for number, layer in enumerate(layers):
        weights[f"weights{number}"] = layer.weight.detach().numpy().T.copy()
        weights[f"bias{number}"] = layer.bias.detach().numpy()
    weights["weights0"] /= deviation[:, None]
    weights["bias0"] -= mean @ weights["weights0"]
    return weights
