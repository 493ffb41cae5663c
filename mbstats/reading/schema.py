"""Every column of evidence: its name, type, unit and producer.

Evidence is a dict of these, a row a frame. What an engine cannot know is absent.
tests/reading/test_schema.py holds the producers to this table, and the code to its names.
"""

from typing import NamedTuple


class Column(NamedTuple):
    type: str  # as NumPy spells it, after the shape of one row
    unit: str
    meaning: str


# The core's pass over the headers (reading.coded).
HEADERS = {
    "frame": Column("i8", "frames", "its rank in display order, among those that are shown"),
    "ticks": Column("i8", "time base", "when it is shown, from frame 0"),
    "index": Column("i8", "frames", "its rank in decoding order"),
    "type": Column("u1", "", "P_PICTURE, B_PICTURE or I_PICTURE"),
    "keyframe": Column("?", "", "decoding can start here"),
    "size_bytes": Column("i4", "bytes", "with the parameter sets and SEI before it"),
    "corrupt": Column("?", "", "the container, the decoder or a hole in a slice shows damage"),
    "missing_frames": Column("i8", "frames", "at an I picture: lost since the one before"),
    "mbs": Column("i4", "macroblocks", "of the whole picture"),
    "coded": Column("O", "", "the frame itself, for the core to parse"),
    "is_last": Column("?", "", "the video ends with it"),
    "is_coded_last": Column("?", "", "the stream ends with it"),
    "root": Column("i8", "index", "the earliest frame that its pixels rest on"),
    "oldest_root": Column("i8", "index", "the earliest that it or any later frame can rest on"),
    "idr": Column("u1", "", "nothing after it refers to anything before it"),
    "is_reference": Column("u1", "", "later frames may predict from it"),
    "coding": Column("u1", "", "a place in layouts.CODINGS"),
    "poc": Column("i4", "", "its picture order count"),
    "slice_bytes": Column("i4", "bytes", "of its slices alone"),
    "width_mbs": Column("i4", "macroblocks", "before cropping"),
    "height_mbs": Column("i4", "macroblocks", "before cropping"),
    "slices": Column("i4", "slices", "whose headers could be read"),
    "lost_slices": Column("i4", "slices", "whose headers could not"),
    "lost_frames": Column("i4", "frames", "references that are missing just before it"),
    "recovery_frame_cnt": Column("i4", "frames", "of its recovery point; -1 for none"),
    "nearest": Column("(2,)i4", "frames", "to its nearest reference, past and future; 0 for none"),
    "farthest": Column("(2,)i4", "frames", "the same to its farthest"),
    "slice_qp": Column("f4", "QP", "the mean of its slices'"),
    "luma_weight": Column("f4", "ratio", "of weighted prediction; 1 without"),
    "luma_offset": Column("f4", "levels", "of weighted prediction; 0 without"),
}

# The parse of the macroblocks, as far as it went (reading.parsing).
PARSE = {
    "parsed_mbs": Column("i4", "macroblocks", "that the counts below are of"),
    "parsed_bytes": Column("i4", "bytes", "that were read for them"),
    "stopped": Column("i4", "", "the parse met its limit before the end"),
    "damaged_slices": Column("i4", "slices", "that are lost or cannot be parsed"),
    "type_mbs": Column("(10,)i4", "macroblocks", "by MacroblockType"),
    "type_bits": Column("(10,)i4", "bits", "by MacroblockType"),
    "intra_mbs": Column("i8", "macroblocks", "of the intra types"),
    "skip_mbs": Column("i8", "macroblocks", "of the skipped types"),
    "p_slice_intra_mbs": Column("i4", "macroblocks", "intra, in P slices"),
    "flat_intra_mbs": Column("i4", "macroblocks", "intra, with no luma AC"),
    "residual_mbs": Column("i4", "macroblocks", "inter, with a luma residual"),
    "split_mbs": Column("i4", "macroblocks", "inter, with more than one partition"),
    "past_mbs": Column("i4", "macroblocks", "that predict from the past"),
    "future_mbs": Column("i4", "macroblocks", "that predict from the future"),
    "both_ways_mbs": Column("i4", "macroblocks", "that predict from both"),
    "reach_mbs": Column("(2,16)i4", "macroblocks", "[past, future][k]: reach past k frames"),
    "reach_bits": Column("(2,16)i4", "bits", "of those macroblocks"),
    "residual_bits": Column("i4", "bits", "of the residuals"),
    "coefficients": Column("i4", "coefficients", "that are not 0"),
    "qp_sum": Column("i4", "QP", "over the macroblocks"),
    "qp_mean": Column("f8", "QP", "NaN where none is known"),
    "mvd_sum": Column("f4", "quarter samples", "of the vector differences"),
    "dc_sum": Column("f4", "levels", "of the inter macroblocks' mean luma residuals"),
    "dc_magnitude_sum": Column("f4", "levels", "the same without their signs"),
    "intra_dc_magnitude_sum": Column("f4", "levels", "the same of the intra macroblocks"),
    "maps": Column("(5,16,20)f4", "", "coarse means, by layouts.MAP_NAMES"),
    "map_rows": Column("i4", "rows", "of the maps that were parsed"),
}

# reading.cadence
CADENCE = {
    "cost": Column("f4", "log bits", "a macroblock, as if at QP 26"),
    "cadence": Column("(n,)f4", "", "how well the earlier I pictures foretold it, and its cost"),
    "stated_cadence": Column("(4,)f4", "", "the same by the encoder's own note"),
}

# reading.map_correlations
CORRELATIONS = {
    "correlations": Column(
        "(41,)f4", "", "of its maps with its neighbours'; see map_correlation.c"
    ),
    "bands": Column("(n,)f2", "deviations", "how each column and row of the maps stands out"),
}

# FFmpeg's decoder (reading.decoded). It also gives the columns of HEADERS down to `missing_frames`,
# and reading.exported some counts of PARSE. Those have wider types, and a count may be NaN.
PIXELS = {
    "thumbnail": Column("(54,64)u1", "levels", "YUV 4:2:0 planes, one above the other"),
    "rgb": Column("(n,n,3)u1", "levels", "a small picture, for the pixel detector"),
}

# motion.meters
MOTION = {
    "motion": Column("V", "widths a frame", "a motion.camera.SAMPLE"),
    "flow_bytes": Column("i4", "bytes", "that were parsed to measure it"),
    "grey": Column("(n,n)u1", "levels", "the picture in which it is measured"),
    "has_grey": Column("?", "", "whether this frame is measured"),
}

# detect.judge and detect.suspects. The facts that a reason cites stay within `detect`.
JUDGEMENT = {
    "features": Column("(n,)f4", "", "what the model sees"),
    "chances": Column("(5,)f4", "probability", "of a cut, a gradual transition, and its kinds"),
    "suspect_share": Column("f4", "ratio", "of its bytes that are worth parsing now; else 0"),
}

SCHEMA = HEADERS | PARSE | CADENCE | CORRELATIONS | PIXELS | MOTION | JUDGEMENT
