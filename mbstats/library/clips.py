"""Writes the matches of a search as clips, with a manifest."""

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import InputError, OutputError
from mbstats.base.files import PathLike, check_folder, output_folder
from mbstats.base.keywords import known_keywords
from mbstats.base.settings import Progress
from mbstats.base.text import counted
from mbstats.base.threads import thread_count
from mbstats.base.timecode import Timecode, has_drop_frame, standard_rate
from mbstats.library.batch import Scanned
from mbstats.library.clip_job import Origin, cut_clips, origins_of
from mbstats.library.clip_manifest import Clip, check_manifest, clip_of, write_manifest
from mbstats.library.journal import Journal, Order, open_journal
from mbstats.library.searching import Match
from mbstats.media.source import Source
from mbstats.results.header import stated_timecode
from mbstats.transcode.cutting.naming import Namer, folded, stem_of
from mbstats.transcode.cutting.pieces import Span
from mbstats.transcode.cutting.recipe import AUTO, Box, CutOptions, Recipe
from mbstats.workers import TIMEOUT_SECONDS
from mbstats.workers.crew import Crew, hired
from mbstats.workers.tasks import Failure

NAME = "{video}-{shot}"
LONGEST_JOB = 20_000  # frames; each job reads its video's headers again

Orders = dict[Origin, list[Order]]


@dataclass(frozen=True, kw_only=True)
class Clips:
    """What `write_clips` did."""

    clips: tuple[Clip, ...]  # the rows of the manifest
    manifest: Path
    kept: int  # of those clips, from an earlier run
    failed: tuple[Scanned, ...]  # sources, of which some clips or all are missing
    warnings: tuple[str, ...]

    def _rows(self) -> tuple[Clip, ...]:
        return self.clips


