"""Runs the detectors over the labelled sets, and prints the accuracy tables of docs/benchmarks.md.

    python -m tools.benchmark.accuracy BENCH [--rows normal fast] [--sets edited] [--errors]

BENCH is made by ../shared/bench/build.py, whose score.py does the counting. Each edited clip is
judged by the models of the fold that never saw its footage, and `spliced` by those that ship.
"""

import argparse
import json
import runpy
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import mbstats
from mbstats.detect import network
from mbstats.results.writing import result_as_dict
from tools.training import encoders, pictures, sources

SHARED = Path(__file__).resolve().parents[3] / "shared"
SHIPPED = network.WEIGHTS
CONFIDENT = 0.9
ROWS: dict[str, dict[str, Any]] = {
    "normal": {},
    "fast": {"effort": "fast"},
    "full": {"effort": "full"},
    "unverified": {"verify": "none"},
    "verify-all": {"verify": "all"},
    "pyav": {"engine": "pyav"},
    "intra": {"detector": "intra"},
    "intra-published": {"detector": "intra", "published": True},
    "pixel": {"detector": "pixel"},
}
# The edited clips once more, at one size, with each encoder's own choice of GOP.
PAIRED = {"x264": ("libx264", 23), "x265": ("libx265", 26)}
SETS = ("edited", "reencoded", "spliced", *PAIRED)
FIGURES = ("f1", "precision", "gradual_recall", "cut_exact", "gradual_iou", "kind_right")

Labelled = tuple[Path, dict[str, Any]]
scorer = runpy.run_path(str(SHARED / "bench" / "score.py"))


def _encode_anew(name: str, folder: Path, labelled: Labelled) -> None:
    video, truth = labelled
    target = folder / f"{video.stem}-{name}.mp4"
    if not (truth_path := target.with_suffix(".truth.json")).exists():
        frames, (codec, crf) = sources.decode(video), PAIRED[name]
        size = pictures.size_of(frames[0])
        encoder = encoders.Encoder(name, size, 25, {"crf": crf}, "veryfast", codec=codec)
        encoders.encode(frames, encoder, target, ())
        truth_path.write_text(json.dumps(truth | {"video": target.name}))


def edited_videos() -> list[Labelled]:
    folders = (SHARED / "footage" / name for name in sources.EDITED)
    return [one for folder in folders for one in scorer["labelled_videos"](folder)]


def videos_of(name: str, bench: Path, pool: ProcessPoolExecutor) -> list[Labelled]:
    labelled, footage = scorer["labelled_videos"], SHARED / "footage"
    if name == "edited":
        return edited_videos()
    if name in PAIRED:
        (bench / name).mkdir(exist_ok=True)
        list(pool.map(partial(_encode_anew, name, bench / name), labelled(footage / "edited")))
    return labelled(bench / name)


def judge(row: str, is_held_out: bool, labelled: Labelled) -> tuple[Counter, list[str]]:
    """The counts of one video, and its errors in words."""
    video, truth = labelled
    network.WEIGHTS = sources.FOLD_WEIGHTS / str(sources.fold_of(video)) if is_held_out else SHIPPED
    try:
        result = mbstats.scan(video, threads=1, **ROWS[row])
    except mbstats.InputError:  # `intra`, on a codec without macroblock types
        return scorer["count"](truth, {"transitions": []})
    answer = result_as_dict(result)
    tally, errors = scorer["count"](truth, answer)
    confident = [one for one in answer["transitions"] if one["confidence"] >= CONFIDENT]
    sure = scorer["count"](truth, {"transitions": confident})[0]
    tally.update(sure_hits=sure["cut_hit"] + sure["gradual_hit"], sure_false=sure["false"])
    if result.method == "bitstream":
        size = video.stat().st_size
        tally.update(size=size, parsed=size * result.parsed_share)
        tally.update(read=result.frames, decoded=result.decoded_frames)
    return tally, errors and [video.name, *errors]


def _cells(total: Counter) -> Iterator[str]:
    figures = scorer["figures"](total)
    yield from (f"{figures[name] or 0:.3f}" for name in FIGURES)
    yield f"{total['sure_hits'] / max(total['sure_hits'] + total['sure_false'], 1):.3f}"
    for part, whole in (("parsed", "size"), ("decoded", "read")):
        yield f"{total[part] / total[whole]:.1%}" if total[whole] else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bench", type=Path)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--errors", action="store_true", help="list every miss and false alarm")
    arguments = parser.parse_args()
    head = ["set", "row", *FIGURES, "right when confident", "parsed", "decoded"]
    print(f"| {' | '.join(head)} |\n{'|---' * len(head)}|")
    with ProcessPoolExecutor() as pool:
        for name in arguments.sets:
            videos = videos_of(name, arguments.bench, pool)
            for row in arguments.rows:
                total: Counter = Counter()
                for tally, errors in pool.map(partial(judge, row, name != "spliced"), videos):
                    total.update(tally)
                    if errors and arguments.errors:
                        print(*errors, sep="; ")
                print(f"| {' | '.join([name, row, *_cells(total)])} |", flush=True)


if __name__ == "__main__":
    main()
