"""Prints the figures of docs/library.md. Run it on an idle machine.

    python -m tools.benchmark.library FOOTAGE WORK [--film FILE] [--parts index search]

FOOTAGE is a folder of short videos. WORK keeps the clips and the large index that are made once.
Needs scenedetect in this Python.
"""

import argparse
import random
import resource
import shutil
import sqlite3
import sys
from collections import Counter
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path
from typing import get_args

import av

from mbstats.library.database import for_writing, transaction
from mbstats.model import Camera, Kind
from tools.benchmark.timing import MBSTATS, cost_of, race

CLIPS, SHOTS = 1000, 1_000_000
SHORTEST_SHARE = 0.7  # of its source, that a clip holds
PEER = """
import sys
from scenedetect import ContentDetector, detect
for path in sys.argv[1:]:
    detect(path, ContentDetector())
"""
SEARCHES = (
    "--limit 100",
    "--camera pan --min-length 9.9s --min-activity 0.2 --transition cut --min-quality 0.5 "
    "--format csv",
    "--min-length 100s",
    "--sort activity --descending --limit 1000 --format json",
    "--path 777 --camera zoom --sort length",
    "--camera pan --max-activity 0.025 --format csv",
)


def h264_sources(footage: Path) -> list[Path]:
    def is_h264(path: Path) -> bool:
        with av.open(str(path)) as container:
            return container.streams.video[0].codec_context.name == "h264"

    return [path for path in sorted(footage.glob("*.mp4")) if is_h264(path)]


def cut(source: Path, target: Path, share: float) -> None:
    """Copies the first packets, so each clip keeps its source's size, encoder and bit rate."""
    with av.open(str(source)) as reader, av.open(str(target), "w") as writer:
        stream = writer.add_stream_from_template(reader.streams.video[0])
        for packet in islice(reader.demux(video=0), int(share * reader.streams.video[0].frames)):
            packet.stream = stream
            writer.mux(packet)


def clips(sources: list[Path], folder: Path) -> list[Path]:
    if not folder.exists():
        partial, chance = folder.with_name("partial"), random.Random(0)
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        for number, source in zip(range(CLIPS), cycle(sources)):
            cut(source, partial / f"{number:04d}.mp4", chance.uniform(SHORTEST_SHARE, 1))
        partial.rename(folder)
    return sorted(folder.iterdir())


def index_anew(videos: Path, db: Path, *options: str) -> tuple[float, float]:
    """The seconds that it takes, and the core-hours for a million hours of such video."""
    db.unlink(missing_ok=True)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = cost_of([*MBSTATS, "index", videos, "--db", db, *options]).seconds
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    busy = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, 1e6 * busy / one(db, "SELECT sum(duration_seconds) FROM videos")


def one(db: Path, query: str):
    with closing(sqlite3.connect(db)) as connection:
        return connection.execute(query).fetchone()[0]


def peer_seconds(files: list[Path], sample: int) -> float:
    """Of a loop over all `files`, from one over the first `sample`, by their pixels."""

    def pixels(path: Path) -> int:
        with av.open(str(path)) as container:
            stream = container.streams.video[0]
            return stream.frames * stream.width * stream.height

    start_up = race({"peer": [sys.executable, "-c", PEER]}, 2)["peer"].seconds
    loop = cost_of([sys.executable, "-c", PEER, *files[:sample]]).seconds - start_up
    counts = list(map(pixels, files))
    return start_up + loop * sum(counts) / sum(counts[:sample])


