"""Runs videos through a given build of the core, as they are and then damaged at random.

python -m tools.fuzz.sanitized MODULE MUTATIONS VIDEO...
"""

import importlib.util
import random
import sys
import tempfile
from pathlib import Path

import mbstats.codecs
from mbstats.base.errors import Error

NAME = "mbstats.codecs._core"
MUTATED_BYTES = 40_000  # of the start of a video
WAYS = [{"vectors": True}, {"vectors": True}, {"limit": 17}, {"motion": True}]


def use_core(path: str) -> None:
    assert NAME not in sys.modules
    spec = importlib.util.spec_from_file_location(NAME, path)
    sys.modules[NAME] = mbstats.codecs._core = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[NAME])


def mutate(data: bytes, chance: random.Random) -> bytes:
    """Half of the changes land just after a start code, where the headers are."""
    mutated = bytearray(data[:MUTATED_BYTES])
    for _ in range(chance.choice([1, 5, 40])):
        at = chance.randrange(len(mutated) - 32)
        if chance.random() < 0.5:
            at = max(0, mutated.rfind(b"\0\0\1", 0, at)) + chance.randrange(3, 12)
        if chance.random() < 0.8:
            mutated[at] ^= 1 << chance.randrange(8)
        else:
            mutated[at : at + chance.randrange(16)] = chance.randbytes(chance.randrange(16))
    return bytes(mutated)


def count_frames(path: Path, **options: object) -> int:
    try:
        if "motion" in options:
            return mbstats.scan(path, engine="native", detector="intra", **options).frames
        return sum(1 for _ in mbstats.macroblocks(path, **options))
    except Error:
        return 0


def main(module: str, mutations: str, *videos: str) -> None:
    use_core(module)
    chance = random.Random(0)
    frames = 0
    with tempfile.TemporaryDirectory() as folder:
        for video in map(Path, videos):
            print(video, file=sys.stderr, flush=True)
            frames += count_frames(video, vectors=True)
            for _ in range(int(mutations)):
                path = Path(folder, video.name)
                path.write_bytes(mutate(video.read_bytes(), chance))
                options = chance.choice(WAYS)
                frames += count_frames(path, **options)
    print(frames)


if __name__ == "__main__":
    main(*sys.argv[1:])
