"""From a file's bytes to clean lines of text, however it was saved."""

import json
import re
import unicodedata

from mbstats.base.errors import InputError
from mbstats.base.inputs import ZIP_START
from mbstats.results.lists.record import check_count

CELLS_AN_ENTRY = 24  # as in the CSV of a search
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BINARY = "this is a binary file; save the list as CSV, plain text or JSON"
_PADDING = re.compile(r'(?<=[^\d\s\0])\0+(?=[,;\t"\r\n])')  # of a label of fixed width
# Invisible marks go. Bytes of a legacy code page are only in labels, and keep Latin-1's letters.
_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a")) | {
    0xDC00 + byte: byte if byte >= 0xC0 or byte == 0xA0 else 0xFFFD for byte in range(0x80, 0x100)
}
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}(?!\d))")
# A spreadsheet's error (#N/A, #VALUE!, ####) stands for a lost value, so it is no comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#{3,8}\s*$)|//|```|sep=.$)")


def decode(data: bytes) -> str:
    """The text, with `\\n` line ends."""
    if data.startswith(ZIP_START):
        raise InputError(
            "this is a ZIP file: turn saved statistics into shots with "
            "`mbstats scan FILE -o shots.json`, or save a spreadsheet as CSV"
        )
    try:
        content = _PADDING.sub("", data.decode(json.detect_encoding(data), "surrogateescape"))
    except UnicodeDecodeError:
        raise InputError(_BINARY) from None
    if _CONTROL.search(content):
        raise InputError(_BINARY)
    return content.translate(_PLAIN).replace("\r\n", "\n").replace("\r", "\n")


def lines(content: str) -> list[str]:
    """The lines, with full-width characters and special spaces made plain."""
    cells = sum(content.count(separator) for separator in ",;\t ")
    check_count(max(content.count("\n"), cells // CELLS_AN_ENTRY))
    return unicodedata.normalize("NFKC", _THOUSANDS_SPACE.sub("", content)).split("\n")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;"')


def quoted(value: object) -> str:
    """A value as an error shows it: short, and on one line."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."
