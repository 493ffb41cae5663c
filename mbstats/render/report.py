"""One HTML file in which to review a result, and to correct it."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

from mbstats.base.files import PathLike, text_output
from mbstats.base.inputs import Input, InputLike, as_input
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.media.location import file_name, is_url
from mbstats.media.source import Source
from mbstats.reading.reader import read_frames
from mbstats.render.checks import check_files
from mbstats.render.document import Document
from mbstats.render.evidence import gather
from mbstats.render.facts import report_facts
from mbstats.render.stills import Stills
from mbstats.render.style import title_of
from mbstats.render.tiles import of_area, shot_tiles
from mbstats.results.belonging import check_belongs, checked_shots
from mbstats.results.writing import result_as_dict
from mbstats.scanning.scan import scan

# The pictures' width for up to so many shots, which keeps a film's report to some tens of MB.
PICTURE_WIDTHS = ((300, 400), (1000, 256))
LEAST_PICTURE_WIDTH = 176


def report(
    video: InputLike,
    output: PathLike,
    *,
    shots: Result | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Writes a page that works offline, with the evidence, the shots and every transition.

    `shots` saves a scan.
    """
    video = as_input(video)
    target = check_report(video, output)
    result = checked_shots(video, shots) or scan(video, threads=threads, progress=progress)
    with Source(video) as source:
        evidence = gather(source, result.shots[0].start, result.shots[-1].end, threads, progress)
        check_belongs(video, result, evidence.timeline.frames)
        facts = report_facts(source, evidence, result)
    widths = (width for most, width in PICTURE_WIDTHS if len(result.shots) <= most)
    size_for = partial(of_area, width=next(widths, LEAST_PICTURE_WIDTH))
    stills = Stills(video, result.frames, threads, progress)
    with (
        shot_tiles(stills, result.shots, "best", size_for) as tiles,
        text_output(target, [video.path]) as file,
    ):
        document = Document(file)
        document.begin(title_of(video))
        thumbnails = {
            frame: place
            for place in range(len(result.shots))
            if (frame := tiles.frame(place)) is not None
        }
        for frame, place in thumbnails.items():
            document.add_picture(frame, tiles.image(place))
        wanted = _either_side(result, evidence.frames) - thumbnails.keys()
        for decoded in read_frames(video, wanted, threads=threads):
            document.add_picture(decoded.frame, stills.display.picture(decoded.image, tiles.size))
            if progress:
                progress(decoded.frame + 1, (decoded.frame + 1) / evidence.frames.stop)
        data = {
            "result": result_as_dict(result),
            "name": title_of(video),
            "addresses": _addresses(video, target),
            "first": evidence.frames.start,
            "tick": float(evidence.timeline.time_base),
            "thumbnails": list(thumbnails),
            "facts": facts,
        }
        document.end(data, evidence)
    return target


def check_report(video: Input, output: PathLike) -> Path:
    return check_files(video, output, (".html", ".htm"))


def _either_side(result: Result, frames: range) -> set[int]:
    """The last frame that is purely the old shot, and the first that is purely the new one."""
    transitions = (*result.transitions, *result.rejected)
    return {frame for t in transitions for frame in (t.start - 1, t.end) if frame in frames}


def _addresses(video: Input, target: Path) -> list[str]:
    """Where the page looks for the video: where it is now, and then beside the page."""
    paths = [file_name(video)]
    if not is_url(video):
        with suppress(ValueError):  # on another drive
            paths.insert(0, Path(os.path.relpath(video.path, target.parent)).as_posix())
    return [f"./{quote(os.fsencode(path))}" for path in dict.fromkeys(paths)]
