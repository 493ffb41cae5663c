"""Reads results back, and holds them against their videos. docs/formats.md has the rules."""

from mbstats.saved.loading import load_result

__all__ = ["load_result"]
