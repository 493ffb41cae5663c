"""Measures `encode --target-vmaf` against one CRF for the whole clip.

    python -m tools.benchmark.per_shot ../shared/footage/edited WORK [--frames 250]

It takes the clips with five shots or more, and scores the finished files afresh. The single CRF
with as good a worst shot is found from the three hardest shots, which can only understate the
saving. The one with the same mean is found from every fifth frame. Times are CPU seconds, with the
scan and the workers' start. A frame takes about a third of a CPU-second, nearly all of it VMAF's;
WORK keeps each clip's figures, so a run can be taken up again.
"""

import argparse
import csv
import json
import math
import resource
import tempfile
from pathlib import Path
from statistics import fmean

import av

import mbstats
from mbstats.base.text import table
from mbstats.transcode.per_shot.search import LINES, loss

HARDEST, EVERY = 3, 5
HEAD = ["clip", "shots", "on target", "same worst", "same mean", "encodes", "time", "VMAF's"]


def vmaf_afresh(encoded, source, size, frames=None, every=1):
    """Each `every`th frame's score, from FFmpeg's filters alone. `frames` is a range of both."""
    trim = "" if frames is None else f"trim=start_frame={frames.start}:end_frame={frames.stop},"
    scaled = f"{trim}settb=1,setpts=N,scale={size[0]}:{size[1]}:flags=bicubic"
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "scores.csv")
        graph = f"movie={encoded},{scaled}[ours];movie={source},{scaled}[theirs];[ours][theirs]"
        graph += f"libvmaf=n_subsample={every}:log_fmt=csv:log_path={log}"
        with av.open(graph, format="lavfi") as container:
            for _ in container.demux():
                pass
        return [float(row["vmaf"]) for row in csv.DictReader(log.read_text().splitlines())]


def cpu_seconds():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def video_bytes(path):
    with av.open(str(path)) as container:
        return sum(packet.size for packet in container.demux(video=0))


def bytes_at(vmaf, crf, single, score, slope):
    """The size of the single CRF that scores `vmaf`, from two encodes: at `crf`, and nearer."""
    first = single(crf)
    gap = loss(vmaf) - loss(score(first))
    second = single(round(crf + math.copysign(max(abs(gap) / slope, 1), gap), 1))
    share = gap / (gap - loss(vmaf) + loss(score(second)))
    return video_bytes(first) ** (1 - share) * video_bytes(second) ** share


def measure(clip, folder, arguments):
    options = {"encoder": arguments.encoder, "end": arguments.frames, "force": True}
    began = cpu_seconds()
    mbstats.encode(clip, folder / "plain.mp4", **options)
    plain, began = cpu_seconds() - began, cpu_seconds()
    done = mbstats.encode(clip, folder / "ours.mp4", target_vmaf=arguments.target, **options)
    spent, report = cpu_seconds() - began, done.per_shot
    scores = vmaf_afresh(done.path, clip, report.vmaf_size, range(done.frames))
    fresh = {shot: fmean(scores[shot.start : shot.end]) for shot in report.shots}
    counted = [
        shot
        for shot in report.shots
        if shot.end_seconds - shot.start_seconds >= 1
        and not (shot.missed and shot.crf in report.crf_range)
    ]
    hardest = sorted(report.shots, key=lambda shot: shot.crf)[:HARDEST]
    shots, slope = mbstats.scan(clip, end=arguments.frames), LINES[arguments.encoder].slope

    def single(crf):
        return mbstats.encode(clip, folder / f"{crf}.mp4", shots=shots, crf=crf, **options).path

    def worst(path):
        """With a frame on either side, which tell the motion of the shot's first and last."""
        means = []
        for shot in hardest:
            before = min(1, shot.start)
            frames = range(shot.start - before, min(shot.end + 1, done.frames))
            own = vmaf_afresh(path, clip, report.vmaf_size, frames)
            means.append(fmean(own[before:][: shot.end - shot.start]))
        return min(means)

    def mean(path):
        return fmean(vmaf_afresh(path, clip, report.vmaf_size, range(done.frames), EVERY))

    ours = video_bytes(done.path)
    usual = round(fmean([s.crf for s in report.shots], [s.size_bytes for s in report.shots]), 1)
    return {
        "shots": len(counted),
        "on target": sum(abs(fresh[shot] - arguments.target) <= 1 for shot in counted),
        "same worst": 1
        - ours / bytes_at(min(fresh.values()), hardest[0].crf, single, worst, slope),
        "same mean": 1 - ours / bytes_at(fmean(scores[::EVERY]), usual, single, mean, slope),
        "encodes": report.encoded_frames / done.frames,
        "time": (spent - report.vmaf_seconds) / plain,
        "VMAF's": report.vmaf_seconds / plain,
        "scores": [(shot.start, shot.crf, shot.vmaf, fresh[shot]) for shot in report.shots],
    }


def cells(name, row):
    savings = (f"{row[key]:.1%}" for key in HEAD[3:5])
    return [name, row["shots"], row["on target"], *savings, *(f"{row[k]:.2f}x" for k in HEAD[5:])]


def clips_of(folder, frames):
    """Those with five shots or more in their first `frames` frames."""
    for path in sorted(folder.glob("*.truth.json")):
        truth = json.loads(path.read_text())
        if sum(each["end"] < frames for each in truth["transitions"]) >= 4:
            yield path.with_name(truth["video"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--target", type=float, default=93)
    parser.add_argument("--encoder", choices=LINES, default="x264")
    parser.add_argument("--frames", type=int, help="take only so many of each clip")
    arguments, rows = parser.parse_args(), {}
    arguments.work.mkdir(parents=True, exist_ok=True)
    for clip in clips_of(arguments.folder, arguments.frames or math.inf):
        settings = f"{arguments.encoder}-{arguments.target:g}-{arguments.frames or 'all'}"
        if not (kept := arguments.work / f"{clip.name}-{settings}.json").exists():
            with tempfile.TemporaryDirectory() as folder:
                kept.write_text(json.dumps(measure(clip, Path(folder), arguments)))
        rows[clip.name] = json.loads(kept.read_text())
        print(*cells(clip.name, rows[clip.name]), flush=True)
    total = {key: sum(row[key] for row in rows.values()) for key in HEAD[1:3]}
    total |= {key: fmean(row[key] for row in rows.values()) for key in HEAD[3:]}
    lines = [cells(*each) for each in (rows | {"all": total}).items()]
    print("", *table(HEAD, lines, right=HEAD[1:]), sep="\n")


if __name__ == "__main__":
    main()
