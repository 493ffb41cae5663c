"""H.264's NAL units and their header fields, by their names in the standard."""

from mbstats.base.columns import B_PICTURE, I_PICTURE
from mbstats.codecs import _core
from mbstats.codecs.h264.activation import NAL_PPS, NAL_SEI, NAL_SPS, H264Sets
from mbstats.codecs.h264.field_pairs import SLICE_UNITS
from mbstats.codecs.h264.pps import read_pps
from mbstats.codecs.h264.sei import read_sei
from mbstats.codecs.h264.sps import read_sps
from mbstats.codecs.nal import START_CODE
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape

NAL_IDR, NAL_DELIMITER, NAL_SUBSET_SPS = 5, 9, 15
SI_SLICE = 4
# Table 7-1
NAMES = {
    1: "slice",
    2: "slice data partition A",
    3: "slice data partition B",
    4: "slice data partition C",
    5: "IDR slice",
    6: "SEI",
    7: "SPS",
    8: "PPS",
    9: "access unit delimiter",
    10: "end of sequence",
    11: "end of stream",
    12: "filler",
    13: "SPS extension",
    14: "prefix",
    15: "subset SPS",
    16: "depth parameter set",
    **dict.fromkeys((17, 18, 22, 23), "reserved"),
    19: "auxiliary slice",
    20: "slice extension",
    21: "depth slice extension",
}


class H264Units:
    """Give it every unit in order, since each is read with the parameter sets before it."""

    def __init__(self) -> None:
        self._sets = H264Sets()
        self._sequence = _core.Sequence(self._sets)
        self._subsets: dict[int, Fields] = {}  # for the picture sets of other views and layers
        self._sps: Fields | None = None  # the latest that came or was used

    def header(self, nal: bytes) -> Fields:
        kind = nal[0] & 31
        return {
            "nal_ref_idc": nal[0] >> 5 & 3,
            "type": kind,
            "name": NAMES.get(kind, "unspecified"),
        }

    def fields(self, nal: bytes) -> Fields:
        """Empty for a type that is not read."""
        kind = nal[0] & 31
        if kind in SLICE_UNITS:
            return self._read_slice(nal)
        if kind == NAL_SEI:
            return {"messages": read_sei(nal, self._sps)}
        if kind == NAL_DELIMITER:
            return {"primary_pic_type": Syntax(unescape(nal)).u("primary_pic_type", 3)}
        if kind == NAL_SUBSET_SPS:
            subset = read_sps(nal)
            self._subsets[subset["seq_parameter_set_id"]] = subset
            return subset
        if kind not in (NAL_SPS, NAL_PPS):
            return {}
        self._sequence.push(START_CODE + nal, 0)
        if kind == NAL_PPS:
            return read_pps(nal, self._subsets | self._sets.sequence_sets())
        self._sps = read_sps(nal)
        return self._sps

    def _read_slice(self, nal: bytes) -> Fields:
        header = self._sequence.slice_header(nal)
        sps = header and self._sets.sps_for(header["pic_parameter_set_id"])
        if not header or not sps:
            raise BadSyntaxError("the header is damaged, or its parameter sets are missing")
        self._sps = sps
        kind, is_idr = header["slice_type"] % 5, nal[0] & 31 == NAL_IDR
        is_present = {
            "field_pic_flag": not sps["frame_mbs_only_flag"],
            "bottom_field_flag": header["field_pic_flag"],
            "idr_pic_id": is_idr,
            "pic_order_cnt_lsb": sps["pic_order_cnt_type"] == 0,
            "direct_spatial_mv_pred_flag": kind == B_PICTURE,
            "num_ref_idx_l0_active": kind not in (I_PICTURE, SI_SLICE),
            "num_ref_idx_l1_active": kind == B_PICTURE,
            "adaptive_ref_pic_marking_mode_flag": nal[0] & 0x60 and not is_idr,
        }
        return {name: value for name, value in header.items() if is_present.get(name, True)}
