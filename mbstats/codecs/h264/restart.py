"""Rewrites slice headers, so that a stream can start with an IDR at the I picture of an open GOP.

The pictures that lead it are dropped. Those after it are numbered anew, and stop naming the ones
that are gone. No macroblock changes. A default reference list may, so the caller must compare the
decoded frames with the old ones.
"""

import re
from collections.abc import Iterable

from bitstring import Bits, BitStream, ReadError

from mbstats.codecs.h264.pps import read_pps
from mbstats.codecs.h264.sps import read_sps
from mbstats.codecs.syntax import BadSyntaxError, Fields, unescape

SLICE, IDR, SPS, PPS = 1, 5, 7, 8  # Table 7-1
PARTITIONS = (2, 3, 4)
P, B, INTRA = 0, 1, 2  # slice_type modulo 5
IDR_PIC_ID = 9  # unlike that of an encoder's own IDR just before or after it


class CannotRestartError(ValueError):
    """Its message names what the stream has."""


class _Header:
    """Reads a slice, and can replace what it has just read."""

    def __init__(self, nal: bytes) -> None:
        self.bits = BitStream(bytes=unescape(nal))
        self.growth = 0  # in bits

    def u(self, size: int = 1) -> int:
        return int(self.bits.read(f"uint:{size}"))

    def ue(self) -> int:
        return int(self.bits.read("ue"))

    def skip(self, codes: int) -> None:
        """Of ue(v) or se(v), which are as long."""
        for _ in range(codes):
            self.ue()

    def replace(self, since: int, new: Bits) -> None:
        until = self.bits.pos
        self.bits[since:until] = new
        self.bits.pos = since + len(new)
        self.growth += self.bits.pos - until


def _codes(*values: int) -> Bits:
    return Bits().join(Bits(ue=value) for value in values)


def is_intra(nal: bytes) -> bool:
    """Of a slice."""
    header = _Header(nal[:16])
    try:
        header.ue()
        return header.ue() % 5 == INTRA
    except ReadError:
        return False


