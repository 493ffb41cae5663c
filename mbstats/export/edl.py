"""A CMX 3600 edit decision list: an event a shot, recorded at its own source timecode."""

import re
from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.editing import edit_of

NO_REEL = "AX"  # an auxiliary source, which editors then find by the clip's name
CHANNELS = ("V", "B", "AA/V")  # the picture, with no channel of sound, one, or two


def write(result: Result, file: TextIO, reel: str | None = None) -> None:
    edit = edit_of(result)
    timecode, label = edit.header.timecode, edit.header.timecode.label
    reel = reel or re.sub(r"[^!-~]", "_", (edit.header.reel or "").strip()) or NO_REEL
    channels = CHANNELS[min(edit.header.channels, 2)]
    file.write(f"TITLE: {edit.name}\nFCM: {'DROP' if timecode.drop_frame else 'NON-DROP'} FRAME\n")
    for number, clip in enumerate(edit.clips, 1):
        record = edit.record_start + clip.offset
        times = map(label, (clip.start, clip.end, record, record + clip.end - clip.start))
        file.write(f"\n{number:03d}  {reel:8} {channels:5} C        {' '.join(times)}\n")
        file.write(f"* FROM CLIP NAME: {edit.name}\n")
        if clip.marker:
            file.write(f"* LOC: {label(clip.marker.start)} YELLOW  {clip.marker.name}\n")
