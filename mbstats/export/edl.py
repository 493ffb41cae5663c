"""A CMX 3600 edit decision list: an event a shot, recorded at its own source timecode."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.base.timecode import format_smpte
from mbstats.export.editing import edit_of


def write(result: Result, file: TextIO) -> None:
    edit = edit_of(result)

    def label(frame: int) -> str:
        return format_smpte(frame, edit.rate, edit.drop_frame)

    file.write(f"TITLE: {edit.name}\nFCM: {'DROP' if edit.drop_frame else 'NON-DROP'} FRAME\n")
    for number, clip in enumerate(edit.clips, 1):
        span = f"{label(clip.start)} {label(clip.end)}"
        file.write(f"\n{number:03d}  AX       V     C        {span} {span}\n")
        file.write(f"* FROM CLIP NAME: {edit.name}\n")
        if clip.marker:
            file.write(f"* LOC: {label(clip.marker.start)} YELLOW  {clip.marker.name}\n")
