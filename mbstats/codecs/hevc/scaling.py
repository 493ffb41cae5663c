"""Scaling lists (7.3.4). Only each list's DC weight is of use without pixels."""

from mbstats.codecs.syntax import Fields, Syntax

FLAT = 16  # and the DC weight of every default list


def read_scaling_list_data(syntax: Syntax) -> None:
    """Keeps the DC weights, by sizeId and matrixId, as `scaling_list_dc`."""
    fields, syntax.fields = syntax.fields, {}
    weights: list[list[int]] = [[], [], [], []]
    for size_id, known in enumerate(weights):
        for _ in range(2 if size_id == 3 else 6):
            if syntax.flag("scaling_list_pred_mode_flag"):
                known.append(_read_list(syntax, size_id))
            else:
                back = syntax.ue("scaling_list_pred_matrix_id_delta", len(known))
                known.append(known[-back] if back else FLAT)
    syntax.fields = fields | {"scaling_list_dc": weights}


def _read_list(syntax: Syntax, size_id: int) -> int:
    dc = syntax.se("scaling_list_dc_coef_minus8", -7, 247) + 8 if size_id > 1 else None
    deltas = [syntax.se("scaling_list_delta_coef", -128, 127) for _ in range(64 if size_id else 16)]
    return dc or (8 + deltas[0]) % 256


def luma_dc_weights(sps: Fields, pps: Fields) -> list[int]:
    """The intra and the inter weight for each size of transform."""
    lists = pps.get("scaling_list_dc", sps.get("scaling_list_dc"))
    if lists is None or not sps["scaling_list_enabled_flag"]:
        return [FLAT] * 8
    return [weight for weights in lists for weight in weights[:: len(weights) // 2]]
