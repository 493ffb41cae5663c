"""Encodes a video or a range of it to one file, which gets its name once it has read back right."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.video.frame import VideoFrame

from mbstats.base.files import replacing
from mbstats.transcode.containers import container_of
from mbstats.transcode.encoder import Encoder
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import Encoding
from mbstats.transcode.original import Original
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.readback import read_back
from mbstats.transcode.sei import FrameData
from mbstats.transcode.timing import Timing
from mbstats.transcode.tracks import open_companions
from mbstats.transcode.writer import writing


@dataclass(frozen=True, kw_only=True)
class WholeEncode:
    original: Original
    picture: PictureFormat
    timing: Timing
    encoding: Encoding
    gop: Gop
    frame_data: FrameData = ()
    attachments: tuple[tuple[str, str, bytes], ...] = ()
    delay: Fraction = Fraction(0)  # the time in the original that is 0 in the output
    start: int | None = None  # the original's frame that comes first, where only a range is written

    def write(self, images: Iterable[VideoFrame], target: Path, force: bool) -> int:
        """Returns the size in bytes. Whatever is lost becomes a warning of the original's."""
        return self.mux(lambda encoder: encoder.packets(images), target, force)

    def mux(
        self, packets: Callable[[Encoder], Iterable["av.Packet[Any]"]], target: Path, force: bool
    ) -> int:
        original, video = self.original, self.original.video
        start_seconds = None if self.start is None else original.timing.seconds(self.start)
        with (
            replacing(target, [video.path], force) as partial,
            open_companions(video, container_of(target), target.suffix, self.delay) as companions,
        ):
            with writing(partial, target, companions, self.timing, start_seconds) as writer:
                writer.attachments += self.attachments
                writer.timecode, writer.keeps_chapters = original.timecode(self.start or 0), True
                writer.mux(packets, self.picture, self.encoding, self.gop, self.frame_data)
            lost = read_back(partial, target, self.timing, self.picture, self.gop.forced)
            original.warn(*companions.notes, *lost)
            return partial.stat().st_size
