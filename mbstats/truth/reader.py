"""Tell a truth file's form from its content, and hand it to that form's reader."""

import os
import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from mbstats.errors import InputError, MissingInputError
from mbstats.truth import json_form, plain_list, table, text
from mbstats.truth.record import MAX_BYTES, Truth
from mbstats.truth.values import Timeline

_JSON_START = re.compile(r"\s*(?:(?://|```).*\n\s*)*[{\[]")


def read_truth(
    path: str | os.PathLike[str], frame_at: Callable[[Fraction], int], rate: Fraction
) -> Truth:
    """Read a result or truth JSON, a PySceneDetect CSV, or a list of frames or times.

    `frame_at(seconds)` gives the video's nearest frame, and `rate` counts SMPTE timecodes.
    """
    try:
        return _parse(text.decode(_read(Path(path))), Timeline(frame_at, rate))
    except FileNotFoundError:
        raise MissingInputError(f"{path}: no such truth file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the truth file: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(path: Path) -> bytes:
    # A pipe states no size, so the read has a limit as well.
    if path.stat().st_size <= MAX_BYTES:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return data
    raise InputError(
        f"a truth file may have at most {MAX_BYTES // 10**6} MB; give the list of cuts, not a video"
    )


def _parse(content: str, timeline: Timeline) -> Truth:
    if not content.strip():
        raise InputError("the truth file is empty; for a video with no cuts, write 0")
    if start := _JSON_START.match(content[:4096]):
        # Blank lines take the place of what comes before, so that line numbers stay true.
        body = content[start.end() - 1 :].rstrip().removesuffix("```")
        return json_form.read("\n" * start[0].count("\n") + body)
    lines = text.lines(content)
    if header := table.find_header(lines):
        return table.read(lines, header, timeline)
    return plain_list.read(lines, timeline)
