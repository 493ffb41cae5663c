"""Supplemental enhancement information (7.3.2.3, Annex D)."""

from contextlib import suppress

from mbstats.codecs.h264.sps import timing_delay_bits
from mbstats.codecs.sei import PICTURE_TIMING, RECOVERY_POINT, describe, payloads
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape


def read_sei(nal: bytes, sps: Fields | None) -> list[Fields]:
    return [_read_message(kind, payload, sps) for kind, payload in payloads(unescape(nal))]


def _read_message(kind: int, payload: bytes, sps: Fields | None) -> Fields:
    syntax = Syntax(payload)
    syntax.fields.update(describe(kind, payload))
    with suppress(BadSyntaxError):
        if kind == RECOVERY_POINT:
            syntax.ue("recovery_frame_cnt")
            syntax.flag("exact_match_flag")
            syntax.flag("broken_link_flag")
        elif kind == PICTURE_TIMING and sps is not None:
            _read_picture_timing(syntax, sps)
    return syntax.fields


def _read_picture_timing(syntax: Syntax, sps: Fields) -> None:
    """D.1.3, up to the first clock timestamp."""
    names = ("cpb_removal_delay", "dpb_output_delay")
    for name, bits in zip(names, timing_delay_bits(sps), strict=False):
        syntax.u(name, bits)
    if not sps.get("pic_struct_present_flag"):
        return
    syntax.u("pic_struct", 4, 8)
    if not syntax.flag("clock_timestamp_flag"):
        return
    syntax.u("ct_type", 2)
    syntax.flag("nuit_field_based_flag")
    syntax.u("counting_type", 5)
    is_full = syntax.flag("full_timestamp_flag")
    syntax.flag("discontinuity_flag")
    syntax.flag("cnt_dropped_flag")
    syntax.u("n_frames", 8)
    for unit, bits in (("seconds", 6), ("minutes", 6), ("hours", 5)):
        if not is_full and not syntax.flag(f"{unit}_flag"):
            return
        syntax.u(f"{unit}_value", bits)
