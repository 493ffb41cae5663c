"""One HTML file in which to review a result, and to correct it."""

import hashlib
import os
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import quote

import av

from mbstats.base.errors import UsageError
from mbstats.base.files import PathLike, check_output, replacing, text_output, together
from mbstats.base.inputs import Input, InputLike
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.media.location import file_name, is_url, snapshot
from mbstats.media.source import Source
from mbstats.reading.reader import read_frames
from mbstats.render.checks import check_files
from mbstats.render.document import Document
from mbstats.render.doubts import SURE_CONFIDENCE, frames_to_picture, with_near_misses
from mbstats.render.evidence import gather
from mbstats.render.facts import report_facts
from mbstats.render.proxy import write_proxy
from mbstats.render.stills import Stills
from mbstats.render.style import timecode_of, title_of
from mbstats.render.tiles import of_area, shot_tiles
from mbstats.results.belonging import check_belongs, checked_shots
from mbstats.results.writing import result_as_dict
from mbstats.scanning.scan import scan

# The width of up to so many pictures, which keeps a film's report to some tens of MB.
PICTURE_WIDTHS = ((500, 640), (1500, 448), (4000, 288))
LEAST_PICTURE_WIDTH = 208


@together()
def report(
    video: InputLike,
    output: PathLike,
    *,
    shots: Result | None = None,
    near_misses: bool = True,
    proxy: bool = False,
    remux: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Writes a page that works offline, in which to check the doubtful places and correct any.

    `shots` saves a scan; `near_misses` takes one more, at a higher sensitivity. `proxy` also writes
    a small video that browsers play, beside the page as NAME.proxy.mp4, and `remux` writes it
    without encoding where it can. `force` lets that replace an older one.
    """
    video = snapshot(video)
    target = check_report(video, output, proxy, remux, force)
    result = checked_shots(video, shots) or scan(video, threads=threads, progress=progress)
    with Source(video) as source:
        evidence = gather(source, result.first_frame, result.frames, threads, progress)
        check_belongs(video, result, evidence.timeline.frames)
        facts = report_facts(source, evidence, result)
    copies = _copies(video, _paths_to(video, target))
    if near_misses:
        result = with_near_misses(video, result, threads, progress)
    if proxy or remux:
        path = _proxy_path(target)
        with replacing(path, [video.path], force) as unnamed:
            write_proxy(
                video, result, path, unnamed, remux=remux, threads=threads, progress=progress
            )
            copies = _copies(unnamed, [path.name]) + copies
    timecode = timecode_of(video, result)
    findings = result.video.fingerprint or title_of(video), result.transitions, result.rejected
    with text_output(target, [video.path]) as file:
        document = Document(file, title_of(video))
        data = {
            "result": result_as_dict(result),
            "name": title_of(video),
            "digest": hashlib.sha256(repr(findings).encode()).hexdigest(),
            "sure_confidence": SURE_CONFIDENCE,
            "timecode": vars(timecode) | {"rate": float(timecode.rate)},
            "copies": copies,
            "facts": facts,
        }
        document.end(data | _add_pictures(document, video, result, threads, progress), evidence)
    return target


def check_report(video: Input, output: PathLike, proxy: bool, remux: bool, force: bool) -> Path:
    if proxy and remux:
        raise UsageError("a proxy and a remux serve the same end; ask for one of them")
    target = check_files(video, output, (".html", ".htm"))
    if proxy or remux:
        check_output(_proxy_path(target), [video.path], force)
    return target


def _proxy_path(page: Path) -> Path:
    return page.with_suffix(".proxy.mp4")


def _add_pictures(
    document: Document, video: Input, result: Result, threads: int | None, progress: Progress | None
) -> dict[str, Any]:
    """Each shot's best frame, and those around the transitions. Returns what the page must know."""
    wanted = frames_to_picture(result)
    widths = (width for most, width in PICTURE_WIDTHS if len(wanted) + len(result.shots) <= most)
    size_for = partial(of_area, width=next(widths, LEAST_PICTURE_WIDTH))
    stills = Stills(video, result.frames, threads, progress)
    with shot_tiles(stills, result.shots, "best", size_for) as tiles:
        places = range(len(result.shots))
        thumbnails = {frame: at for at in places if (frame := tiles.frame(at)) is not None}
        for frame, place in thumbnails.items():
            document.add_picture(frame, tiles.image(place))
    for decoded in read_frames(video, wanted - thumbnails.keys(), threads=threads):
        document.add_picture(decoded.frame, stills.display.picture(decoded.image, tiles.size))
        if progress:
            progress(decoded.frame + 1, (decoded.frame + 1) / result.frames)
    return {"picture_size": tiles.size, "thumbnails": list(thumbnails)}


def _paths_to(video: Input, page: Path) -> list[str]:
    """Where the page looks for the video: where it is now, and then beside the page."""
    paths = [file_name(video)]
    if not is_url(video):
        with suppress(ValueError):  # on another drive
            paths.insert(0, Path(os.path.relpath(video.path, page.parent)).as_posix())
    return list(dict.fromkeys(paths))


def _copies(video: InputLike, paths: list[str]) -> list[dict[str, Any]]:
    """Each is a `Copy` of page/data.js."""
    with Source(video) as source:
        duration = source.container.duration
        facts = {
            "duration_seconds": duration and duration / av.time_base,
            "size_bytes": source.size_bytes,
            "misleads_firefox": _misleads_firefox(source),
        }
    return [{"address": f"./{quote(os.fsencode(path))}"} | facts for path in paths]


def _misleads_firefox(source: Source) -> bool:
    """It shows what an edit list hides, and in Matroska it seeks to the wrong B picture."""
    is_trimmed = any(packet.is_discard for packet in islice(source.peek(), 1))
    has_b_pictures = source.stream.codec_context.has_b_frames
    return is_trimmed or (has_b_pictures and source.format.startswith("matroska"))
