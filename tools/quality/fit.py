"""Trains the small networks, which read the measures."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from mbstats.frame_quality import QualityMethod
from mbstats.frame_quality.networks import INPUTS, Weights
from tools.quality.examples import Example
from tools.quality.takes import GOOD, UNSCORED
from tools.training.trainer import seed_torch

BATCH_ROWS = 256
WHITENING_FLOOR = 0.2  # of variance; a direction with less is not raised to 1


class Plan(NamedTuple):
    hidden: tuple[int, int]  # units
    steps: int
    members: int = 1  # networks that are trained apart, and whose logits are averaged
    noise: float = 0  # on the inputs, in standard deviations; exact values are the quirks of a clip
    scale: float = 1  # of its logits, to which those of the patch network are added
    bias: float = 0  # added to the logit of "nothing is amiss"


PLANS = {
    ("extended", "faults"): Plan((192, 48), 16000, members=3, noise=0.1, scale=0.6),
    ("extended", "scenes"): Plan((32, 16), 2000, noise=0.2),
    # The three published metrics can spare none of their precision to noise.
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
    seed_torch(seed)
    mean = inputs.mean(0)
    whitening = _whitening(inputs - mean)
    rows, classes = torch.from_numpy((inputs - mean) @ whitening), torch.from_numpy(labels).long()
    widths = [len(mean), *plan.hidden, int(labels.max()) + 1]
    layers = [nn.Linear(*ends) for ends in pairwise(widths)]
    model = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=plan.steps)
    noise = torch.randn(16 * BATCH_ROWS, len(mean)) * plan.noise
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
    weights["weights0"] = (whitening @ weights["weights0"]).astype(np.float16)  # most of the file
    weights["bias0"] -= mean @ weights["weights0"]
    weights["weights2"] *= plan.scale
    weights["bias2"] *= plan.scale
    return weights
