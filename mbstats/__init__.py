"""Find cuts and gradual transitions in H.264 and HEVC video without decoding it.

The names in `__all__` are the public API, and `scan(path)` is the place to start. Every submodule
is private. A name is imported when it is first used, which keeps start-up short.
"""

from importlib import import_module as _import_module

from mbstats._version import VERSION as _VERSION

__version__ = _VERSION

_EXPORTS = {
    "frame_quality": ["Quality", "QualitySpan"],
    "base.pixel_options": ["PixelOptions"],
    "results.scoring.pairing": ["Score"],
    "base.errors": [
        "Error",
        "InputError",
        "MissingExtraError",
        "MissingInputError",
        "OutputError",
        "UsageError",
        "VideoWarning",
    ],
    "reading.macroblocks": ["Macroblocks", "macroblocks"],
    "reading.reader": ["DecodedFrame", "read_frames"],
    "export": ["write_result"],
    "codecs.layouts": ["MacroblockType"],
    "base.rows": ["to_rows"],
    "base.inputs": ["Input"],
    "inspection.frame_rows": ["FrameStats", "frames"],
    "inspection.macroblock_file": ["save_macroblocks"],
    "inspection.nal_rows": ["NalUnit", "nals"],
    "inspection.slice_rows": ["SliceStats", "slices"],
    "inspection.summary": ["Info", "info"],
    "library.batch": ["Scanned", "scan_many"],
    "library.clip_manifest": ["Clip"],
    "library.clips": ["Clips", "write_clips"],
    "library.indexing": ["Indexed", "index"],
    "library.output": ["write_matches"],
    "library.searching": ["Match", "search"],
    "base.model": ["CrossCheck", "Damage", "Motion", "Result", "Shot", "Transition", "Video"],
    "results.scoring.compare": ["Comparison", "compare"],
    "frame_quality.assess": ["quality"],
    "scanning.scan": ["iter_transitions", "scan"],
    "render.mosaic": ["mosaic"],
    "render.plot": ["plot"],
    "render.report": ["report"],
    "render.show": ["show"],
    "results.loading": ["load_result"],
    "results.scoring.score": ["score"],
    "transcode.encode": ["encode"],
    "transcode.encoded": ["Encoded", "EncodedShot", "PerShot"],
    "transcode.pack": ["Packed", "pack"],
    "transcode.split": ["Split", "split"],
    "transcode.unpack": ["Unpacked", "unpack"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mbstats' has no attribute {name!r}")
    return getattr(_import_module(f"mbstats.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
