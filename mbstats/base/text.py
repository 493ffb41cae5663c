"""What the place that a table goes to can show."""

import locale
import os
import shutil
from dataclasses import dataclass
from typing import Self, TextIO

# Select Graphic Rendition codes of ECMA-48.
BOLD, DIM, YELLOW, MAGENTA, CYAN = "1", "2", "33", "35", "36"


@dataclass(frozen=True)
class Style:
    width: int | None = None  # a file or a pipe has no edge
    color: bool = False
    unicode: bool = False

    @classmethod
    def of(cls, file: TextIO) -> Self:
        # Python writes UTF-8 even in the C locale, whose terminal may not read it.
        encodings = (getattr(file, "encoding", None) or "utf-8", locale.getencoding())
        unicode = all(name.lower().replace("-", "") == "utf8" for name in encodings)
        if not file.isatty():
            return cls(unicode=unicode)
        color = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        return cls(shutil.get_terminal_size().columns, color, unicode)

    def paint(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.color and code and text.strip() else text
