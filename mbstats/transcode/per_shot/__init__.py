"""Encodes each shot at the CRF that gives it a target VMAF, and joins the shots to one stream.

`run` leads, each `job` does a `search` for a few shots and keeps them as `parts`, and `join` makes
one stream of these. The CLI reads the choices here at start-up.
"""

CRF_RANGES = {"x264": (10, 45), "x265": (10, 45), "svt-av1": (8, 63)}  # the defaults
REPORT_FORMATS = ("table", "csv", "json")
REPORT_SUFFIXES = (".csv", ".json", ".png", ".svg")
