"""Names from a template. They never collide, and never leave their folder."""

import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from mbstats.base.errors import OutputError
from mbstats.base.files import PathLike
from mbstats.transcode.cutting.pieces import Span

LONGEST_STEM_BYTES = 240  # with a number and the suffix, a name has at most 255
LONGEST_NAME_BYTES = 244


def stem_of(path: PathLike) -> str:
    return _shortened(re.sub(r"[\0-\x1f?\\]", "_", Path(path).stem), LONGEST_STEM_BYTES) or "shot"


def folded(name: str) -> str:
    """Alike for the names that a file system may take for one."""
    return unicodedata.normalize("NFC", name).casefold()


def _shortened(text: str, most_bytes: int) -> str:
    text = text[:most_bytes]
    while len(os.fsencode(text)) > most_bytes:
        text = text[:-1]
    return text


class Namer:
    """A name that is taken gets -2, -3 and so on. `{shot}` and `{number}` have `digits` digits."""

    def __init__(self, folder: Path, template: str, suffix: str, digits: int = 3) -> None:
        self._folder, self._suffix = folder, suffix
        self._template = re.sub(
            r"\{(shot|number)\}", rf"{{\1:0{digits}}}", template.removesuffix(suffix)
        )
        self._uses: dict[str, int] = {}
        self._inside: set[Path] = {folder}

    def files(
        self,
        span: Span,
        stills: int | None,
        video: str,
        number: int,
        timecode: Callable[[int], str],
    ) -> dict[Path, Span]:
        """The one file of a span, or those of its stills. `timecode` labels a frame."""
        found = {}
        for count, part in enumerate(span.stills(stills) if stills else [span], 1):
            start, end = part.frames.start, part.frames.stop
            label = timecode(start) if "{timecode" in self._template else ""
            name = self._template.format(
                video=video, shot=span.shot, number=number, start=start, end=end,
                frames=f"{start}-{end}", timecode=re.sub("[:;]", "-", label),
            )  # fmt: skip
            found[self._path(name, f"-{count:02}" if stills and stills > 1 else "")] = part
        return found

    def _path(self, name: str, ending: str) -> Path:
        steps = [_shortened(step, LONGEST_NAME_BYTES) for step in re.split(r"[/\\]", name)]
        name = "/".join(step if step.strip(".") else "_" for step in steps)
        path = self._folder / f"{self._free(name + ending)}{self._suffix}"
        if path.parent not in self._inside:
            if not Path(os.path.realpath(path.parent)).is_relative_to(
                os.path.realpath(self._folder)
            ):
                raise OutputError(f"{path.parent}: this link leads out of {self._folder}")
            self._inside.add(path.parent)
        return path

    def _free(self, wanted: str) -> str:
        name, key = wanted, folded(wanted)
        while folded(name) in self._uses:
            self._uses[key] += 1
            name = f"{wanted}-{self._uses[key]}"
        self._uses[folded(name)] = 1
        return name
