"""FFmpeg as the oracle: its frames, macroblock types, QPs and vectors."""

import re
from collections import Counter
from contextlib import contextmanager
from itertools import zip_longest

import av
import numpy as np

from mbstats import macroblocks
from mbstats.codecs.layouts import MacroblockType as Type

# A row of the debug log: its position, then five characters a macroblock.
ROW = re.compile(r"^(?: *\d+ )?((?:[ \d]\d[PAiIdDgGS<>X][-+|? ][= ])+)$", re.MULTILINE)
HIDDEN = -(2**40)  # as a timestamp


def _decode(path, options, expose_hidden=False):
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        context = stream.codec_context
        context.thread_count = 1
        context.options = options
        for packet in container.demux(stream):
            if expose_hidden and packet.is_discard:
                packet = av.Packet(bytes(packet))
                packet.pts = HIDDEN
            try:
                yield from context.decode(packet)
            except av.InvalidDataError:
                continue


def decoded(path, **options):
    """Every frame that FFmpeg shows, on one thread."""
    return _decode(path, options)


@contextmanager
def _debug_log():
    av.logging.set_level(av.logging.DEBUG)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as log:
            yield log
    finally:
        av.logging.set_level(None)
        av.logging.set_skip_repeated(True)


def debug_frames(path):
    """Each frame that FFmpeg shows, with the five characters that it logs of each macroblock."""
    options = {"debug": "mb_type+qp", "flags2": "+export_mvs"}
    grids = []
    with _debug_log() as log:
        # The log also has the frames that an edit list discards, so those must come out too.
        for frame in _decode(path, options, expose_hidden=True):
            text = "".join(message for _, name, message in log if name == "h264")
            log.clear()
            grids += [ROW.findall(part) for part in text.split("New frame, type: ")[1:]]
            rows = grids.pop(0)
            if frame.pts != HIDDEN:
                yield frame, np.frombuffer("".join(rows).encode(), "S1").reshape(len(rows), -1, 5)


def type_letters(mbs):
    """The letters that FFmpeg would print for these macroblocks."""
    letters = np.array(list("?iiIP>XDSd"), "S1")[mbs.type]
    uses = (mbs.ref_idx >= 0).any(-1)
    # FFmpeg flags a B macroblock of four quadrants with both lists, whatever they use.
    is_plain = (mbs.type == Type.B) & (mbs.partition != 3)
    letters[is_plain & ~uses[..., 1]] = ">"
    letters[is_plain & ~uses[..., 0]] = "<"
    return letters


def compare_macroblocks(frame, cells, mbs):
    digits = cells[..., :2].view(np.uint8).astype(int) & 15  # a space counts as 0
    qp = 10 * digits[..., 0] + digits[..., 1] - 6 * (frame.format.components[0].bits - 8)
    # FFmpeg shows a direct macroblock with the partition of its derived vectors, and PCM at QP 0.
    is_coded = np.isin(mbs.type, (Type.P, Type.B, Type.P_SKIP))
    partitions = np.array(list(" -|+"), "S1")[mbs.partition]
    return {
        "macroblocks": mbs.type.size,
        "wrong types": np.sum(type_letters(mbs) != cells[..., 2]),
        "wrong partitions": np.sum((partitions != cells[..., 3]) & is_coded),
        "wrong field flags": np.sum(mbs.field != (cells[..., 4] == b"=")),
        "wrong QPs": np.sum((mbs.qp != qp) & (mbs.type != Type.I_PCM)),
    }


def compare_vectors(frame, mbs):
    exported = frame.side_data.get("MOTION_VECTORS")
    if exported is None:
        has_vectors = np.any(mbs.ref_idx >= 0)
        return {"wrong frames without vectors": has_vectors}
    theirs = exported.to_ndarray()
    x, y = theirs["dst_x"] - theirs["w"] // 2, theirs["dst_y"] - theirs["h"] // 2
    place = (y // 16, x // 16, (theirs["source"] > 0).astype(int))
    ours = mbs.vectors[(*place, y % 16 // 4, x % 16 // 4)].astype(int)
    # FFmpeg doubles the height of a field's vectors, but only in 16x8 and 8x16 partitions.
    ours[mbs.field[place[:2]] & (theirs["w"] != theirs["h"]), 1] *= 2
    # A partition that does not use a list can still show a vector for it.
    used = mbs.ref_idx[(*place, y % 16 // 8 * 2 + x % 16 // 8)] >= 0
    differs = (ours[:, 0] != theirs["motion_x"]) | (ours[:, 1] != theirs["motion_y"])
    kind = "field " if mbs.field.any() else ""
    return {
        f"{kind}vectors": len(theirs),
        f"{kind}compared": used.sum(),
        f"wrong {kind}vectors": np.sum(differs & used),
    }


def exported_vectors(path):
    """For each frame, FFmpeg's vectors in the ten columns of mv-extractor."""
    names = ["source", "w", "h", "src_x", "src_y", "dst_x", "dst_y"]
    names += ["motion_x", "motion_y", "motion_scale"]
    for frame in decoded(path, flags2="+export_mvs"):
        exported = frame.side_data.get("MOTION_VECTORS")
        yield [] if exported is None else list(map(list, exported.to_ndarray()[names].tolist()))


def compare(path) -> Counter:
    """Counts what the native engine and FFmpeg give. Names of differences start with "wrong"."""
    counts = Counter()
    for theirs, mbs in zip_longest(debug_frames(path), macroblocks(path, vectors=True, threads=1)):
        if theirs is None or mbs is None:
            counts["wrong frame count"] += 1
            continue
        frame, cells = theirs
        found = compare_macroblocks(frame, cells, mbs) | compare_vectors(frame, mbs)
        counts.update({name: int(count) for name, count in found.items()}, frames=1)
    return counts


def differences(counts: Counter) -> dict[str, int]:
    return {name: count for name, count in counts.items() if name.startswith("wrong") and count}
