"""Tells a list's form from its content, and hands it to that form's reader."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from mbstats.base.errors import InputError, MissingInputError
from mbstats.base.files import PathLike
from mbstats.results.lists import exported, json_form, plain_list, table, text
from mbstats.results.lists.grid import find_grid
from mbstats.results.lists.record import MAX_BYTES, ShotList
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.timelines import edl, final_cut, otio


class ListFile:
    """Opened at once, so that a bad file is refused before its video is read for the times."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.document: Any = None  # where it is JSON
        self.warnings: list[str] = []  # of the latest reading
        with self.naming_errors():
            self._read = self._reader(Path(path))

    def read(self, ruler: Ruler) -> ShotList:
        with self.naming_errors():
            listed = self._read(ruler)
        self.note(ruler.notes)
        return listed

    def note(self, notes: list[str]) -> None:
        self.warnings = [f"{self.path}: {note}" for note in notes]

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

    def _reader(self, path: Path) -> Callable[[Ruler], ShotList]:
        if path.suffix.lower() == ".fcpxmld":  # a folder, in which Final Cut keeps the document
            path /= "Info.fcpxml"
        data = _bytes_of(path)
        if path.suffix.lower() in otio.BINARY_SUFFIXES:
            return partial(otio.read_file, path)
        if not (content := text.decode(data)).strip():
            raise InputError("the file is empty; for a video with no cuts, write 0")
        if content.lstrip().startswith("<"):
            return final_cut.reader(content.lstrip())
        self.document = json_form.load(content)
        if self.document is not None:
            return json_form.reader(self.document, content)
        return partial(_of_lines, text.lines(content))


def _of_lines(lines: list[str], ruler: Ruler) -> ShotList:
    if listed := edl.read(lines, ruler) or exported.read(lines, ruler):
        return listed
    grid = find_grid(lines)
    return table.read(grid, ruler) if grid else plain_list.read(lines, ruler)


def _bytes_of(path: Path) -> bytes:
    # A pipe states no size, so the read has a limit as well.
    if path.stat().st_size <= MAX_BYTES:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return data
    raise InputError(
        f"the file may have at most {MAX_BYTES // 10**6} MB; give the list of cuts, not a video"
    )
