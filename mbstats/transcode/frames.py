"""A video's frames for an encoder: none missing, all alike, and a file where they can wait."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import IO

import numpy as np
from av.video.frame import VideoFrame

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.reading.reader import read_frames
from mbstats.transcode.ffmpeg import shape_of
from mbstats.transcode.picture_format import Converter, PictureFormat, planes

STAND_IN = "some frames cannot be decoded; a neighbour stands in for each"
CHANGE, CHANGE_REMEDY = "the pictures change in size or format", "all get the first's"


@dataclass(frozen=True)
class Frames:
    """`own` is the format of the video's first frame."""

    video: Input
    own: PictureFormat

    def read(
        self,
        picture: PictureFormat,
        runs: Sequence[range],
        threads: int | None,
        warn: Callable[[str], None],
        is_lossless: bool = False,
    ) -> Iterator[VideoFrame]:
        """One for each number in the runs, which ascend."""
        # Asked for by number, so that a source which now ends sooner is an error.
        wanted = runs[0] if len(runs) == 1 else chain.from_iterable(runs)
        decoded = read_frames(self.video, wanted, threads=threads)
        convert, own = Converter(picture), self.own
        ahead, image = next(decoded, None), None
        for number in chain.from_iterable(runs):
            if ahead is not None and ahead.frame == number:
                if shape_of(ahead.image) != (own.width, own.height, own.pixel_format):
                    warn(alteration(self.video, CHANGE, CHANGE_REMEDY, is_lossless))
                image, ahead = convert(ahead.image), next(decoded, None)
            else:
                warn(STAND_IN)
                if image is None and ahead is not None:
                    image = convert(ahead.image)
            if image is None:
                raise InputError(f"{self.video.name}: frame {number} cannot be decoded")
            yield image


def alteration(video: Input, cause: str, remedy: str, is_lossless: bool) -> str:
    """The warning that pixels are changed, or an error where none may be."""
    if is_lossless:
        raise InputError(f"{video.name}: {cause}, so it cannot be coded without loss")
    return f"{cause}; {remedy}"


class FrameFile:
    """Raw frames in numbered slots of one size."""

    def __init__(self, file: IO[bytes], picture: PictureFormat) -> None:
        self._file, self._picture = file, picture
        self.frame_bytes = sum(plane.nbytes for plane in planes(self._blank()))

    def _blank(self) -> VideoFrame:
        image = VideoFrame(self._picture.width, self._picture.height, self._picture.pixel_format)
        image.color_range, image.colorspace = self._picture.color_range, self._picture.colorspace
        return image

    def __setitem__(self, slot: int, image: VideoFrame) -> None:
        self._file.seek(slot * self.frame_bytes)
        self._file.writelines(plane.tobytes() for plane in planes(image))

    def __getitem__(self, slot: int) -> VideoFrame:
        image = self._blank()
        self._file.seek(slot * self.frame_bytes)
        for plane in planes(image):
            samples = np.frombuffer(self._file.read(plane.nbytes), plane.dtype)
            plane[:] = samples.reshape(plane.shape)
        return image
