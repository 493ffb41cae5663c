"""The steps of an optimiser, which go on from a checkpoint where they were stopped."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

STEPS_PER_CHECKPOINT = 250


def seed_torch(seed: int) -> None:
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # more would make the sums, and so the weights, vary from run to run
    torch.set_flush_denormal(True)  # the gradients of easy rows would slow every step


def halved_precision() -> torch.autocast:
    """Where the CPU has no instructions for bfloat16, it is many times slower than float32."""
    return torch.autocast("cpu", torch.bfloat16, torch.cpu._is_avx512_bf16_supported())


class Trainer:
    """Iterate over it for the steps that are left, and `learn` once in each."""

    def __init__(
        self, model: nn.Module, steps: int, rate: float, decay: float, checkpoint: Path
    ) -> None:
        self._model, self._steps, self._checkpoint = model, steps, checkpoint
        self._optimiser = torch.optim.AdamW(model.parameters(), weight_decay=decay, fused=True)
        self._schedule = torch.optim.lr_scheduler.OneCycleLR(
            self._optimiser, rate, steps, pct_start=0.08
        )
        self._losses: list[float] = []

    def __iter__(self) -> Iterator[int]:
        parts = {"model": self._model, "optimiser": self._optimiser, "schedule": self._schedule}
        if self._checkpoint.exists():
            for name, state in torch.load(self._checkpoint).items():
                parts[name].load_state_dict(state)
        for step in range(self._schedule.last_epoch, self._steps):
            yield step
            if (step + 1) % STEPS_PER_CHECKPOINT == 0 or step + 1 == self._steps:
                partial = self._checkpoint.with_suffix(".partial")
                torch.save({name: part.state_dict() for name, part in parts.items()}, partial)
                partial.replace(self._checkpoint)
                loss, self._losses = np.mean(self._losses), []
                print(f"{self._checkpoint.stem}, step {step + 1}: loss {loss:.4f}", flush=True)

    def learn(self, loss: Tensor) -> None:
        self._optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self._model.parameters(), 1.0)
        self._optimiser.step()
        self._schedule.step()
        self._losses.append(loss.item())
