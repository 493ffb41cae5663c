"""Trains the temporal convolution of mbstats/detect/network.py with PyTorch."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from mbstats.detect.network import BLOCKS, CONTEXT, CUT, GRADUAL, KINDS
from tools.training import examples
from tools.training.examples import Example

CHANNELS, EMBEDDING = 64, 128
CROP, BATCH = 640, 12
LEARNING_RATE, WEIGHT_DECAY = 4e-3, 0.3
# The footage is a few hundred shots, which the model would learn by heart. So in each crop whole
# features and channels go missing, and the others are scaled and shifted.
FEATURE_DROPOUT, CHANNEL_DROPOUT, GAIN, SHIFT = 0.08, 0.1, 0.1, 0.2
CUT_LOSS, KIND_LOSS = 4.0, 0.3  # against the loss on gradual frames, which are many more


class Model(nn.Module):
    """The twin of `Network`, which a test compares with it."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.input = nn.Linear(features, EMBEDDING)
        self.embed = nn.Linear(EMBEDDING, CHANNELS)
        self.taps = nn.ModuleList(nn.Linear(3 * CHANNELS, CHANNELS) for _ in BLOCKS)
        self.mix = nn.ModuleList(nn.Linear(CHANNELS, CHANNELS, bias=False) for _ in BLOCKS)
        self.output = nn.Linear(CHANNELS, KINDS.stop)
        with torch.no_grad():
            self.output.bias[: KINDS.start] = torch.tensor([-4.5, -2.0])

    def forward(self, inputs: Tensor) -> Tensor:
        """From (crops, CONTEXT and frames, features) to the logits of the frames."""
        hidden = self.embed(self._thin(functional.relu(self.input(inputs))))
        for offsets, taps, mix in zip(BLOCKS, self.taps, self.mix, strict=True):
            count = hidden.shape[1] - (offsets[-1] - offsets[0])
            shifted = [hidden.narrow(1, offset - offsets[0], count) for offset in offsets]
            mixed = functional.relu(taps(torch.cat(shifted, 2)))
            hidden = hidden.narrow(1, -offsets[0], count) + mix(self._thin(mixed))
        return self.output(hidden).float()

    def _thin(self, hidden: Tensor) -> Tensor:
        kept = torch.ones_like(hidden[:, :1])
        return hidden * functional.dropout(kept, CHANNEL_DROPOUT, self.training)

    def arrays(self) -> dict[str, NDArray[np.float16]]:
        tensors = {
            "taps": torch.stack([t.weight.T.reshape(3, CHANNELS, CHANNELS) for t in self.taps]),
            "taps_bias": torch.stack([taps.bias for taps in self.taps]),
            "mix": torch.stack([mix.weight.T for mix in self.mix]),
        }
        for name in ("input", "embed", "output"):
            layer = getattr(self, name)
            tensors |= {name: layer.weight.T, f"{name}_bias": layer.bias}
        return {name: t.detach().contiguous().half().numpy() for name, t in tensors.items()}


def _window(rows: NDArray[np.float16], first: int, out: NDArray[np.float16]) -> None:
    part = rows[max(0, first) : max(0, first + len(out))]
    out[max(0, -first) :][: len(part)] = part


class Batches:
    """Random crops. `odds` are those of the examples, and `variants` those within each.

    The last `optional` features are hidden in half of the crops.
    """

    def __init__(
        self,
        data: Sequence[Example],
        odds: Sequence[float],
        variants: Sequence[float],
        optional: int,
        seed: int,
    ) -> None:
        self._data = data
        self._odds = np.array(odds) / sum(odds)
        self._variants = variants
        self._optional = optional
        rows = np.concatenate([example["features"][0, ::16] for example in data]).astype(np.float32)
        is_flag = np.all((rows == 0) | (rows == 1), axis=0)
        self._spread = rows.std(0) * ~is_flag
        self._rng = np.random.default_rng(seed)

    def draw(self) -> tuple[Tensor, Tensor]:
        rng, width = self._rng, self._data[0]["features"].shape[-1]
        inputs = np.zeros((BATCH, CROP + sum(CONTEXT), width), np.float16)
        targets = np.zeros((BATCH, CROP, 5), np.float16)
        for row, index in enumerate(rng.choice(len(self._data), BATCH, p=self._odds)):
            example = self._data[index]
            variant = rng.choice(len(self._variants), p=self._variants)
            features = example["features"][variant]
            spare = max(0, len(features) - CROP)
            first = int(np.clip(rng.integers(-CROP // 4, spare + CROP // 4), 0, spare))
            _window(features, first - CONTEXT[0], inputs[row])
            _window(example["targets"][variant % len(example["targets"])], first, targets[row])
        kept = rng.random((BATCH, 1, width)) > FEATURE_DROPOUT
        kept[..., 0] = True
        kept[rng.random(BATCH) < 0.5, :, width - self._optional :] = False
        gain = torch.from_numpy(kept * rng.normal(1, GAIN, kept.shape)).float()
        shift = torch.from_numpy(rng.normal(0, SHIFT, kept.shape) * self._spread).float()
        crops = torch.from_numpy(inputs).float()
        return torch.addcmul(crops * gain, crops.ne(0), gain * shift), torch.from_numpy(
            targets
        ).float()


def _loss(logits: Tensor, targets: Tensor) -> Tensor:
    def binary(column: int, truth: int, weight: int) -> Tensor:
        return functional.binary_cross_entropy_with_logits(
            logits[..., column], targets[..., truth], targets[..., weight]
        )

    weight = targets[..., examples.GRADUAL_WEIGHT] * targets[..., examples.IS_GRADUAL]
    kind = targets[..., examples.KIND].long().clamp(min=0)
    kinds = functional.cross_entropy(logits[..., KINDS].transpose(1, 2), kind, reduction="none")
    return (
        CUT_LOSS * binary(CUT, examples.IS_CUT, examples.CUT_WEIGHT)
        + binary(GRADUAL, examples.IS_GRADUAL, examples.GRADUAL_WEIGHT)
        + KIND_LOSS * (kinds * weight).mean()
    )


def fit(batches: Batches, steps: int, seed: int) -> dict[str, NDArray[np.float16]]:

    torch.manual_seed(seed)
    torch.set_num_threads(1)  # more would make the sums, and so the weights, vary from run to run
    torch.set_flush_denormal(True)
    model = Model(batches.draw()[0].shape[-1])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    for step in range(steps):
        inputs, targets = batches.draw()
        with torch.autocast("cpu", torch.bfloat16):
            logits = model(inputs)
        loss = _loss(logits, targets)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        if step % 500 == 0:
            print(f"step {step}: loss {loss.item():.4f}", flush=True)
    return model.arrays()
