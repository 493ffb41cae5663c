"""Scans files and folders into an index."""

import json
import os
from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Unpack

from mbstats.base.errors import UsageError
from mbstats.base.files import PathLike
from mbstats.base.inputs import Input
from mbstats.base.keywords import known_keywords
from mbstats.base.settings import ScanOptions, Settings
from mbstats.base.timecode import parse_time
from mbstats.library.batch import Scanned, check_batch, counter, for_worker
from mbstats.library.database import check_writable, for_writing
from mbstats.library.rows import Extras, Rows, examine
from mbstats.library.store import Store
from mbstats.library.walk import Found, Paths, as_inputs, find_videos
from mbstats.workers import TIMEOUT_SECONDS
from mbstats.workers.crew import Crew, hired
from mbstats.workers.tasks import Failure


@dataclass(frozen=True, kw_only=True)
class Indexed:
    """What one run did, in files."""

    scanned: int
    unchanged: int
    removed: int  # from the index, since they were deleted
    failed: tuple[Scanned, ...]


@known_keywords
def index(
    paths: Paths,
    db: PathLike,
    *,
    quality: bool = False,
    pictures: bool = False,
    ray: str | None = None,
    timeout_seconds: float = TIMEOUT_SECONDS,
    **options: Unpack[ScanOptions],
) -> Indexed:
    """Brings the SQLite file `db` up to date with these files and folders.

    The options are those of `scan_many`, but `motion` is on. `pictures` measures each shot's
    picture area, brightness and hashes. `ray` is "auto" or the HOST:PORT of a cluster to do the
    work, whose nodes must see the files under the same paths.
    """
    options = ScanOptions(motion=True) | options
    check_batch(options, timeout_seconds)
    if options.get("start") is not None or options.get("end") is not None:
        raise UsageError("an index holds whole videos, so it takes no start or end")
    inputs, path = as_inputs(paths), check_writable(db)
    files = find_videos(inputs)
    with (
        hired(ray, options.get("threads"), timeout_seconds) as crew,
        for_writing(path) as connection,
    ):
        store, recipe = Store(connection), _Recipe(options)
        removed = store.forget_deleted((os.fspath(video.path) for video in inputs), files)
        seen = [file for file in files if file.stamp is not None]
        due = store.register(
            ((file, recipe.text(file.video)) for file in seen), Extras(quality, pictures)
        )
        causes = _work(due, store, recipe, crew)
    failed = [
        Scanned(os.fspath(file.video.path), error=cause)
        for file in files
        if (cause := causes.get(file.real_path, file.fault))
    ]
    return Indexed(
        scanned=len(due) - len(causes),
        unchanged=len(seen) - len(due),
        removed=removed,
        failed=tuple(failed),
    )


class _Recipe:
    """How each file is to be scanned."""

    def __init__(self, options: ScanOptions) -> None:
        self.options = options
        self._changed = _changed_settings(options)

    def text(self, video: Input) -> str:
        """The options that shape its rows, where they are not the defaults."""
        given: dict[str, object] = {
            "stream": video.stream or None,
            "fps": video.rate,
            "size": video.size,
        }
        given["pixel_format"] = video.size and video.pixel_format
        stated = {name: value for name, value in given.items() if value is not None}
        return json.dumps(self._changed | stated, sort_keys=True, default=str)

    def run(
        self, files: dict[Found, Extras], crew: Crew
    ) -> Generator[tuple[int, Rows | Failure], None, None]:
        options = for_worker(self.options, crew.threads_each(len(files)))
        tasks = (
            partial(examine, replace(file.video, path=file.real_path), options, extras)
            for file, extras in files.items()
        )
        return crew.run(tasks, len(files))


def _changed_settings(options: ScanOptions) -> dict[str, object]:
    """Alike, however they were spelt."""
    settings = Settings(**for_worker(options, 1))
    shortest = parse_time(settings.min_shot)
    usual = Settings(effort=settings.effort)
    given = asdict(settings) | {
        "min_shot": shortest if isinstance(shortest, int) else f"{float(shortest)}s",
        "verify": None if settings.verification == usual.verification else settings.verify,
    }
    defaults = asdict(Settings(motion=True, threads=1))
    return {name: value for name, value in given.items() if value != defaults[name]}


def _work(due: dict[Found, Extras], store: Store, recipe: _Recipe, crew: Crew) -> dict[str, str]:
    """Gives the cause of each failure, by the file's real path."""
    causes: dict[str, str] = {}

    def put(file: Found, outcome: Rows | Failure) -> None:
        store.put(file, recipe.text(file.video), outcome)
        if isinstance(outcome, Failure):
            causes[file.real_path] = outcome.cause(file.real_path)

    for file in due:
        if file.fault is not None:
            put(file, Failure(file.fault))
    readable = [file for file in due if file.fault is None]
    count = counter(recipe.options, len(readable))
    with closing(recipe.run({file: due[file] for file in readable}, crew)) as outcomes:
        for done, (place, outcome) in enumerate(outcomes, 1):
            put(readable[place], outcome)
            count(done)
    return causes