@known_keywords
def write_clips(
    matches: Iterable[Match],
    folder: PathLike,
    *,
    db: PathLike,
    manifest: PathLike | None = None,
    format: str | None = None,
    container: str | None = None,
    force: bool = False,
    ray: str | None = None,
    timeout_seconds: float = TIMEOUT_SECONDS,
    progress: Progress | None = None,
    **options: Unpack[CutOptions],
) -> Clips:
    """Writes the clean frames of matches from the index `db`, on all cores or on Ray.

    The options are those of `split`. The manifest is `manifest.jsonl` in the folder, unless it is
    named, or `format` is "csv" or "parquet". The same call again writes only what is missing.
    `progress` counts files.
    """
    recipe = Recipe.of(options, container)
    check_folder(folder, "clips")
    manifest, format = check_manifest(Path(folder), manifest, format)
    matches = list(dict.fromkeys(matches))
    clean = [match for match in matches if match.clean_end_frame > match.clean_start_frame]
    home, origins = Path(folder).absolute(), origins_of(db, clean)
    listed = list(_orders(clean, origins, recipe, home))
    orders: Orders = defaultdict(list)
    for match, order in sorted(listed, key=lambda pair: pair[1].span.frames.start):
        orders[origins[match.path]].append(order)
    with (
        hired(ray, recipe.encoding.threads, timeout_seconds) as crew,
        output_folder(folder),
        open_journal(home) as journal,
    ):
        kept = {order.path for _, order in listed if journal.record_of(order)}
        _check_targets([order.path for _, order in listed if order.path not in kept], orders, force)
        causes = _work(orders, kept, recipe, crew, journal, progress)
        made = [
            (match, order, record)
            for match, order in listed
            if (record := journal.record_of(order))
        ]
        clips = [clip_of(match, record.file, record.facts) for match, _, record in made]
        if clips or not causes:
            write_manifest(clips, manifest, format)
        others = journal.count_others(order for _, order in listed)
    warnings = [f"{match.path}: {text}" for match, _, record in made for text in record.warnings]
    if blurred := len(matches) - len(clean):
        warnings.append(
            f"left out for having no frame outside a transition: {counted(blurred, 'shot')}"
        )
    if others:
        warnings.append(
            f"{os.fspath(folder)} also holds {counted(others, 'file')} of other searches"
        )
    return Clips(
        clips=tuple(clips),
        manifest=manifest,
        kept=len(kept),
        failed=tuple(Scanned(path, error=causes[path]) for path in sorted(causes)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _orders(
    matches: list[Match], origins: dict[str, Origin], recipe: Recipe, folder: Path
) -> Iterator[tuple[Match, Order]]:
    namer, names = Namer(folder, recipe.name or NAME, recipe.suffix("mp4")), _video_names(origins)
    # All that shapes a file's content.
    how = repr(replace(recipe, name=None, encoding=replace(recipe.encoding, threads=None)))
    for number, match in enumerate(matches, 1):
        origin, frames = origins[match.path], range(match.clean_start_frame, match.clean_end_frame)
        whole = Span(match.shot, frames, _area(match) if recipe.crop == AUTO else None)
        timecode = partial(_timecode, origin, match)
        for path, span in namer.files(
            whole, recipe.stills, names[match.path], number, timecode
        ).items():
            key = _digest(f"{origin.content} {span} {how}", 16)
            yield match, Order(path, span, key)


def _digest(text: str, size: int) -> str:
    return hashlib.blake2b(os.fsencode(text), digest_size=size).hexdigest()


def _video_names(paths: Iterable[str]) -> dict[str, str]:
    """Videos of one name, from different folders, are told apart by a hash of the path."""
    stems = {path: stem_of(path) for path in paths}
    uses = Counter(map(folded, stems.values()))
    return {
        path: stem if uses[folded(stem)] == 1 else f"{stem}-{_digest(path, 3)}"
        for path, stem in stems.items()
    }


def _area(match: Match) -> Box | None:
    if match.picture_width is None or match.picture_height is None:
        return None
    return Box(
        match.picture_x or 0, match.picture_y or 0, match.picture_width, match.picture_height
    )


def _timecode(origin: Origin, match: Match, frame: int) -> str:
    """Of a source that cannot be read too, so that its failure is told with the others."""
    rate = standard_rate(Fraction(match.frame_rate).limit_denominator(1001))
    timecode = Timecode(rate, 0, has_drop_frame(rate))
    with suppress(InputError), Source(origin.video) as source:
        timecode = stated_timecode(source, rate) or timecode
    seconds = Fraction(match.clean_start_seconds) + (frame - match.clean_start_frame) / rate
    return timecode.label(timecode.position(seconds))


def _check_targets(paths: list[Path], sources: Iterable[Origin], force: bool) -> None:
    inputs = {os.fspath(origin.video.path) for origin in sources}
    for path in filter(os.path.lexists, paths):
        if os.path.realpath(path) in inputs:
            raise OutputError(f"{path}: this is an input, and is never overwritten")
        if path.is_dir():
            raise OutputError(f"{path}: this is a folder")
        if not force:
            raise OutputError(
                f"{path}: this file exists, and is not what these options make; "
                "give --force to replace it"
            )


def _jobs(orders: Orders, cores: int) -> Iterator[tuple[Origin, list[Order]]]:
    """A video is shared out only where it would keep the other cores waiting."""
    total = sum(len(order.span.frames) for own in orders.values() for order in own)
    most = min(LONGEST_JOB, total / cores)
    for origin, own in orders.items():
        parts: dict[int, list[Order]] = defaultdict(list)
        frames = 0
        for _, shot in groupby(own, lambda order: order.span.shot):
            together = list(shot)
            parts[int(frames // most)] += together
            frames += sum(len(order.span.frames) for order in together)
        yield from ((origin, part) for part in parts.values())


def _work(
    orders: Orders,
    kept: set[Path],
    recipe: Recipe,
    crew: Crew,
    journal: Journal,
    progress: Progress | None,
) -> dict[str, str]:
    """Gives the cause of each failure, by the source's path.

    What is kept has no say in the jobs or their threads, since both shape an encoder's bytes.
    """
    causes = {origin.name: fault for origin in orders if (fault := origin.fault())}
    jobs = list(_jobs(orders, thread_count(crew.cores)))
    recipe = replace(
        recipe, encoding=replace(recipe.encoding, threads=crew.threads_each(len(jobs)))
    )
    due = [
        (origin, own, done)
        for origin, own in jobs
        if len(done := {order.path for order in own} & kept) < len(own)
        and origin.name not in causes
    ]
    total = sum(len(own) - len(done) for _, own, done in due)

    def gather(_count: int = 0, finished: Iterable[Order] = ()) -> None:
        journal.gather(finished)
        if progress is not None and total:
            progress(journal.gathered, journal.gathered / total)

    tasks = (partial(cut_clips, *job, recipe, journal.inbox) for job in due)
    with closing(crew.run(tasks, len(due), gather)) as outcomes:
        for place, outcome in outcomes:
            origin, own, _ = due[place]
            gather(finished=own)
            if isinstance(outcome, Failure):
                causes[origin.name] = outcome.cause(origin.name)
    return causes
