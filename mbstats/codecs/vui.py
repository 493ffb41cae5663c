"""The video usability information (E.1.1) that H.264 and HEVC have in common."""

from fractions import Fraction

from mbstats.codecs.syntax import Syntax

EXTENDED_SAR = 255
# Encoders that mean "unknown" write a clock of 1000 or 90000 ticks a second as if it were a rate.
PLAUSIBLE_RATES = (Fraction(1, 100), Fraction(480))


def read_picture_description(syntax: Syntax) -> None:
    has_aspect = syntax.flag("aspect_ratio_info_present_flag")
    if has_aspect and syntax.u("aspect_ratio_idc", 8) == EXTENDED_SAR:
        syntax.u("sar_width", 16)
        syntax.u("sar_height", 16)
    if syntax.flag("overscan_info_present_flag"):
        syntax.flag("overscan_appropriate_flag")
    if syntax.flag("video_signal_type_present_flag"):
        syntax.u("video_format", 3)
        syntax.flag("video_full_range_flag")
        if syntax.flag("colour_description_present_flag"):
            syntax.u("colour_primaries", 8)
            syntax.u("transfer_characteristics", 8)
            syntax.u("matrix_coefficients", 8)
    if syntax.flag("chroma_loc_info_present_flag"):
        syntax.ue("chroma_sample_loc_type_top_field")
        syntax.ue("chroma_sample_loc_type_bottom_field")


def stated_rate(time_scale: int, ticks_a_frame: int) -> Fraction | None:
    rate = Fraction(time_scale, ticks_a_frame) if ticks_a_frame else Fraction(0)
    return rate if PLAUSIBLE_RATES[0] <= rate <= PLAUSIBLE_RATES[1] else None
