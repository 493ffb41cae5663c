"""FFmpeg as the oracle: its frames, macroblock types, QPs and vectors."""

import re

import av
import numpy as np

from mbstats.h264.layouts import MacroblockType as Type

CELL = re.compile(r"([ \d]\d)([PAiIdDgGS<>X])([-+|? ])([= ])")


def decoded(path, **options):
    """Every frame that FFmpeg shows, on one thread."""
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_count = 1
        stream.codec_context.options = options
        for packet in container.demux(stream):
            try:
                yield from packet.decode()
            except av.InvalidDataError:
                continue


def debug_grids(path):
    """For each frame that FFmpeg's decoder puts out, arrays of its QPs, types and partitions."""
    av.logging.set_level(av.logging.DEBUG)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as log:
            for _ in decoded(path, debug="mb_type+qp"):
                pass
    finally:
        av.logging.set_level(None)
    text = "".join(message for _, name, message in log if name == "h264")
    for frame in text.split("New frame, type: ")[1:]:
        rows = [cells for line in frame.splitlines() if len(cells := CELL.findall(line)) > 1]
        cells = np.array([row for row in rows if len(row) == len(rows[0])])
        yield cells[..., 0].astype(int), cells[..., 1], cells[..., 2]


def type_letters(mbs):
    """The letters that FFmpeg would print for these macroblocks."""
    letters = np.array(list("?iiIP>XDSd"))[mbs.type]
    uses = (mbs.ref_idx >= 0).any(-1)
    # FFmpeg flags a B macroblock of four quadrants with both lists, whatever they use.
    is_plain = (mbs.type == Type.B) & (mbs.partition != 3)
    letters[is_plain & ~uses[..., 1]] = ">"
    letters[is_plain & ~uses[..., 0]] = "<"
    return letters


def compare_vectors(frame, mbs):
    """How many of FFmpeg's vectors there are, how many can be compared, and how many differ."""
    exported = frame.side_data.get("MOTION_VECTORS")
    if exported is None:
        return 0, 0, 0
    theirs = exported.to_ndarray()
    x, y = theirs["dst_x"] - theirs["w"] // 2, theirs["dst_y"] - theirs["h"] // 2
    place = (y // 16, x // 16, (theirs["source"] > 0).astype(int))
    ours = mbs.vectors[(*place, y % 16 // 4, x % 16 // 4)]
    # A partition that does not use a list can still show a vector for it.
    used = mbs.ref_idx[(*place, y % 16 // 8 * 2 + x % 16 // 8)] >= 0
    differs = (ours[:, 0] != theirs["motion_x"]) | (ours[:, 1] != theirs["motion_y"])
    return len(theirs), int(used.sum()), int((differs & used).sum())
