"""Trains the network of mbstats/frame_quality/patches.py with PyTorch."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mbstats.frame_quality import networks
from mbstats.frame_quality.patches import MIDDLE, SEEN_WIDTH, SIDE, spectra
from mbstats.frame_quality.samples import HEIGHT, WIDTH
from tools.quality.examples import Example
from tools.quality.takes import LABELS
from tools.training.trainer import Trainer, halved_precision, seed_torch

SPECTRUM, PATCH, CELL, FRAME = 2 * SIDE * SIDE, 56, 80, 96  # channels
STEPS, BATCH_FRAMES, RATE, DECAY = 60_000, 32, 5e-3, 0.05
GAIN_SPREAD = 0.1
# Most frames are easy, so each is drawn the more often, the more it was wrong of late.
FIRST_LOSS, LEAST_ODDS = 0.1, 0.04


class Layer(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.linear, self.norm = nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs)

    def forward(self, *parts: Tensor) -> Tensor:
        values = torch.cat(parts, -1) if len(parts) > 1 else parts[0]
        sums = self.norm(self.linear(values.flatten(0, -2)))
        return functional.relu(sums).view(*values.shape[:-1], -1)


class Model(nn.Module):
    """The twin of `patches.logits`, which a test compares with it."""

    def __init__(self, frames: int = 0) -> None:
        super().__init__()
        self.patch, self.cell = Layer(SPECTRUM, PATCH), Layer(4 * PATCH + SPECTRUM, CELL)
        self.context, self.refine = Layer(3 * CELL, CELL), Layer(CELL, CELL)
        self.frame, self.output = Layer(4 * CELL, FRAME), nn.Linear(FRAME, len(LABELS))
        self.register_buffer("losses", torch.full([frames], FIRST_LOSS))  # a checkpoint keeps them

    def forward(self, fine: Tensor, coarse: Tensor) -> Tensor:
        patches = self.patch(fine).unflatten(2, (-1, 2)).unflatten(1, (-1, 2))
        cells = self.cell(patches.transpose(2, 3).flatten(3), coarse.to(patches.dtype))
        around = torch.broadcast_tensors(cells, *(cells.mean(a, True) for a in (2, (1, 2))))
        cells = cells + self.refine(self.context(*around))
        rows, peaks = cells.mean(2), cells.flatten(1, 2).max(1).values
        frames = self.frame(rows.mean(1), peaks, rows.max(1).values, cells[MIDDLE].mean((1, 2)))
        return self.output(frames).float()

    @torch.no_grad()
    def arrays(self) -> networks.Weights:
        arrays = {}
        for name, layer in self.eval().named_children():
            if isinstance(layer, Layer):
                layer = nn.utils.fuse_linear_bn_eval(layer.linear, layer.norm)
            arrays |= {name: layer.weight.T.half().numpy(), f"{name}_bias": layer.bias.numpy()}
        return arrays


def _disturbed(rng: np.random.Generator, pairs: np.ndarray) -> np.ndarray:
    """Moved against the grid of patches, perhaps mirrored, and with more or less contrast."""
    top, left = rng.integers(SIDE), rng.integers(WIDTH - SEEN_WIDTH + 1)
    padded = np.pad(
        pairs[..., left : left + SEEN_WIDTH], ((0,), (0,), (SIDE // 2,), (0,)), "reflect"
    )
    down, across = rng.choice([-1, 1], 2)
    gains = np.exp(rng.normal(0, GAIN_SPREAD, (len(pairs), 1, 1, 1)), dtype=np.float32)
    return padded[:, :, top : top + HEIGHT][..., ::down, ::across] * gains


def fit_patches(examples: list[Example], seed: int, checkpoint: Path) -> networks.Weights:
    luma = np.concatenate([one.take.samples[:, :HEIGHT] for one in examples])
    neighbours = [networks.calmer_neighbours(one.columns) for one in examples]
    others = np.arange(len(luma)) + np.concatenate([n - np.arange(len(n)) for n in neighbours])
    labels = torch.from_numpy(np.concatenate([one.take.labels for one in examples])).long()
    seed_torch(seed)
    model = Model(len(luma))
    trainer = Trainer(model, STEPS, RATE, DECAY, checkpoint)
    for step in trainer:
        rng = np.random.default_rng([seed, step])
        offered = rng.integers(len(luma), size=64 * BATCH_FRAMES)
        odds = np.sqrt(model.losses.numpy()[offered].clip(0, 1), dtype=float) + LEAST_ODDS
        chosen = rng.choice(offered, BATCH_FRAMES, replace=False, p=odds / odds.sum())
        shown = _disturbed(rng, luma[np.column_stack([chosen, others[chosen]])])
        inputs = map(torch.from_numpy, spectra(shown[:, 0], shown[:, 1]))
        with halved_precision():
            logits = model(*inputs)
        losses = functional.cross_entropy(logits, labels[chosen], reduction="none")
        model.losses[chosen] = (model.losses[chosen] + losses.detach()) / 2
        trainer.learn(losses.mean())
    return model.arrays()
