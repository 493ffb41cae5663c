"""Trains the temporal convolution of mbstats/detect/network.py with PyTorch."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from mbstats.detect.network import BLOCKS, CUT, GRADUAL, KINDS
from tools.training import examples
from tools.training.batches import Batches
from tools.training.trainer import Trainer, halved_precision, seed_torch

CHANNELS, EMBEDDING = 64, 160
CUT_LOSS, KIND_LOSS = 5.0, 0.3  # against the loss on gradual frames, which are many more

Arrays = dict[str, NDArray[np.float16]]


class Model(nn.Module):
    """The twin of a member of `Network`, which a test compares with it."""

    def __init__(self, features: int, dropout: float = 0) -> None:
        super().__init__()
        self.dropout = dropout
        self.input = nn.Linear(features, EMBEDDING)
        self.embed = nn.Linear(EMBEDDING, CHANNELS)
        self.taps = nn.ModuleList(nn.Linear(3 * CHANNELS, CHANNELS) for _ in BLOCKS)
        self.mix = nn.ModuleList(nn.Linear(CHANNELS, CHANNELS, bias=False) for _ in BLOCKS)
        self.output = nn.Linear(CHANNELS, KINDS.stop)
        with torch.no_grad():
            self.output.bias[: KINDS.start] = torch.tensor([-4.5, -2.0])

    def forward(self, inputs: Tensor) -> Tensor:
        """From (CONTEXT and frames, crops, features) to the logits of the frames."""
        hidden = self.embed(self._thin(functional.relu(self.input(inputs))))
        for offsets, taps, mix in zip(BLOCKS, self.taps, self.mix, strict=True):
            count = len(hidden) - (offsets[-1] - offsets[0])
            shifted = [hidden.narrow(0, offset - offsets[0], count) for offset in offsets]
            mixed = functional.relu(taps(torch.cat(shifted, 2)))
            hidden = hidden.narrow(0, -offsets[0], count) + mix(self._thin(mixed))
        return self.output(hidden).float()

    def _thin(self, hidden: Tensor) -> Tensor:
        kept = torch.ones_like(hidden[:1])
        return hidden * functional.dropout(kept, self.dropout, self.training)

    def _views(self) -> dict[str, Sequence[Tensor]]:
        """The parameters, laid out as `Network` holds them."""
        views = {
            "taps": [taps.weight.T.view(3, CHANNELS, CHANNELS) for taps in self.taps],
            "taps_bias": [taps.bias for taps in self.taps],
            "mix": [mix.weight.T for mix in self.mix],
        }
        for name in ("input", "embed", "output"):
            layer = getattr(self, name)
            views |= {name: layer.weight.T, f"{name}_bias": layer.bias}
        return views

    @torch.no_grad()
    def arrays(self) -> Arrays:
        return {name: torch.stack([*rows]).half().numpy() for name, rows in self._views().items()}

    @torch.no_grad()
    def take(self, arrays: Arrays) -> None:
        """Features that have been added since start with no weight."""
        added = self.input.in_features - len(arrays["input"])
        arrays = arrays | {"input": np.pad(arrays["input"], ((0, added), (0, 0)))}
        for name, rows in self._views().items():
            for row, values in zip(rows, torch.from_numpy(arrays[name]), strict=True):
                row.copy_(values)


def _loss(logits: Tensor, targets: Tensor) -> Tensor:
    def binary(column: int, truth: int, weight: int) -> Tensor:
        return functional.binary_cross_entropy_with_logits(
            logits[..., column], targets[..., truth], targets[..., weight]
        )

    weight = targets[..., examples.GRADUAL_WEIGHT] * targets[..., examples.IS_GRADUAL]
    kind = targets[..., examples.KIND].long().clamp(min=0)
    kinds = functional.cross_entropy(
        logits[..., KINDS].flatten(0, 1), kind.flatten(), reduction="none"
    )
    return (
        CUT_LOSS * binary(CUT, examples.IS_CUT, examples.CUT_WEIGHT)
        + binary(GRADUAL, examples.IS_GRADUAL, examples.GRADUAL_WEIGHT)
        + KIND_LOSS * (kinds * weight.flatten()).mean()
    )


def _inputs(batches: Batches, step: int) -> tuple[Tensor, Tensor]:
    """Features that are 0 are unknown, and stay so."""
    features, targets, gain, shift = (torch.from_numpy(a).float() for a in batches.draw(step))
    return features.addcmul_(features.ne(0), shift).mul_(gain), targets


def fit(
    batches: Batches,
    steps: int,
    rate: float,
    checkpoint: Path,
    start: Arrays | None = None,
    kept: float = 0,
) -> Arrays:
    """Goes on from `checkpoint` if there is one, else from `start`, of which the result keeps
    the share `kept`."""
    seed_torch(batches.seed)
    model = Model(batches.width, batches.restraint.channel_dropout)
    if start is not None:
        model.take(start)
    first = model.arrays()
    trainer = Trainer(model, steps, rate, batches.restraint.weight_decay, checkpoint)
    for step in trainer:
        torch.manual_seed(batches.seed + step)
        inputs, targets = _inputs(batches, step)
        with halved_precision():
            logits = model(inputs)
        trainer.learn(_loss(logits, targets))
    return {name: kept * first[name] + (1 - kept) * last for name, last in model.arrays().items()}
