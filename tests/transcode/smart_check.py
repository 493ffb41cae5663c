"""Checks every frame of a smart cut against FFmpeg's decoding of the source."""

import zlib
from collections import Counter
from pathlib import Path

import av
import av.logging

import mbstats
from mbstats.transcode.ffmpeg import captured_log
from mbstats.transcode.picture_format import planes
from tests.transcode.media import shots_at


def decoded(path) -> tuple[list[tuple], list[str]]:
    """A digest of each frame, and the decoder's complaints."""
    with (
        captured_log(av.logging.ERROR) as log,
        av.open(str(path), metadata_errors="ignore") as file,
    ):
        file.streams.video[0].thread_count = 1
        file.streams.video[0].codec_context.options = {"flags": "+unaligned"}
        digests = [
            (frame.width, frame.height, *(zlib.crc32(plane.tobytes()) for plane in planes(frame)))
            for frame in file.decode(video=0)
        ]
    return digests, [text for _, _, text in log]


def check_smart_cut(video: Path, folder: Path, shots=None, **options) -> Counter:
    """The ends are coded without loss, so every frame must be the source's own.

    Without `shots`, cuts that fall on no keyframe's rhythm part the video in three.
    """
    source, _ = decoded(video)
    count = len(source)
    shots = shots or shots_at(sorted({count * 2 // 7, count * 5 // 7} - {0}), count)
    options = {"lossless": True, "preset": "ultrafast", "threads": 1, **options}
    tally = Counter()
    for piece in mbstats.split(video, folder, shots=shots, smart=True, **options).pieces:
        frames, complaints = decoded(piece.path)
        assert complaints == [], f"{piece.path.name}: {complaints[0]}"
        assert frames == source[piece.start : piece.end], f"{piece.path.name} has other frames"
        assert bool(piece.copied_frames) != bool(piece.reason)
        tally.update(pieces=1, frames=len(frames), copied=piece.copied_frames)
        tally.update([piece.reason] if piece.reason else [])
    return tally
