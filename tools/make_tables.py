"""Write a codec's `tables.c` from its standard's constants in `tables.json`."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

CODECS = Path(__file__).parent.parent / "mbstats" / "codecs"
NOTICE = "/* Constants of ITU-T {}. Written by tools/make_tables.py; do not edit. */\n"
DEFAULT_INIT_VALUE = 154  # for the contexts that an I slice does not have


def braces(value: Any) -> str:
    """A nested list as a C initialiser; a code word becomes an integer behind a leading 1."""
    if isinstance(value, list):
        return "{" + ", ".join(map(braces, value)) + "}"
    return hex(int("1" + value, 2)) if isinstance(value, str) else str(value)


def coeff_tokens(rows: list[list[Any]]) -> list[Any]:
    words: list[Any] = [0] * (17 * 4)
    for trailing_ones, total_coeff, word in rows:
        words[total_coeff * 4 + trailing_ones] = word
    return words


def flatten(pairs: list[list[int]]) -> list[int]:
    return [number for pair in pairs for number in pair]


def h264_definitions(value: dict[str, Any]) -> dict[str, Any]:
    patterns = [list(group.values()) for group in value["coded_block_pattern"].values()]
    tokens = [coeff_tokens(rows) for rows in value["coeff_token"].values()]
    initial = [flatten(pairs) for pairs in [*value["cabac_init_PB"], value["cabac_init_I"]]]
    same_name = {
        "uint16_t total_zeros_4x4[15][16]",
        "uint16_t total_zeros_chroma_dc_2x2[3][16]",
        "uint16_t total_zeros_chroma_dc_2x4[7][16]",
        "uint16_t run_before[7][16]",
        "uint16_t significant_coeff_flag_base[2][14]",
        "uint16_t last_significant_coeff_flag_base[2][14]",
        "uint16_t coeff_abs_level_minus1_base[14]",
        "uint16_t coded_block_flag_base[14]",
        "uint8_t significant_coeff_flag_inc_8x8[2][63]",
        "uint8_t last_significant_coeff_flag_inc_8x8[63]",
    }
    return {
        "uint8_t coded_block_patterns[2][2][48]": patterns,
        "uint32_t coeff_token[6][17 * 4]": tokens,
        "int8_t cabac_init_m_n[4][2 * CONTEXT_COUNT]": initial,
        **{line: value[line.split()[1].split("[")[0]] for line in sorted(same_name)},
    }


def hevc_definitions(value: dict[str, Any]) -> dict[str, Any]:
    """The contexts come in the order of the file, which tables.h repeats."""
    initial: list[list[int]] = [[], [], []]
    for by_type in (table for name, table in value.items() if name.startswith("initValue")):
        for row, values in zip(initial, by_type, strict=True):
            row += values + [DEFAULT_INIT_VALUE] * (len(by_type[-1]) - len(values))
    return {
        "uint8_t hevc_initValue[3][CONTEXT_COUNT]": initial,
        "uint8_t hevc_ctxIdxMap[16]": value["ctxIdxMap"],
        "uint8_t hevc_sigCtx_by_place[4][16]": value["sigCtx"],
        "uint8_t hevc_mode_422[35]": value["mode 4:2:2"],
    }


STANDARDS = {"h264": ("H.264", h264_definitions), "hevc": ("H.265", hevc_definitions)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codec", choices=STANDARDS)
    parser.add_argument("tables", type=Path, help="tables.json")
    arguments = parser.parse_args()
    standard, definitions = STANDARDS[arguments.codec]
    tables = json.loads(arguments.tables.read_text())
    values = definitions({name: table["values"] for name, table in tables.items()})
    body = [f"\nconst {name} = {braces(value)};\n" for name, value in values.items()]
    target = CODECS / arguments.codec / "core" / "tables.c"
    target.write_text(NOTICE.format(standard) + '#include "tables.h"\n' + "".join(body))
    subprocess.run([Path(sys.executable).with_name("clang-format"), "-i", target], check=True)


if __name__ == "__main__":
    main()
