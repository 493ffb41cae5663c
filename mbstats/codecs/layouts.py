"""The core's structures as NumPy sees them. The C headers named here explain each field."""

from enum import IntEnum

import numpy as np


class MacroblockType(IntEnum):
    """How a macroblock is coded."""

    UNKNOWN = 0
    I_4X4 = 1
    I_8X8 = 2
    I_16X16 = 3
    I_PCM = 4
    P = 5
    B = 6
    B_DIRECT = 7
    P_SKIP = 8
    B_SKIP = 9


INTRA_TYPES = slice(MacroblockType.I_4X4, MacroblockType.I_PCM + 1)
SKIP_TYPES = slice(MacroblockType.P_SKIP, MacroblockType.B_SKIP + 1)

SLICE_TYPES = "PBI"
CODINGS = ("frame", "mbaff", "fields")
CODED_AS_FIELDS = CODINGS.index("fields")
REACH = 16
MAP_NAMES = ("bits", "intra", "qp", "dc", "side")
MAPS_SHAPE = (len(MAP_NAMES), 16, 20)


def _layout(*groups: tuple[str, str]) -> np.dtype[np.void]:
    fields = [(name, form) for form, names in groups for name in names.split()]
    return np.dtype(fields, align=True)


# frame.h
FRAME_HEADER = _layout(
    ("i8", "index number root oldest_root pts dts duration"),
    ("i4", "size_bytes slice_bytes poc parameters width_mbs height_mbs"),
    ("i4", "slices lost_slices lost_frames recovery_frame_cnt"),
    ("(2,)i4", "nearest farthest"),
    ("f4", "slice_qp luma_weight luma_offset"),
    ("u1", "type idr is_reference coding displayed_fields discarded unrecovered is_broken"),
)

# parse.h
LIMIT = _layout(("i4", "mbs"), ("f4", "share"))

# summary.h
FRAME_SUMMARY = _layout(
    (f"({len(MacroblockType)},)i4", "type_mbs type_bits"),
    ("i4", "damaged_slices parsed_bytes stopped map_rows p_slice_intra_mbs flat_intra_mbs"),
    ("i4", "residual_mbs split_mbs both_ways_mbs residual_bits coefficients qp_sum"),
    ("f4", "mvd_sum dc_sum dc_magnitude_sum intra_dc_magnitude_sum"),
    (f"(2,{REACH})i4", "reach_mbs reach_bits"),
)

# macroblock.h
MACROBLOCK = _layout(
    ("(2,4)i1", "ref_idx"),
    ("u1", "type partition sub_partitions direct field transform_8x8 coded_block_pattern"),
    ("i1", "qp"),
    ("u2", "slice bits residual_bits coefficients"),
    ("u4", "mvd"),
    ("f4", "dc"),
)
VECTORS_SHAPE = (2, 4, 4, 2)  # list, block row, block column, x and y
UNIT_RECORD = _layout(("u1", "type log2_size part_mode"), ("i1", "qp"))
MACROBLOCK_UNITS = np.dtype(
    [("units", UNIT_RECORD, (2, 2)), ("ref_idx", "i1", (2, 4, 4)), ("syntax", "u1", 16)]
)

# flow.h
FLOW_POINT = _layout(("f4", "x y distance"), ("u2", "coefficients"), ("u1", "type"))
