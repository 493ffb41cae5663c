"""Tell a truth file's form from its content, and hand it to that form's reader."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mbstats.base.errors import InputError, MissingInputError
from mbstats.results.lists import json_form, plain_list, table, text
from mbstats.results.lists.record import MAX_BYTES, Truth
from mbstats.results.lists.values import Timeline

if TYPE_CHECKING:
    from mbstats.media.timeline import Timeline as VideoTimeline

_JSON_START = re.compile(r"\s*(?:(?://|```).*\n\s*)*[{\[]")


class TruthFile:
    """Read at once, so that a bad file is refused before its video is read for the times.

    `document` is the JSON object, and is empty for the other forms.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = path
        self.document: dict[str, Any] = {}
        self._truth: Truth | None = None
        self._lines: list[str] = []
        with self.naming_errors():
            self._parse(text.decode(_read(Path(path))))

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise MissingInputError(f"{self.path}: no such file") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def truth(
        self,
        frame_at: Callable[[Fraction], int],
        rate: Fraction,
        exact: "VideoTimeline | None" = None,
    ) -> Truth:
        """`frame_at(seconds)` gives the video's nearest frame; `rate` counts SMPTE timecodes."""
        if self._truth is not None:
            return self._truth
        with self.naming_errors():
            if header := table.find_header(self._lines):
                return table.read(self._lines, header, Timeline(frame_at, rate, exact))
            return plain_list.read(self._lines, Timeline(frame_at, rate, exact))

    def _parse(self, content: str) -> None:
        if not content.strip():
            raise InputError("the file is empty; for a video with no cuts, write 0")
        if start := _JSON_START.match(content[:4096]):
            # Blank lines take the place of what comes before, so that line numbers stay true.
            body = content[start.end() - 1 :].rstrip().removesuffix("```")
            document = json_form.load("\n" * start[0].count("\n") + body)
            self._truth = json_form.read(document)
            self.document = document if isinstance(document, dict) else {}
        else:
            self._lines = text.lines(content)


def read_truth(
    path: str | os.PathLike[str], frame_at: Callable[[Fraction], int], rate: Fraction
) -> Truth:
    """Read a result or truth JSON, a PySceneDetect CSV, or a list of frames or times."""
    return TruthFile(path).truth(frame_at, rate)


def _read(path: Path) -> bytes:
    # A pipe states no size, so the read has a limit as well.
    if path.stat().st_size <= MAX_BYTES:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return data
    raise InputError(
        f"the file may have at most {MAX_BYTES // 10**6} MB; give the list of cuts, not a video"
    )
