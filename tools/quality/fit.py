"""Trains one small network."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from mbstats.describe.quality.networks import Weights

BATCH_ROWS = 512
INPUT_NOISE = 0.15  # in standard deviations; with so few clips, exact values are their quirks
INPUT_DROPOUT = 0.05


def fit(
    inputs: np.ndarray, labels: np.ndarray, hidden: tuple[int, int], steps: int, seed: int
) -> Weights:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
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
