"""The slice group maps that a picture parameter set fixes (8.2.2). The core makes the others."""

import numpy as np

from mbstats.codecs.h264.pps import map_units
from mbstats.codecs.h264.sps import size_in_mbs
from mbstats.codecs.syntax import Fields


def fixed_slice_group_map(sps: Fields, pps: Fields) -> bytes:
    """mapUnitToSliceGroupMap; empty where there is one group, or the groups evolve.

    A few bytes of a stream can ask for a new map, so none costs much more than a copy of it.
    """
    map_type = pps.get("slice_group_map_type")
    if map_type not in (0, 1, 2, 6):
        return b""
    count, width = map_units(sps), size_in_mbs(sps)[0]
    groups = pps["num_slice_groups_minus1"] + 1
    if map_type == 0:
        runs = (bytes([group]) * (run + 1) for group, run in enumerate(pps["run_length_minus1"]))
        return _repeated(b"".join(runs), count)
    if map_type == 1:  # every second row is shifted by a whole cycle, so two rows repeat
        rows = (np.arange(width) + np.array([[0], [groups // 2]])) % groups
        return _repeated(rows.astype(np.uint8).tobytes(), count)
    if map_type == 6:
        return bytes(pps["slice_group_id"])
    units = np.full((count // width, width), groups - 1, np.uint8)
    for group in reversed(range(groups - 1)):
        top, left = divmod(pps["top_left"][group], width)
        bottom, right = divmod(pps["bottom_right"][group], width)
        units[top : bottom + 1, left : right + 1] = group
    return units.tobytes()


def _repeated(pattern: bytes, count: int) -> bytes:
    return (pattern * -(-count // len(pattern)))[:count]
