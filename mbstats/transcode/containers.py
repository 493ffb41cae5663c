"""The containers that can be written, and what each can hold."""

import io
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import av
from av.stream import Stream

from mbstats.base.errors import OutputError
from mbstats.base.files import PathLike, check_output, check_suffix
from mbstats.transcode.encoder import CODECS

H26X = ("h264", "hevc")
# FFmpeg would write any other codec into a TS as private data that nothing reads.
TS_CODECS = {"aac", "aac_latm", "ac3", "eac3", "mp2", "mp3", "opus", "dts", "truehd", "s302m"}
TS_CODECS |= {"dvb_subtitle", "dvb_teletext"}


@dataclass(frozen=True)
class Container:
    muxer: str
    video_codecs: tuple[str, ...]
    is_bare: bool = False  # one video stream and nothing else
    has_chapters: bool = True
    text_codec: str | None = None  # what text subtitles are converted to
    lossless_sound: str | None = None  # the same for sound; "pcm" is of the source's depth
    lossy_sound: str | None = None

    @property
    def has_edit_lists(self) -> bool:
        return self.muxer in ("mp4", "mov")

    @property
    def has_tags(self) -> bool:
        """Such as a timecode and a rotation."""
        return not self.is_bare and self.muxer != "mpegts"

    def holds(self, stream: Stream) -> bool:
        """Whether a copy of the stream can be written."""
        if stream.type == "attachment":
            return self.muxer == "matroska" and "filename" in stream.metadata
        if self.is_bare or not stream.codec_context:
            return False
        if self.muxer == "mpegts" and stream.codec_context.codec.canonical_name not in TS_CODECS:
            return False
        try:
            with av.open(io.BytesIO(), "w", self.muxer) as trial:
                trial.add_stream_from_template(stream, opaque=True)
                trial.start_encoding()
        except (av.FFmpegError, ValueError):
            return False
        return True


_QUICKTIME = partial(Container, text_codec="mov_text", lossy_sound="aac")
_MP4 = _QUICKTIME("mp4", (*H26X, "av1"), lossless_sound="flac")
_H264 = Container("h264", ("h264",), is_bare=True, has_chapters=False)
_HEVC = Container("hevc", ("hevc",), is_bare=True, has_chapters=False)
CONTAINERS = {
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": _QUICKTIME("mov", H26X, lossless_sound="pcm"),
    ".mkv": Container(
        "matroska", (*H26X, "av1"), text_codec="subrip", lossless_sound="pcm", lossy_sound="aac"
    ),
    ".webm": Container("webm", ("av1",), lossy_sound="libopus"),
    ".ts": Container("mpegts", H26X, has_chapters=False, lossy_sound="aac"),
    **dict.fromkeys((".264", ".h264"), _H264),
    **dict.fromkeys((".265", ".h265", ".hevc"), _HEVC),
}


def container_of(path: Path) -> Container:
    return CONTAINERS[path.suffix.lower()]


def suffixes_for(encoder: str) -> list[str]:
    return [suffix for suffix, each in CONTAINERS.items() if CODECS[encoder] in each.video_codecs]


def check_target(
    output: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike], force: bool
) -> Path:
    check_suffix(output, suffixes)
    target = check_output(output, inputs, force)
    if target.exists() and not target.is_file():
        raise OutputError(f"{target}: a pipe or a device cannot be read back; name a file")
    return target
