"""The header fields of NAL units, by their names in the standard."""

from mbstats.base.columns import B_PICTURE, I_PICTURE
from mbstats.codecs import _core
from mbstats.codecs.h264.activation import NAL_PPS, NAL_SEI, NAL_SPS, H264Sets
from mbstats.codecs.h264.field_pairs import SLICE_UNITS
from mbstats.codecs.h264.pps import read_pps
from mbstats.codecs.h264.sei import read_sei
from mbstats.codecs.h264.sps import read_sps
from mbstats.codecs.nal import START_CODE
from mbstats.codecs.parameter_sets import MAX_SET_BYTES
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape

NAL_IDR, NAL_DELIMITER, NAL_SUBSET_SPS = 5, 9, 15
SI_SLICE = 4


class FieldReader:
    """Give it every unit in order, since each is read with the parameter sets before it."""

    def __init__(self) -> None:
        self._sets = H264Sets()
        self._sequence = _core.Sequence(self._sets)
        self._subsets: dict[int, Fields] = {}  # for the picture sets of other views and layers
        self._sps: Fields | None = None  # the latest that came or was used

    def read(self, nal: bytes) -> Fields:
        """Empty for a type that is not read; only "error" where the unit cannot be."""
        try:
            fields = self._read(nal[0] & 31, nal[:MAX_SET_BYTES])
        except BadSyntaxError as error:
            return {"error": str(error)}
        return {name: value for name, value in fields.items() if name != "scaling_list_dc"}

    def _read(self, kind: int, nal: bytes) -> Fields:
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
