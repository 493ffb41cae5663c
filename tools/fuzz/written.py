"""CAVLC streams written bit by bit, for what x264 cannot make."""

import re
from dataclasses import dataclass

START_CODE = b"\0\0\0\1"
P, B, I, SP, SI = range(5)  # noqa: E741 - slice_type, Table 7-6
SLICE, PARTITION_A, IDR, SPS, PPS = 1, 2, 5, 7, 8
BASELINE, MAIN, EXTENDED, HIGH_444 = 66, 77, 88, 244


def u(value: int, bits: int) -> str:
    return format(value, f"0{bits}b")


def ue(*values: int) -> str:
    return "".join(u(value + 1, 2 * (value + 1).bit_length() - 1) for value in values)


def se(*values: int) -> str:
    return ue(*(2 * value - 1 if value > 0 else -2 * value for value in values))


def nal(nal_unit_type: int, bits: str, is_reference: bool = True) -> bytes:
    bits += "1" + "0" * (7 - len(bits) % 8)
    rbsp = int(bits, 2).to_bytes(len(bits) // 8)
    escaped = re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", rbsp)
    return START_CODE + bytes([is_reference << 5 | nal_unit_type]) + escaped


def grey_macroblocks(count: int, chroma: bool = True) -> str:
    """I_16x16 with DC prediction and no coefficients, in an I slice."""
    return (ue(3) + ue(0) * chroma + se(0) + "1") * count


def moved_macroblock(ref_idx: int) -> str:
    """P_L0_16x16 with no residual, where a list has more than two entries."""
    return ue(0, 0, ref_idx) + se(3, -2) + ue(0)


@dataclass(frozen=True, kw_only=True)
class Writer:
    width_mbs: int = 4
    height_units: int = 3
    profile: int = MAIN
    separate_planes: bool = False
    fields: bool = False
    references: int = 4
    slice_groups: str = ue(0)  # from num_slice_groups_minus1 to the end of the map

    @property
    def mbs(self) -> int:
        """In a picture, which is a field if there are fields."""
        return self.width_mbs * self.height_units

    def parameter_sets(self) -> bytes:
        sps = u(self.profile, 8) + u(0, 8) + u(30, 8) + ue(0)
        if self.profile == HIGH_444:
            sps += ue(3) + u(self.separate_planes, 1) + ue(0, 0) + "00"
        sps += ue(12, 0, 12, self.references) + "0"  # 16 bits each of frame_num and order count
        sps += ue(self.width_mbs - 1, self.height_units - 1) + ("00" if self.fields else "1")
        pps = ue(0, 0) + "00" + self.slice_groups + ue(0, 0) + "000" + se(0, 0, 0) + "000"
        return nal(SPS, sps + "100") + nal(PPS, pps)

    def slice(
        self,
        slice_type: int,
        data: str,
        *,
        frame_num: int = 0,
        order: int | None = None,
        unit: int = SLICE,
        first_mb: int = 0,
        plane: int = 0,
        bottom: bool = False,
        both_fields: bool = False,
        list_length: int = 1,
        modification: str = "0",
        marking: str = "0",
        is_reference: bool = True,
    ) -> bytes:
        bits = ue(first_mb, slice_type, 0) + u(plane, 2) * self.separate_planes + u(frame_num, 16)
        bits += ("0" if both_fields else "1" + u(bottom, 1)) * self.fields + ue(0) * (unit == IDR)
        bits += u(2 * frame_num + bottom if order is None else order, 16)
        if slice_type in (P, SP):
            bits += "1" + ue(list_length - 1) + modification
        elif slice_type == B:  # with temporal direct
            bits += "01" + ue(list_length - 1, 0) + modification + "0"
        bits += ("00" if unit == IDR else marking) * is_reference + se(0)
        bits += {SP: "0" + se(0), SI: se(0)}.get(slice_type, "") + ue(0) * (unit == PARTITION_A)
        return nal(unit, bits + data, is_reference)

    def opening(self) -> bytes:
        """The parameter sets and a grey IDR picture."""
        return self.parameter_sets() + self.slice(I, grey_macroblocks(self.mbs), unit=IDR)

    def skipped(self, frame_num: int, slice_type: int = P, **header: object) -> bytes:
        return self.slice(slice_type, ue(self.mbs), frame_num=frame_num, **header)


def long_term_stream() -> bytes:
    """Six frames. Frame 1 is made long-term, and frame 5 names it by list modification. The first
    three macroblocks of frames 4 and 5 use the first three entries of their lists."""
    writer = Writer()
    three = "".join(map(moved_macroblock, range(3))) + ue(writer.mbs - 3)
    to_long_term = "1" + ue(4, 1, 3, 0, 0, 1, 1, 0)  # and frame 0 is let go
    return b"".join(
        [
            writer.opening(),
            writer.skipped(1),
            writer.skipped(2, marking=to_long_term),
            writer.skipped(3),
            writer.slice(P, three, frame_num=4, list_length=3),
            writer.slice(P, three, frame_num=5, list_length=3, modification="1" + ue(2, 0, 3)),
        ]
    )


def field_stream() -> bytes:
    """Three frames of field pictures, shown as I, B, P."""
    writer = Writer(fields=True)
    moved = moved_macroblock(1) * writer.mbs
    units = [writer.opening(), writer.skipped(0, bottom=True)]
    for bottom in (False, True):
        units.append(
            writer.slice(P, moved, frame_num=1, order=4 + bottom, bottom=bottom, list_length=3)
        )
    for bottom in (False, True):
        units.append(
            writer.skipped(2, B, order=2 + bottom, bottom=bottom, list_length=2, is_reference=False)
        )
    return b"".join(units)


def colocated_stream() -> bytes:
    """Direct blocks that look to their own frame's first field, and from a frame to fields."""
    writer = Writer(fields=True)
    moved = moved_macroblock(0) * writer.mbs
    units = [writer.opening(), writer.skipped(0, B, bottom=True)]
    units += [
        writer.slice(P, moved, frame_num=1, order=4 + bottom, bottom=bottom, list_length=3)
        for bottom in (False, True)
    ]
    skips = ue(2 * writer.mbs)
    units.append(writer.slice(B, skips, frame_num=2, order=2, both_fields=True, is_reference=False))
    return b"".join(units)


def slice_group_stream(map_type: int) -> bytes:
    """One frame in two slice groups of six macroblocks, by map type 1 or 4."""
    evolves = map_type == 4
    writer = Writer(profile=BASELINE, slice_groups=ue(1, map_type) + ("0" + ue(5)) * evolves)
    data = u(1, 2) * evolves + grey_macroblocks(6)  # after slice_group_change_cycle
    slices = [writer.slice(I, data, unit=IDR, first_mb=at) for at in (0, 6 if evolves else 1)]
    return writer.parameter_sets() + b"".join(slices)
