"""Encodes a whole video to one file, which gets its name only once it has read back right."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from av.video.frame import VideoFrame

from mbstats.base.files import replacing
from mbstats.transcode.containers import container_of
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

    def write(self, images: Iterable[VideoFrame], target: Path, force: bool) -> int:
        """Returns the size in bytes. Whatever is lost becomes a warning of the original's."""
        video = self.original.video
        with (
            replacing(target, [video.path], force) as partial,
            open_companions(video, container_of(target), target.suffix, self.delay) as companions,
        ):
            with writing(partial, target, companions, self.timing) as writer:
                writer.attachments += self.attachments
                writer.timecode = self.original.timecode(0)
                writer.encode(images, self.picture, self.encoding, self.gop, self.frame_data)
            lost = read_back(partial, target, self.timing, self.picture, self.gop.forced)
            self.original.warn(*companions.notes, *lost)
            return partial.stat().st_size
