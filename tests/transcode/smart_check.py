"""Checks every frame of a smart cut against FFmpeg's decoding of the source."""

import math
import zlib
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import Path

import av
import av.logging
import numpy as np

import mbstats
from mbstats.media.container import ANY_TAGS
from mbstats.transcode.ffmpeg import captured_log
from mbstats.transcode.picture_format import planes
from tests.transcode.media import shots_at

MOST_ERROR = 0.5  # 51 dB


def frames_of(path, complaints: list[str]) -> Iterator[av.VideoFrame]:
    with av.open(str(path), **ANY_TAGS) as file:
        file.streams.video[0].thread_count = 1
        file.streams.video[0].codec_context.options = {"flags": "+unaligned"}
        for packet in file.demux(video=0):
            with captured_log(av.logging.ERROR) as log:
                frames = packet.decode()
            complaints += [text for _, _, text in log]
            yield from frames


def decoded(path) -> tuple[list[tuple], list[str]]:
    """A digest of each frame, and the decoder's complaints."""
    complaints = []
    digests = [
        (frame.width, frame.height, *(zlib.crc32(plane.tobytes()) for plane in planes(frame)))
        for frame in frames_of(path, complaints)
    ]
    return digests, complaints


def error_of(ours: av.VideoFrame, theirs: av.VideoFrame) -> float:
    """The mean squared error of the worst plane, in 8-bit levels. 0 only if no bit differs."""
    assert (ours.width, ours.height) == (theirs.width, theirs.height), "a frame has another size"
    errors = [
        0 if np.array_equal(a, b) else np.square(np.subtract(a, b, dtype=np.float32)).mean()
        for a, b in zip(planes(ours), planes(theirs), strict=True)
    ]
    return max(errors) / 4 ** (ours.format.components[0].bits - 8)


def in_three(frames: int):
    """Shots whose cuts fall on no keyframe's rhythm."""
    return shots_at(sorted({frames * 2 // 7, frames * 5 // 7} - {0}), frames)


def check_smart_cut(video: Path, folder: Path, shots, **options) -> Counter:
    """The copied frames must be the source's own, and those of the ends, at QP 1, all but so."""
    options = {"qp": 1, "preset": "ultrafast", "threads": 1, **options}
    source, tally = frames_of(video, []), Counter()
    for piece in mbstats.split(video, folder, shots=shots, smart=True, **options).pieces:
        name, complaints = piece.path.name, []
        ours, theirs = frames_of(piece.path, complaints), islice(source, piece.end - piece.start)
        pairs = zip_longest(ours, theirs)
        errors = [math.inf if None in pair else error_of(*pair) for pair in pairs]
        assert complaints == [], f"{name}: {complaints[0]}"
        assert max(errors) < MOST_ERROR, f"{name} has other frames, by {max(errors):.1f}"
        exact_run = max(map(len, bytes(bool(error) for error in errors).split(b"\1")))
        assert exact_run >= piece.copied_frames, f"{name}: a copied frame has changed"
        assert bool(piece.copied_frames) != bool(piece.reason)
        tally.update(pieces=1, frames=len(errors), copied=piece.copied_frames)
        tally.update([piece.reason] if piece.reason else [])
    assert next(source, None) is None, "the last frames are missing"
    return tally
