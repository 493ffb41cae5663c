"""Random draws that `random` does not offer in one call."""

import math
from collections.abc import Mapping
from random import Random
from typing import TypeVar

T = TypeVar("T")


def pick(rng: Random, weights: Mapping[T, float]) -> T:
    return rng.choices(list(weights), list(weights.values()))[0]


def spread(rng: Random, low: float, high: float) -> float:
    """A log-uniform draw, for lengths and rates, where a ratio matters and not a difference."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def length(rng: Random, low: int, high: int) -> int:
    return round(spread(rng, low, high))
