"""From a file's bytes to clean lines of text, however it was saved."""

import codecs
import re
import unicodedata

from mbstats.base.errors import InputError
from mbstats.base.inputs import ZIP_START
from mbstats.results.lists.record import MAX_BYTES, MAX_ENTRIES

# UTF-32 goes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = re.compile(r'(?<=[^\d\s\0])\0+(?=[,;\t"\r\n])')  # of a label of fixed width
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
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
        content = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Numbers and separators are ASCII in every legacy code page, and labels are not kept.
        content = data.decode("latin-1")
    content = _PADDING.sub("", content)
    if _CONTROL.search(content):
        raise InputError("this is a binary file; save the truth as CSV, plain text or JSON")
    return _INVISIBLE.sub("", content).replace("\r\n", "\n").replace("\r", "\n")


def lines(content: str) -> list[str]:
    """The lines, with full-width characters and special spaces made plain."""
    separators = sum(content.count(separator) for separator in ",;\t ")
    if content.count("\n") > MAX_ENTRIES or separators > MAX_BYTES // 16:
        raise InputError(f"a list may have at most {MAX_ENTRIES:,} entries; score it in parts")
    return unicodedata.normalize("NFKC", _THOUSANDS_SPACE.sub("", content)).split("\n")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;"')


def quoted(value: object) -> str:
    """A value as an error shows it: short, and on one line."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return "utf-8"
