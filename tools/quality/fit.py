"""Trains the small networks."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from mbstats.frame_quality import QualityMethod
from mbstats.frame_quality.networks import INPUTS, Weights
from tools.quality.examples import Example
from tools.quality.takes import GOOD, UNSCORED

BATCH_ROWS = 256
INPUT_NOISE = 0.2  # in standard deviations; exact values are the quirks of a clip
WHITENING_FLOOR = 0.2  # of variance; a direction with less is not raised to 1


class Plan(NamedTuple):
    hidden: tuple[int, int]  # units
    steps: int
    members: int = 1  # networks that are trained apart, and whose logits are averaged
    bias: float = 0  # added to the logit of "nothing is amiss"


PLANS = {
    ("extended", "faults"): Plan((96, 32), 2500, members=3),
    ("extended", "scenes"): Plan((32, 16), 2000),
    ("published", "faults"): Plan((32, 16), 1000, bias=1),
    ("published", "scenes"): Plan((32, 16), 1000),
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
        labels, plan = np.concatenate(answers[task]), PLANS[method, task]
        known = rows[labels != UNSCORED], labels[labels != UNSCORED]
        seeds = range(seed * plan.members, (seed + 1) * plan.members)
        trained[task] = averaged([fit(*known, plan, each) for each in seeds])
        trained[task]["bias2"][GOOD] += plan.bias
    return trained


def averaged(members: list[Weights]) -> Weights:
    """One wide network, whose logits are the mean of the members'."""
    each = {name: [member[name] for member in members] for name in members[0]}
    return {
        "weights0": np.hstack(each["weights0"]),
        "bias0": np.hstack(each["bias0"]),
        "weights1": torch.block_diag(*map(torch.from_numpy, each["weights1"])).numpy(),
        "bias1": np.hstack(each["bias1"]),
        "weights2": np.vstack(each["weights2"]) / len(members),
        "bias2": np.mean(each["bias2"], 0),
    }


def _whitening(centred: np.ndarray) -> np.ndarray:
    """The measures are much alike, and a fault shows in their small differences."""
    deviation = centred.std(0) + 1e-3
    scaled = centred / deviation
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    return (axes / np.sqrt(variances + WHITENING_FLOOR)) @ axes.T / deviation[:, None]


def fit(inputs: np.ndarray, labels: np.ndarray, plan: Plan, seed: int) -> Weights:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # the gradients of easy rows would slow every step
    mean = inputs.mean(0)
    whitening = _whitening(inputs - mean)
    rows, classes = torch.from_numpy((inputs - mean) @ whitening), torch.from_numpy(labels).long()
    widths = [len(mean), *plan.hidden, int(labels.max()) + 1]
    layers = [nn.Linear(*ends) for ends in pairwise(widths)]
    model = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=plan.steps)
    # The three published metrics can spare none of their precision.
    noise = torch.randn(16 * BATCH_ROWS, len(mean)) * INPUT_NOISE * (len(mean) > 3)
    for at in torch.randint(15 * BATCH_ROWS, (plan.steps,)).tolist():
        chosen = torch.randint(len(rows), (BATCH_ROWS,))
        batch = rows.index_select(0, chosen) + noise[at : at + BATCH_ROWS]
        optimiser.zero_grad()
        nn.functional.cross_entropy(model(batch), classes[chosen]).backward()
        optimiser.step()
        schedule.step()
    weights = {}
    for number, layer in enumerate(layers):
        weights[f"weights{number}"] = layer.weight.detach().numpy().T.copy()
        weights[f"bias{number}"] = layer.bias.detach().numpy()
    weights["weights0"] = whitening @ weights["weights0"]
    weights["bias0"] -= mean @ weights["weights0"]
    return weights
