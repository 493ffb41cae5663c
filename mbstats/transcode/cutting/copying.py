"""Where a stream can be cut without decoding it, and the packets between two such places."""

import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from mbstats.base.settings import Progress
from mbstats.codecs.nal import nal_units, read_configuration
from mbstats.media.source import Packet, Source
from mbstats.transcode.cutting.entries import TYPES, Entry, Sets, entries
from mbstats.transcode.cutting.pieces import Span
from mbstats.transcode.original import Original


class Joints:
    """A copy can stop before frame n if all the earlier frames are decoded before all the rest.

    It can start at a keyframe. Where that is no stop as well, the GOP is open: frames that are
    shown before the keyframe need it, so two pieces must both have it.
    """

    def __init__(self, original: Original, progress: Progress) -> None:
        self._places = places = original.places
        kinds: list[Entry] = []
        self._sets: list[Sets] = []
        with Source(original.video) as source:
            self._types = TYPES.get(source.codec)
            self._stated = set(nal_units(read_configuration(source.codec, source.extradata)[1], 0))
            unknown = ((Entry.NONE, ()) for _ in source.packets())
            for kind, sets in entries(source) if self._types else unknown:
                kinds.append(kind)
                self._sets.append(sets)
                progress(len(kinds), source.share_read)
        self._entries = np.array(kinds)
        # Otherwise a packet is a field, or holds two frames, and places do not count packets.
        self.is_usable = len(kinds) == original.coded_frames > places.max()
        latest = np.maximum.accumulate(places)
        earliest = np.minimum.accumulate(places[::-1])[::-1]
        self._stops = np.flatnonzero(np.r_[True, latest[:-1] < earliest[1:], True])
        self._starts = np.flatnonzero(original.is_keyframe & (places == earliest))
        self.is_usable &= len(self._starts) > 0

    def allow(self, frames: range) -> bool:
        """Whether the packets of these frames are a run of their own, from a keyframe."""
        if not self.is_usable or frames.start not in self._starts:
            return False
        places = self._places[frames.start : frames.stop]
        return frames.stop in self._stops and int(np.ptp(places)) + 1 == len(frames)

    def is_sure(self, frames: range) -> bool:
        """Whether the syntax alone proves that a copy decodes to the same pixels."""
        if not self.allow(frames) or self.entry(frames.start) != Entry.IDR:
            return False
        return all(self._stated.issuperset(sets) for sets in {*map(self.sets, frames)})

    def entry(self, frame: int) -> Entry:
        return Entry(self._entries[self._places[frame]])

    def sets(self, frame: int) -> Sets:
        return self._sets[int(self._places[frame])]

    def entries_within(self, frames: range) -> list[int]:
        """The frames at which H.264 or HEVC can start with a whole picture."""
        within = self._starts[slice(*np.searchsorted(self._starts, [frames.start, frames.stop]))]
        return [frame for frame in within.tolist() if self.entry(frame) != Entry.NONE]

    def has_one_format(self, frames: range) -> bool:
        """Whether these frames have the sequence parameter sets of the video's first."""
        types = self._types

        def sequence_sets(sets: Sets) -> Sets:
            return tuple(unit for unit in sets if types and types.of(unit) == types.sets[-2])

        return len({*map(sequence_sets, {*map(self.sets, [0, *frames])})}) == 1

    def nearest(self, spans: Sequence[Span]) -> list[tuple[Span, range]]:
        """Each span, or several as one where they share a keyframe, with what can be copied.

        Spans that touch still do, so no frame is lost between them.
        """
        merged: list[tuple[Span, int]] = []
        for span in spans:
            start = _nearest(self._starts, span.frames.start)
            if merged and merged[-1][1] == start:
                first = merged.pop()[0]
                span = Span(first.shot, range(first.frames.start, span.frames.stop))
            merged.append((span, start))
        moved = []
        for (span, start), after in zip(merged, [*merged[1:], None], strict=True):
            stop = _nearest(self._stops[self._stops > start], span.frames.stop)
            if after is not None:
                reaching = int(self._stops[np.searchsorted(self._stops, after[1])])
                touches = after[0].frames.start == span.frames.stop
                stop = reaching if touches else min(stop, reaching)
            moved.append((span, range(start, stop)))
        return moved


def _nearest(frames: NDArray[np.intp], wanted: int) -> int:
    return int(frames[np.abs(frames - wanted).argmin()])


class Copier:
    """Gives the packets of ascending ranges of frames, in one pass over the source."""

    def __init__(self, source: Source, places: NDArray[np.int64]) -> None:
        self._places = places
        self._unread = enumerate(source.packets())
        self._next_place = 0
        self._kept: dict[int, Packet] = {}

    def packets(self, frames: range, keep_from: int | None) -> Iterator["av.Packet[Any]"]:
        """Stamped with frame numbers from 0. The next range will start at frame `keep_from`."""
        places = self._places[frames.start : frames.stop]
        numbers = np.argsort(places)
        self._kept = {at: packet for at, packet in self._kept.items() if at >= places[0]}
        delay = int((np.arange(len(places)) - numbers).max())
        shared = sys.maxsize if keep_from is None else int(self._places[keep_from])
        for rank, number in enumerate(numbers.tolist()):
            place = int(places[number])
            packet = self._kept.pop(place) if place in self._kept else self._read(place, shared)
            if place >= shared:
                self._kept[place] = packet
            packet.pts, packet.dts = number, rank - delay
            yield packet

    def _read(self, place: int, shared: int) -> Packet:
        for at, packet in islice(self._unread, place + 1 - self._next_place):
            if shared <= at < place:
                self._kept[at] = packet
        self._next_place = place + 1
        return packet