class Restart:
    """Give it the pictures in decoding order, from the I picture on and without those that lead."""

    def __init__(self) -> None:
        self._sequence_sets: dict[int, Fields] = {}
        self._picture_sets: dict[int, Fields] = {}
        self._pictures = 0
        self._is_over = False  # a true IDR has come
        self._frame_num = self._first_order = 0
        self._count = 0  # of the old frame_num, from the I picture on and without wrapping
        self._gap = 0  # the reference pictures that led

    def picture(self, units: Iterable[bytes]) -> list[bytes]:
        try:
            return list(map(self._unit, units))
        except (BadSyntaxError, ReadError, KeyError):
            raise CannotRestartError("headers that cannot be read") from None
        finally:
            self._pictures += 1

    def _unit(self, nal: bytes) -> bytes:
        kind = nal[0] & 0x1F
        self._is_over |= kind == IDR
        if self._is_over:
            return nal
        if kind == SPS:
            sps = read_sps(nal)
            self._sequence_sets[sps["seq_parameter_set_id"]] = sps
        elif kind == PPS:
            pps = read_pps(nal, self._sequence_sets)
            self._picture_sets[pps["pic_parameter_set_id"]] = pps
        elif kind in PARTITIONS:
            raise CannotRestartError("data partitions")
        return self._slice(nal) if kind == SLICE else nal

    def _slice(self, nal: bytes) -> bytes:
        """7.3.3"""
        header, is_first, is_reference = _Header(nal), self._pictures == 0, nal[0] >> 5 > 0
        header.ue()  # first_mb_in_slice
        kind = header.ue() % 5
        pps = self._picture_sets[header.ue()]
        sps = self._sequence_sets[pps["seq_parameter_set_id"]]
        if kind > INTRA or sps.get("separate_colour_plane_flag") or (is_first and not is_reference):
            raise CannotRestartError("slices of a rare kind")
        period = self._renumber(header, sps["log2_max_frame_num_minus4"] + 4)
        if not sps["frame_mbs_only_flag"] and header.u():
            raise CannotRestartError("field pictures")
        if is_first:
            header.replace(header.bits.pos, _codes(IDR_PIC_ID))
        self._reorder(header, sps, pps)
        header.skip(pps["redundant_pic_cnt_present_flag"])
        if kind != INTRA:
            self._references(header, kind, sps, pps, period)
        if is_reference:
            self._marking(header)
        if pps["entropy_coding_mode_flag"]:
            _realign(header, kind, pps)
        body = re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", header.bits.tobytes().rstrip(b"\0"))
        return bytes([nal[0] & 0xE0 | (IDR if is_first else SLICE)]) + body

    def _renumber(self, header: _Header, size: int) -> int:
        """Returns MaxFrameNum."""
        frame_num, period = header.u(size), 1 << size
        if self._pictures:
            self._count += (frame_num - self._frame_num) % period
        if self._pictures == 1:
            self._gap = self._count - 1
        self._frame_num = frame_num
        header.replace(
            header.bits.pos - size, Bits(uint=self._new(self._count) % period, length=size)
        )
        return period

    def _new(self, count: int) -> int:
        """The I picture stands in for any that is gone."""
        return max(0, count - self._gap)

    def _reorder(self, header: _Header, sps: Fields, pps: Fields) -> None:
        if sps["pic_order_cnt_type"] == 1:
            raise CannotRestartError("picture order counts of type 1")
        if sps["pic_order_cnt_type"] == 0:
            size = sps["log2_max_pic_order_cnt_lsb_minus4"] + 4
            order = header.u(size)
            if self._pictures == 0:
                self._first_order = order
            new = Bits(uint=(order - self._first_order) % 2**size, length=size)
            header.replace(header.bits.pos - size, new)
            header.skip(pps["bottom_field_pic_order_in_frame_present_flag"])

    def _references(
        self, header: _Header, kind: int, sps: Fields, pps: Fields, period: int
    ) -> None:
        lists = range(1 + (kind == B))
        if kind == B:
            header.u()  # direct_spatial_mv_pred_flag
        is_stated = header.u()
        lengths = [
            1 + (header.ue() if is_stated else pps[f"num_ref_idx_l{n}_default_active_minus1"])
            for n in lists
        ]
        for _ in lists:
            if header.u():
                self._modification(header, period)
        if pps["weighted_pred_flag"] if kind == P else pps["weighted_bipred_idc"] == 1:
            has_chroma = sps.get("chroma_format_idc", 1) > 0
            header.skip(1 + has_chroma)  # 7.3.3.2
            for _ in range(sum(lengths)):
                header.skip(2 * header.u())
                header.skip(4 * (has_chroma and header.u()))

    def _modification(self, header: _Header, period: int) -> None:
        """7.3.3.1: each entry is a step from the one before, and the first from this picture."""
        since, old, last = header.bits.pos, self._count, self._new(self._count)
        steps = []
        while (way := header.ue()) < 2:
            old += (header.ue() + 1) * (1 if way else -1)
            new = self._new(self._count - (self._count - old) % period)
            steps += [1, new - last - 1] if new > last else [0, (last - new - 1) % period]
            last = new
        if way != 3:
            raise CannotRestartError("long-term references")
        header.replace(since, _codes(*steps, 3))

    def _marking(self, header: _Header) -> None:
        """7.3.3.3"""
        since, kept = header.bits.pos, []
        is_adaptive = header.u()
        while is_adaptive and (operation := header.ue()):
            if operation != 1:
                raise CannotRestartError("long-term references")
            count = self._count - header.ue() - 1
            if count == 0 or count > self._gap:
                kept += [1, self._new(self._count) - self._new(count) - 1]
        if self._pictures == 0:
            header.replace(since, Bits("0b00"))
        else:
            header.replace(since, Bits("0b1") + _codes(*kept, 0) if kept else Bits("0b0"))


def _realign(header: _Header, kind: int, pps: Fields) -> None:
    """CABAC's data starts on a byte (7.3.4)."""
    header.skip(1 + (kind != INTRA))  # cabac_init_idc and slice_qp_delta
    if pps["deblocking_filter_control_present_flag"] and header.ue() != 1:
        header.skip(2)
    end = header.bits.pos
    header.bits.pos += (header.growth - end) % 8
    header.replace(end, Bits(bin="1" * (-end % 8)))
