"""Read the true transitions of a video from a file. docs/truth-files.md lists the forms."""

from mbstats.results.lists.reader import TruthFile, read_truth
from mbstats.results.lists.record import Truth

__all__ = ["Truth", "TruthFile", "read_truth"]
