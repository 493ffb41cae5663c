"""Constructs a two-camera scene: two single-shot clips, shown in turn as in a dialogue.

    python -m tools.experiments.two_cameras A.mp4 B.mp4 -o /tmp/scenes/dialogue.mkv

Both cameras run on while the other is shown, unless --paused. It is coded without loss, beside
its truth file, for tools.experiments.pack.
"""

import argparse
import json
from pathlib import Path

import av

from mbstats.reading.reader import read_frames
from mbstats.transcode.picture_format import Converter, PictureFormat
from tools.experiments.clips import TRUTH_SUFFIX

PICTURE = PictureFormat(width=426, height=240)  # CIF's area at 16:9
RATE = 25


def shots(
    cameras: list[list[av.VideoFrame]], length: int, is_paused: bool
) -> list[list[av.VideoFrame]]:
    places, taken = [0, 0], []
    while True:
        camera = len(taken) % 2
        shot = cameras[camera][places[camera] : places[camera] + length]
        if len(shot) < length:
            return taken
        taken.append(shot)
        for each in [camera] if is_paused else [0, 1]:
            places[each] += length


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cameras", nargs=2, type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True, help="an .mkv")
    parser.add_argument("--shot", type=int, default=30, help="the frames in each")
    parser.add_argument("--paused", action="store_true", help="a camera resumes where it stopped")
    arguments = parser.parse_args()
    convert = Converter(PICTURE)
    cameras = [[convert(frame.image) for frame in read_frames(path)] for path in arguments.cameras]
    cuts, frames = [], 0
    with av.open(str(arguments.output), "w") as container:
        stream = container.add_stream("libx264", RATE, {"qp": "0", "preset": "ultrafast"})
        stream.width, stream.height = PICTURE.width, PICTURE.height
        for shot in shots(cameras, arguments.shot, arguments.paused):
            cuts += [{"kind": "cut", "start": frames, "end": frames}] if frames else []
            for image in shot:
                image.pts, image.time_base, image.pict_type = (
                    frames,
                    1 / stream.codec_context.rate,
                    0,
                )
                container.mux(stream.encode(image))
                frames += 1
        container.mux(stream.encode())
    truth = json.dumps({"frames": frames, "transitions": cuts})
    arguments.output.with_suffix(TRUTH_SUFFIX).write_text(truth, encoding="utf-8")


if __name__ == "__main__":
    main()
