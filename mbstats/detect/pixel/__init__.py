"""The pixel detector. `search.find_cuts` runs it; what is exported here needs no NumPy."""

from mbstats.base.pixel_options import (
    FRAME_HEIGHT,
    FRAME_WIDTH,
    METRICS,
    RULES,
    Comparisons,
    PixelOptions,
)

__all__ = ["FRAME_HEIGHT", "FRAME_WIDTH", "METRICS", "RULES", "Comparisons", "PixelOptions"]
