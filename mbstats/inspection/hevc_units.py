"""HEVC's NAL units and their header fields, by their names in the standard."""

from contextlib import suppress

from mbstats.codecs import _core, sei
from mbstats.codecs.hevc.activation import NAL_PPS, NAL_PREFIX_SEI, NAL_SPS, NAL_VPS, HevcSets
from mbstats.codecs.hevc.pps import pps_ids, read_pps
from mbstats.codecs.hevc.sps import HEADER_BYTES, read_sps, read_vps
from mbstats.codecs.nal import START_CODE
from mbstats.codecs.protocol import DeclinedError
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape

NAL_DELIMITER, NAL_SUFFIX_SEI = 35, 40
FIRST_UNSPECIFIED = 48
IDR_UNITS = (19, 20)
B_SLICE, I_SLICE = 0, 2  # Table 7-7
# Table 7-1
LEADING_AND_TRAILING = [
    f"{kind}_{use}" for kind in ("TRAIL", "TSA", "STSA", "RADL", "RASL") for use in "NR"
]
IRAP = ("BLA_W_LP", "BLA_W_RADL", "BLA_N_LP", "IDR_W_RADL", "IDR_N_LP", "CRA")
SLICES = dict(enumerate(LEADING_AND_TRAILING)) | dict(enumerate(IRAP, 16))
NAMES = {
    **{kind: f"{name} slice" for kind, name in SLICES.items()},
    NAL_VPS: "VPS",
    NAL_SPS: "SPS",
    NAL_PPS: "PPS",
    NAL_DELIMITER: "access unit delimiter",
    36: "end of sequence",
    37: "end of stream",
    38: "filler",
    NAL_PREFIX_SEI: "SEI",
    NAL_SUFFIX_SEI: "suffix SEI",
}


class HevcUnits:
    """Give it every unit in order, since each is read with the parameter sets before it."""

    def __init__(self) -> None:
        self._sets = HevcSets()
        self._sequence = _core.Sequence(self._sets, self._sets.codec)
        self._sps: Fields = {}  # the latest that came

    def header(self, nal: bytes) -> Fields:
        bits = int.from_bytes(nal[:HEADER_BYTES].ljust(HEADER_BYTES, b"\1"))
        kind = bits >> 9 & 63
        name = NAMES.get(kind, "reserved" if kind < FIRST_UNSPECIFIED else "unspecified")
        return {"type": kind, "name": name, "layer": bits >> 3 & 63, "temporal_id": (bits & 7) - 1}

    def fields(self, nal: bytes) -> Fields:
        """Empty for a type that is not read, and beyond the base layer."""
        header, rbsp = self.header(nal), unescape(nal, HEADER_BYTES)
        kind = header["type"]
        if header["layer"] > 0:
            return {}
        if kind in SLICES:
            return self._read_slice(nal, kind)
        if kind in (NAL_PREFIX_SEI, NAL_SUFFIX_SEI):
            return {"messages": [self._read_message(*message) for message in sei.payloads(rbsp)]}
        if kind == NAL_DELIMITER:
            return {"pic_type": Syntax(rbsp).u("pic_type", 3)}
        return self._read_set(nal, kind) if kind in (NAL_VPS, NAL_SPS, NAL_PPS) else {}

    def _read_set(self, nal: bytes, kind: int) -> Fields:
        self._sequence.push(START_CODE + nal, 0)
        if kind == NAL_VPS:
            return read_vps(nal)
        if kind == NAL_SPS:
            self._sps = read_sps(nal)
            return self._sps
        if (sps := self._sets.sequence_sets().get(pps_ids(nal)[1])) is None:
            raise BadSyntaxError("its sequence parameter set is missing")
        return read_pps(nal, sps)

    def _read_message(self, kind: int, payload: bytes) -> Fields:
        """D.2.3 and D.2.8"""
        syntax = Syntax(payload)
        with suppress(BadSyntaxError):
            if kind == sei.RECOVERY_POINT:
                syntax.se("recovery_poc_cnt")
                syntax.flag("exact_match_flag")
                syntax.flag("broken_link_flag")
            elif kind == sei.PICTURE_TIMING and self._sps.get("frame_field_info_present_flag"):
                syntax.u("pic_struct", 4)
                syntax.u("source_scan_type", 2)
                syntax.flag("duplicate_flag")
        return sei.describe(kind, payload) | syntax.fields

    def _read_slice(self, nal: bytes, kind: int) -> Fields:
        """A dependent segment shows what it takes over from the one before."""
        try:
            header = self._sequence.slice_header(nal)
        except DeclinedError as error:
            raise BadSyntaxError(f"mbstats does not read {error}") from None
        if header is None:
            raise BadSyntaxError("the header is damaged, or its parameter sets are missing")
        of_sets = ("slice_pic_order_cnt_lsb", "short_term_pictures", "long_term_pictures")
        is_present = {
            **dict.fromkeys(of_sets, kind not in IDR_UNITS),
            "num_ref_idx_l0_active": header["slice_type"] != I_SLICE,
            "num_ref_idx_l1_active": header["slice_type"] == B_SLICE,
            "max_num_merge_cand": header["slice_type"] != I_SLICE,
        }
        return {name: value for name, value in header.items() if is_present.get(name, True)}
