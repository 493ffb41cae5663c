"""Times `index` and `search`. Run it on an idle machine.

    python -m tools.benchmark.library FOOTAGE FILM WORK [--parts clips film driver search]

FOOTAGE is a folder of short videos, and FILM a long one. WORK keeps the clips and the large
indexes, about 1.2 GB, that are made once.
Needs scenedetect in this Python.
"""

import argparse
import random
import shutil
import sqlite3
import sys
import time
import tracemalloc
from collections import Counter
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path
from typing import get_args

import av

from mbstats.base.inputs import Input
from mbstats.base.model import Camera, Kind
from mbstats.library.database import for_writing, transaction
from mbstats.library.rows import Extras, examine
from mbstats.library.store import Store
from mbstats.library.walk import find_videos
from tools.benchmark.timing import MBSTATS, cost_of, race

SHOTS = 1_000_000
TINY = Path(__file__).parents[2] / "fixtures" / "wipe.mp4"
CLIP_OPTIONS = ("", "--no-motion", "--effort fast", "--effort fast --no-motion")
FILM_OPTIONS = (*CLIP_OPTIONS, "--quality")
SHORTEST_SHARE = 0.7  # of its source, that a clip holds
PEER = """
import sys
from scenedetect import ContentDetector, detect
for path in sys.argv[1:]:
    detect(path, ContentDetector())
"""
SEARCHES = (
    "--camera pan",
    "--camera pan --min-length 9.9s --min-activity 0.2 --transition cut --min-quality 0.5",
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


def short_clips(footage: Path, work: Path, count: int) -> list[Path]:
    sources, folder = h264_sources(footage), work / f"clips-{count}"
    if not folder.exists():
        partial, chance = folder.with_name("partial"), random.Random(0)
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        for number, source in zip(range(count), cycle(sources)):
            cut(source, partial / f"{number:04d}.mp4", chance.uniform(SHORTEST_SHARE, 1))
        partial.rename(folder)
    return sorted(folder.iterdir())


def index_anew(videos: Path, db: Path, options: str) -> tuple[float, float]:
    """The seconds that it takes, and those that it keeps a core busy."""
    db.unlink(missing_ok=True)
    cost = cost_of([*MBSTATS, "index", videos, "--db", db, *options.split()])
    return cost.seconds, cost.cpu_seconds


def core_hours(busy_seconds: float, db: Path) -> float:
    """For a million hours of such video."""
    return 1e6 * busy_seconds / one(db, "SELECT sum(duration_seconds) FROM videos")


def one(db: Path, query: str):
    with closing(sqlite3.connect(db)) as connection:
        return connection.execute(query).fetchone()[0]


def peer_seconds(files: list[Path], sample: int) -> float:
    """Of a loop over all `files`, from one over the first `sample`, scaled by their pixels."""

    def pixels(path: Path) -> int:
        with av.open(str(path)) as container:
            stream = container.streams.video[0]
            return stream.frames * stream.width * stream.height

    start_up = race({"peer": [sys.executable, "-c", PEER]}, 2)["peer"].seconds
    loop = cost_of([sys.executable, "-c", PEER, *files[:sample]]).seconds - start_up
    counts = list(map(pixels, files))
    return start_up + loop * sum(counts) / sum(counts[:sample])


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _head(*cells: str) -> None:
    print()
    _row(*cells)
    print("|---" * len(cells) + "|")


def _command(options: str) -> str:
    return f"`index {options}".strip() + "`"


def clips(arguments: argparse.Namespace) -> None:
    files, db = (
        short_clips(arguments.footage, arguments.work, arguments.clips),
        arguments.work / "clips.db",
    )
    sample = min(len(files), arguments.peer_rounds * len(h264_sources(arguments.footage)))
    peer = peer_seconds(files, sample)
    _head(f"{len(files):,} clips", "Seconds", "Times as fast", "Core-hours for a million hours")
    _row(f"PySceneDetect, from a loop over {sample}", f"{peer:.1f}", "1", "")
    for options in CLIP_OPTIONS:
        seconds, busy = index_anew(files[0].parent, db, options)
        hours = core_hours(busy, db)
        _row(_command(options), f"{seconds:.1f}", f"{peer / seconds:.1f}", f"{hours:,.0f}")
    again = cost_of([*MBSTATS, "index", files[0].parent, "--db", db, *CLIP_OPTIONS[-1].split()])
    _row("A second run", f"{again.seconds:.2f}", "", "")
    describe(db)


def film(arguments: argparse.Namespace) -> None:
    """On one core and without start-up, as each file of a large library is."""
    db = arguments.work / "film.db"
    _head("The film", "Core-hours for a million hours", "Days on 100 cores", "GB/s that they read")
    for options in FILM_OPTIONS:
        start_up, whole = (
            index_anew(video, db, f"{options} --threads 1")[1] for video in (TINY, arguments.film)
        )
        hours = core_hours(whole - start_up, db)
        rate = one(db, "SELECT size_bytes / duration_seconds FROM videos") * 1e6 / hours
        _row(_command(options), f"{hours:,.0f}", f"{hours / 2400:.1f}", f"{100 * rate / 1e9:.2f}")
    describe(db)


def driver(arguments: argparse.Namespace) -> None:
    """The part that more nodes do not share: the list of files, and the one writer."""
    folder = short_clips(arguments.footage, arguments.work, arguments.clips)[0].parent
    tracemalloc.start()
    files = find_videos([Input(folder)])
    print(f"\nThe list takes {tracemalloc.get_traced_memory()[1] / len(files):.0f} bytes a file")
    tracemalloc.stop()
    rows = examine(files[0].video, {"motion": True}, Extras(), lambda *_: None)
    for shots in (1, 100):
        (db := arguments.work / "driver.db").unlink(missing_ok=True)
        rows["shots"] = [rows["shots"][0] | {"shot": number} for number in range(shots)]
        with for_writing(db) as connection:
            store, started = Store(connection), time.perf_counter()
            for file in store.register(((file, "{}") for file in files), Extras()):
                store.put(file, "{}", rows)
            rate = len(files) / (time.perf_counter() - started)
        print(f"The writer takes {rate:,.0f} files a second, of {shots} shots each")


def describe(db: Path) -> None:
    with closing(sqlite3.connect(db)) as connection:
        rows = connection.execute("SELECT height, duration_seconds, size_bytes FROM videos")
        heights, lengths, sizes = zip(*rows, strict=True)
    print(
        f"\n{sum(lengths) / len(lengths):.1f} s a file, {8e-6 * sum(sizes) / sum(lengths):.2f} Mb/s"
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
            f"INSERT INTO shots VALUES ({', '.join('?' * len(shot(0)))}{', NULL' * 7})",
            map(shot, range(SHOTS)),
        )
    return partial.rename(db)


def search(arguments: argparse.Namespace) -> None:
    """Whole commands, start-up included, the best of three."""
    dbs = {f"{SHOTS // n:,}": large_index(arguments.work / f"each-{n}.db", n) for n in (100, 1)}
    _head("A million shots", *(f"in {videos} videos" for videos in dbs))
    for words in SEARCHES:
        commands = {n: [*MBSTATS, "search", "--db", db, *words.split()] for n, db in dbs.items()}
        _row(f"`{words}`", *(f"{cost.seconds:.2f} s" for cost in race(commands, 3).values()))
    _row("Size", *(f"{db.stat().st_size / 1e6:.0f} MB" for db in dbs.values()))


PARTS = {part.__name__: part for part in (clips, film, driver, search)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("footage", type=Path)
    parser.add_argument("film", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--clips", type=int, default=1000)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--peer-rounds", type=int, default=3, help="how many clips of each source the peer gets"
    )
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    for part in arguments.parts:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
