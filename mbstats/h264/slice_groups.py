"""The slice group maps that a picture parameter set fixes (8.2.2). The core makes the others."""

import numpy as np

from mbstats.h264.pps import map_units
from mbstats.h264.sps import size_in_mbs
from mbstats.h264.syntax import Fields


def fixed_slice_group_map(sps: Fields, pps: Fields) -> bytes:
    """mapUnitToSliceGroupMap; empty where there is one group, or the groups evolve."""
    map_type = pps.get("slice_group_map_type")
    if map_type not in (0, 1, 2, 6):
        return b""
    count, width = map_units(sps), size_in_mbs(sps)[0]
    groups = pps["num_slice_groups_minus1"] + 1
    y, x = np.divmod(np.arange(count), width)
    if map_type == 0:
        runs = np.array(pps["run_length_minus1"]) + 1
        units = np.resize(np.repeat(np.arange(groups), runs), count)
    elif map_type == 1:
        units = (x + y * groups // 2) % groups
    elif map_type == 2:
        units = np.full(count, groups - 1)
        for group in reversed(range(groups - 1)):
            top, left = divmod(pps["top_left"][group], width)
            bottom, right = divmod(pps["bottom_right"][group], width)
            units[(y >= top) & (y <= bottom) & (x >= left) & (x <= right)] = group
    else:
        units = np.array(pps["slice_group_id"])
    return units.astype(np.uint8).tobytes()
