"""How well, and how fast, `search --unique` groups near-duplicates.

    python -m tools.benchmark.duplicates WORK [--match EDITED REENCODED] [--shots 1000000]

A video of REENCODED is named as its original, and then "-" and a setting. WORK keeps the index.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import mbstats
from mbstats.library.database import for_writing, transaction
from mbstats.library.duplicates import Hashed, group

# Clips that share footage, at other frame numbers. A merger among them is counted apart.
KIN = {"sintel": "sintel", "bbb": "bunny", "bunny": "bunny"}
SHOTS_A_VIDEO = 100
COPIED_SHARE = 0.2
FLIPPED_SHARE = 0.06  # of the bits of a copy's hash


def matching(edited: Path, reencoded: Path, db: Path) -> None:
    mbstats.index([edited, reencoded], db, pictures=True, motion=False)
    shots = [shot for shot in mbstats.search(db) if shot.hashes is not None]
    ids = {path: number for number, path in enumerate({shot.path: 0 for shot in shots})}
    rows = (
        (ids[s.path], s.shot, s.end_frame - s.start_frame, s.length_seconds, 0, 0, s.hashes)
        for s in shots
    )
    groups = defaultdict(list)
    for number, shot in zip(group(Hashed.of(rows)), shots, strict=True):
        groups[number].append(shot)

    def is_copy(shot: mbstats.Match) -> bool:
        return Path(shot.path).is_relative_to(reencoded.resolve())

    def source(shot: mbstats.Match) -> str:
        stem = Path(shot.path).stem
        return stem.rpartition("-")[0] if is_copy(shot) else stem

    def footage(shot: mbstats.Match) -> str:
        return next((kin for word, kin in KIN.items() if word in source(shot)), source(shot))

    def is_same(a: mbstats.Match, b: mbstats.Match) -> bool:
        overlaps = max(a.start_frame, b.start_frame) < min(a.end_frame, b.end_frame)
        return source(a) == source(b) and overlaps

    def is_kin(a: mbstats.Match, b: mbstats.Match) -> bool:
        return source(a) != source(b) and footage(a) == footage(b)

    matched = merged = kindred = 0
    for members in groups.values():
        for a in members:
            matched += is_copy(a) and any(is_same(a, b) and not is_copy(b) for b in members)
            merged += any(not is_same(a, b) and not is_kin(a, b) for b in members)
            kindred += any(is_kin(a, b) for b in members)
    copies = sum(map(is_copy, shots))
    print(f"Matched to their originals: {matched} of {copies} ({matched / copies:.1%})")
    print(f"Merged with a different shot: {merged} of {len(shots)} ({merged / len(shots):.1%})")
    print(f"Grouped across clips that share footage: {kindred}")


def made_up_index(db: Path, count: int) -> int:
    """Three random hashes a shot. Gives the number of copies, which lie in no order."""
    chance, copies = np.random.default_rng(0), round(count * COPIED_SHARE)
    hashes = chance.integers(0, 256, (count, 3, 16), dtype=np.uint8)
    frames = chance.integers(10, 250, count)
    originals = chance.permutation(count - copies)[:copies]
    flips = np.packbits(chance.random((copies, 3, 128), np.float32) < FLIPPED_SHARE, axis=2)
    hashes[-copies:], frames[-copies:] = hashes[originals] ^ flips, frames[originals]
    db.unlink(missing_ok=True)
    with for_writing(db) as connection, transaction(connection):
        connection.executemany(
            "INSERT INTO videos (id, path, status, has_pictures) VALUES (?1, ?1, 'done', 1)",
            ([video] for video in range(count // SHOTS_A_VIDEO + 1)),
        )
        connection.executemany(
            "INSERT INTO shots (video_id, shot, start_frame, end_frame, clean_start_frame,"
            " clean_end_frame, start_seconds, end_seconds, clean_start_seconds, clean_end_seconds,"
            " length_seconds, hashes) VALUES (?1, ?2, 0, ?3, 0, ?3, 0, ?4, 0, ?4, ?4, ?5)",
            (
                (*divmod(n, SHOTS_A_VIDEO), length, length / 25, hashes[n].tobytes().hex(" ", 16))
                for n, length in enumerate(frames.tolist())
            ),
        )
    return copies


def all_pairs_seconds(hashes: int, sample: int = 20) -> float:
    """To compare each hash with every other in NumPy, from the time of a few."""
    coarse, fine = np.random.default_rng(0).integers(0, 2**64, (2, hashes), np.uint64)
    started = time.process_time()
    for one in range(sample):
        (np.bitwise_count(coarse ^ coarse[one]) + np.bitwise_count(fine ^ fine[one])).min()
    return (time.process_time() - started) / sample * hashes / 2


def grouping(db: Path, count: int) -> None:
    copies = made_up_index(db, count)
    started = time.process_time()
    matches = mbstats.search(db, unique=True)
    seconds = time.process_time() - started
    dropped = count - sum(1 for _ in matches)
    print(
        f"Grouping {count:,} shots: {seconds:.1f} CPU-seconds, "
        f"{all_pairs_seconds(3 * count) / seconds:,.0f} times as fast as comparing all pairs; "
        f"{dropped:,} left out, of {copies:,} copies"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path)
    parser.add_argument("--match", type=Path, nargs=2, metavar=("EDITED", "REENCODED"))
    parser.add_argument("--shots", type=int, default=10**6, help="to group; 0 for none")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    if arguments.match:
        matching(*arguments.match, arguments.work / "matching.db")
    if arguments.shots:
        grouping(arguments.work / "grouping.db", arguments.shots)


if __name__ == "__main__":
    main()