def index(arguments: argparse.Namespace) -> None:
    sources, db = h264_sources(arguments.footage), arguments.work / "clips.db"
    files = clips(sources, arguments.work / "clips")
    sample = min(CLIPS, arguments.peer_rounds * len(sources))
    peer = peer_seconds(files, sample)
    print(f"PySceneDetect: {peer:.1f} s for {len(files)} clips, from a loop over {sample}")
    for options in (["--no-motion"], []):
        seconds, core_hours = index_anew(files[0].parent, db, *options)
        print(
            f"{' '.join(['index', *options])}: {seconds:.1f} s, {peer / seconds:.1f} times as fast"
        )
        print(f"  {core_hours:,.0f} core-hours for a million hours", flush=True)
    print(f"Again: {cost_of([*MBSTATS, 'index', files[0].parent, '--db', db]).seconds:.2f} s")
    describe(db)
    if arguments.film:
        for options in (["--no-motion"], [], ["--quality"]):
            _, core_hours = index_anew(arguments.film, db, *options, "--threads", "1")
            print(f"Film {' '.join(options)}: {core_hours:,.0f} core-hours for a million hours")
        describe(db)


def describe(db: Path) -> None:
    with closing(sqlite3.connect(db)) as connection:
        rows = connection.execute("SELECT height, duration_seconds, size_bytes FROM videos")
        heights, lengths, sizes = zip(*rows, strict=True)
    print(
        f"  {sum(lengths) / len(lengths):.1f} s a file, {8e-6 * sum(sizes) / sum(lengths):.2f} Mb/s"
        f" ({3600e6 * sum(sizes) / sum(lengths) / 1e15:.2f} PB for a million hours),"
        f" heights {dict(Counter(heights).most_common(4))}"
    )


def large_index(db: Path, shots_each: int) -> Path:
    """A million made-up shots."""
    if db.exists():
        return db
    (partial := db.with_name("partial.db")).unlink(missing_ok=True)
    chance, cameras, kinds = random.Random(0), get_args(Camera), get_args(Kind)

    def shot(number: int) -> tuple:
        video, place = divmod(number, shots_each)
        start, frames = 250 * place, chance.randint(10, 250)
        spans = (start, start + frames) * 2 + (start / 25, (start + frames) / 25) * 2
        speeds = [round(chance.uniform(0, 0.5), 4) for _ in range(3)]
        motion = (chance.choice(cameras), "left", *speeds)
        quality = (round(chance.uniform(-1, 1), 4), 0)
        opening = (frames / 25, chance.choice(kinds))
        return (video, place + 1, *spans, *opening, *motion, *quality, str([0.125] * 8))

    with for_writing(partial) as connection, transaction(connection):
        connection.executemany(
            "INSERT INTO videos (id, path, status, has_quality, stream, width, height, frame_rate,"
            " fingerprint) VALUES (?, ?, 'done', 1, 0, 1920, 1080, 25, hex(zeroblob(48)))",
            ((n, f"/data/videos/{n // 1000:04d}/{n:07d}.mp4") for n in range(SHOTS // shots_each)),
        )
        connection.executemany(
            f"INSERT INTO shots VALUES ({', '.join('?' * len(shot(0)))})", map(shot, range(SHOTS))
        )
    return partial.rename(db)


def search(arguments: argparse.Namespace) -> None:
    """Whole commands, start-up included, the best of three."""
    dbs = {f"{SHOTS // n:,}": large_index(arguments.work / f"each-{n}.db", n) for n in (100, 1)}
    print("| A million shots | " + " | ".join(f"in {videos} videos" for videos in dbs) + " |")
    print("|---" * 3 + "|")
    for words in SEARCHES:
        commands = {n: [*MBSTATS, "search", "--db", db, *words.split()] for n, db in dbs.items()}
        cells = (f"{cost.seconds:.2f} s" for cost in race(commands, 3).values())
        print(f"| `{words}` | {' | '.join(cells)} |", flush=True)
    print(
        "| Size | " + " | ".join(f"{db.stat().st_size / 1e6:.0f} MB" for db in dbs.values()) + " |"
    )


PARTS = {part.__name__: part for part in (index, search)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("footage", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--film", type=Path, help="a long video, for its core-hours too")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--peer-rounds", type=int, default=5, help="how many clips of each source the peer gets"
    )
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    for part in arguments.parts:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
