"""Scaling lists (7.3.2.1.1.1). Only each list's DC weight is of use without pixels."""

from mbstats.codecs.syntax import Fields, Syntax

FLAT = [16, 16, 16, 16]
DEFAULT = [6, 10, 6, 9]  # the first entries of Tables 7-3 and 7-4
LUMA_LISTS = (0, 3, 6, 7)  # intra and inter 4x4, intra and inter 8x8


def read_scaling_lists(syntax: Syntax, prefix: str, count: int) -> None:
    """Keeps each list's first weight: 0 where it asks for the default, None where absent."""
    first_weights: list[int | None] = []
    for index in range(count):
        present = syntax.flag(f"{prefix}_scaling_list_present_flag[]")
        first_weights.append(_read_list(syntax, 16 if index < 6 else 64) if present else None)
    syntax.fields["scaling_list_dc"] = first_weights


def _read_list(syntax: Syntax, size: int) -> int:
    first = scale = (8 + syntax.se("delta_scale[]", -128, 127)) % 256
    for _ in range(size - 1):
        if scale == 0:
            break
        scale = (scale + syntax.se("delta_scale[]", -128, 127)) % 256
    return first


def luma_dc_weights(sps: Fields, pps: Fields) -> list[int]:
    """The weight of the DC coefficient in each of LUMA_LISTS, by the rules of Table 7-2."""
    weights = None
    for fields in (sps, pps):
        if "scaling_list_dc" in fields:
            given = dict(enumerate(fields["scaling_list_dc"]))
            weights = [
                fallback if given.get(index) is None else given[index] or default
                for index, fallback, default in zip(
                    LUMA_LISTS, weights or DEFAULT, DEFAULT, strict=True
                )
            ]
    return weights or FLAT
