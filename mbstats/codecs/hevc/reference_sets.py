"""The short-term reference picture sets of a sequence parameter set (7.3.7, 7.4.8)."""

from mbstats.codecs.syntax import BadSyntaxError, Syntax

MOST_PICTURES = 16
MOST_DELTA = 2**15

# Each picture's difference in order count, and whether the current picture may refer to it: those
# before it and then those after, each from the nearest outward.
ShortTermSet = list[tuple[int, int]]


def read_short_term_sets(syntax: Syntax) -> None:
    """Keeps the sets as `short_term_ref_pic_sets`, in place of the elements that spell them."""
    count = syntax.ue("num_short_term_ref_pic_sets", 64)
    fields, syntax.fields = syntax.fields, {}
    sets: list[ShortTermSet] = []
    for _ in range(count):
        is_predicted = sets and syntax.flag("inter_ref_pic_set_prediction_flag")
        pictures = _read_predicted(syntax, sets[-1]) if is_predicted else _read_explicit(syntax)
        if len(pictures) > MOST_PICTURES:
            raise BadSyntaxError(f"a reference picture set has more than {MOST_PICTURES} pictures")
        sets.append(sorted(pictures, key=lambda picture: (picture[0] > 0, abs(picture[0]))))
    syntax.fields = fields | {"short_term_ref_pic_sets": sets}


def _read_predicted(syntax: Syntax, model: ShortTermSet) -> ShortTermSet:
    sign = -1 if syntax.flag("delta_rps_sign") else 1
    shift = sign * (syntax.ue("abs_delta_rps_minus1", MOST_DELTA - 1) + 1)
    pictures = []
    for delta, _ in [*model, (0, 0)]:
        used = syntax.flag("used_by_curr_pic_flag")
        if (used or syntax.flag("use_delta_flag")) and delta + shift != 0:
            pictures.append((delta + shift, used))
    return pictures


def _read_explicit(syntax: Syntax) -> ShortTermSet:
    counts = [syntax.ue(f"num_{side}_pics", MOST_PICTURES) for side in ("negative", "positive")]
    pictures = []
    for side, count in enumerate(counts):
        distance = 0
        for _ in range(count):
            distance += syntax.ue(f"delta_poc_s{side}_minus1", MOST_DELTA - 1) + 1
            used = syntax.flag(f"used_by_curr_pic_s{side}_flag")
            pictures.append((distance if side else -distance, used))
    return pictures
