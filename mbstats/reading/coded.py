"""A stream as numbered frames, with what their headers say. No macroblock is read here."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, Columns
from mbstats.codecs import CODECS, _core
from mbstats.codecs.layouts import FRAME_HEADER
from mbstats.codecs.protocol import PastLimitError
from mbstats.media.source import Source
from mbstats.media.timeline import NO_TIME, Clock, Timeline
from mbstats.reading.losses import GroupLosses, OrderGaps
from mbstats.reading.schema import HEADERS

# A batch ends at whichever comes first. A pipe may be live, so its batches are short.
FILE_BATCH_FRAMES = 512
PIPE_BATCH_FRAMES = 12
BATCH_BYTES = 8 * 2**20
MOST_BATCH_FRAMES = 2 * FILE_BATCH_FRAMES  # one packet can hold many
BATCH_MBS = 2**23  # huge pictures can be tiny packets, and Ctrl-C waits for a batch's parse
LONG_LOSS = 12  # frames that cannot be read; the damage of the one before would understate it
REMEMBERED_PACKETS = 4096  # that the container calls corrupt; more than a batch holds

HEADER_COLUMNS = [name for name in FRAME_HEADER.names or () if name in HEADERS]


class FrameKeeper(Protocol):
    def add(self, frames: list[_core.Frame], headers: NDArray[Any]) -> None:
        """Is given every frame, hidden ones too, before the batch that holds it comes out."""


@contextmanager
def refusals(source: Source) -> Iterator[None]:
    """Gives the core's refusals the name of the file."""
    try:
        yield
    except (_core.LimitError, PastLimitError) as error:
        raise source.fail(f"past the limits of mbstats: {error}") from None
    except _core.DeclinedError as error:
        raise source.fail(f"the native engine does not read {error}; use --engine pyav") from None


class CodedStream:
    """Iterate over it once, for columns of the frames that a player shows.

    The column `coded` holds the frames themselves.
    """

    def __init__(self, source: Source, keeper: FrameKeeper | None = None) -> None:
        self.source = source
        self.reader = CODECS[source.codec].reader(source.extradata)
        self.hidden_frames = 0
        self.keepers = [] if keeper is None else [keeper]
        self._clock: Clock | None = None
        self._corrupt_pts: deque[int] = deque(maxlen=REMEMBERED_PACKETS)
        self._has_told_loss = False
        self._losses, self._gaps = GroupLosses(), OrderGaps()

    @property
    def timeline(self) -> Timeline:
        if self._clock is None:
            cause = self.reader.facts().complaint or (
                "it has no keyframe to start from" if self.hidden_frames else
                "its parameter sets or slices are missing or unreadable"
            )  # fmt: skip
            raise self.source.fail(f"no frame can be read: {cause}")
        return self._clock.timeline

    def encoder_note(self) -> str:
        return self.reader.facts().encoder_note

    def __iter__(self) -> Iterator[Columns]:
        frames, headers = np.empty(0, object), np.empty(0, FRAME_HEADER)
        with refusals(self.source):
            for is_last in self._pushed():
                new_frames, new_headers = self._take_shown()
                frames = np.concatenate([frames, new_frames])
                headers = np.concatenate([headers, new_headers])
                coded_last = headers["index"].max(initial=0) if is_last else -1
                # One frame waits for the next batch, so that the clock sees a stamp ahead.
                while count := _batch_size(headers[: None if is_last else -1]):
                    next_pts = int(headers["pts"][count]) if count < len(headers) else NO_TIME
                    columns = self._columns(frames[:count], headers[:count], next_pts)
                    columns["is_last"] = np.arange(count) == len(headers) - 1
                    yield columns | {"is_coded_last": columns["index"] == coded_last}
                    frames, headers = frames[count:], headers[count:]
        _ = self.timeline  # fails where nothing was shown
        if oversize := self.reader.facts().oversize:
            self.source.warn(f"some frames are left out: {oversize}")

    def _pushed(self) -> Iterator[bool]:
        """Pauses whenever the core holds a batch, and says whether it is the last."""
        most_frames = FILE_BATCH_FRAMES if self.source.is_file else PIPE_BATCH_FRAMES
        push, size = self.reader.push, 0
        for packet in self.source.packets():
            size += packet.size
            if packet.is_corrupt and packet.pts is not None:
                self._corrupt_pts.append(packet.pts)
            if push(packet) >= most_frames or size >= BATCH_BYTES:
                yield False
                size = 0
        self.reader.finish()
        yield True

    def _take_shown(self) -> tuple[NDArray[Any], NDArray[Any]]:
        frames, headers = self.reader.take()
        for keeper in self.keepers:
            keeper.add(frames, headers)
        shown = headers["number"] >= 0
        self.hidden_frames += len(frames) - int(np.count_nonzero(shown))
        return np.fromiter(frames, object, len(frames))[shown], headers[shown]

    def _columns(self, frames: NDArray[Any], headers: NDArray[Any], next_pts: int) -> Columns:
        columns = {name: np.ascontiguousarray(headers[name]) for name in HEADER_COLUMNS}
        is_entry = (headers["type"] == I_PICTURE) & (headers["recovery_frame_cnt"] >= 0)
        columns |= {
            "frame": np.ascontiguousarray(headers["number"]),
            "keyframe": is_entry | (headers["idr"] != 0),
            "mbs": headers["width_mbs"] * headers["height_mbs"],
            "corrupt": headers["is_broken"] != 0,
            "coded": frames,
        }
        if len(rows := np.flatnonzero(headers["lost_slices"] // headers["slices"] >= LONG_LOSS)):
            self._tell_loss(int(columns["frame"][rows[0]]))
        if self._corrupt_pts:
            columns["corrupt"] |= np.isin(headers["pts"], self._corrupt_pts)
        columns["ticks"] = self._ticks(headers, columns, next_pts)
        return columns | {"missing_frames": self._losses(columns, self.timeline)}

    def _tell_loss(self, frame: int) -> None:
        if not self._has_told_loss:
            self._has_told_loss = True
            self.source.warn(f"a run of frames cannot be read, first near frame {frame}")

    def _ticks(self, headers: NDArray[Any], columns: Columns, next_pts: int) -> NDArray[np.int64]:
        if self._clock is None:
            self._clock = Clock.of(self.source, self.reader.facts().frame_rate)
        if not self._clock.is_raw:
            return self._clock.stamp(headers["pts"], headers["dts"], headers["duration"], next_pts)
        fields = headers["displayed_fields"].astype(np.int64)
        fields[fields == 0] = 2
        for serial in set(headers["parameters"].tolist()):
            rate = self.reader.frame_rate(serial)
            fields[headers["parameters"] == serial] *= self._clock.field_ticks(rate)
        return self._clock.pace(fields, self._gaps(columns))


def _batch_size(headers: NDArray[Any]) -> int:
    headers = headers[:MOST_BATCH_FRAMES]
    mbs = np.cumsum(headers["width_mbs"] * headers["height_mbs"], dtype=np.int64)
    return int(np.searchsorted(mbs, BATCH_MBS, "right"))
