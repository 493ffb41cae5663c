"""What the report says of the stream and of the scan, as names and plain text."""

import numpy as np

from mbstats.base.columns import B_PICTURE, I_PICTURE, P_PICTURE
from mbstats.base.model import Result
from mbstats.base.text import counted
from mbstats.base.timecode import format_clock
from mbstats.media.source import Source
from mbstats.render.evidence import Evidence

Facts = list[tuple[str, str]]

MOST_DAMAGE = 20  # runs of frames that are listed


def report_facts(source: Source, evidence: Evidence, result: Result) -> dict[str, Facts]:
    sections = {
        "Stream": _stream(source, evidence),
        "Pictures": _pictures(evidence),
        "Scan": _scan(result),
    }
    return {title: [fact for fact in facts if fact[1]] for title, facts in sections.items()}


def _stream(source: Source, evidence: Evidence) -> Facts:
    stream, timeline, frames = source.stream, evidence.timeline, evidence.frames
    seconds = timeline.seconds(frames.stop) - timeline.seconds(frames.start)
    bits = 8 * int(evidence.columns["size_bytes"].sum(dtype=np.int64))
    aspect = stream.sample_aspect_ratio
    return [
        ("Container", source.container.format.long_name),
        ("File size", f"{source.size_bytes:,} bytes" if source.size_bytes else ""),
        ("Codec", source.codec),
        ("Profile", stream.profile or ""),
        ("Size", f"{source.width}\u00d7{source.height}"),
        ("Pixel format", stream.codec_context.pix_fmt or ""),
        ("Pixel aspect", f"{aspect.numerator}:{aspect.denominator}" if aspect else ""),
        ("Frame rate", f"{round(float(timeline.rate), 3):g} frames/s"),
        ("Frames", f"{len(frames):,}" + f", from frame {frames.start}" * (frames.start > 0)),
        ("Duration", format_clock(seconds)),
        ("Bit rate", f"{float(bits / seconds) / 1000:,.0f} kbit/s" if seconds else ""),
    ]


def _pictures(evidence: Evidence) -> Facts:
    columns, facts = evidence.columns, []
    for letter, picture_type in (("I", I_PICTURE), ("P", P_PICTURE), ("B", B_PICTURE)):
        is_such = columns["type"] == picture_type
        if is_such.any():
            text = f"{is_such.sum():,}, of {columns['size_bytes'][is_such].mean():,.0f} bytes"
            qps = columns["qp_mean"][is_such & np.isfinite(columns["qp_mean"])]
            qp = f" and QP {qps.mean():.1f}" if len(qps) else ""
            facts.append((f"{letter} pictures", f"{text}{qp} on average"))
    keys = np.flatnonzero(columns["keyframe"])
    longest = int(np.diff(keys, prepend=0, append=len(evidence.frames)).max())
    return [*facts, ("Keyframes", f"{len(keys):,}"), ("Longest GOP", counted(longest, "frame"))]


def _scan(result: Result) -> Facts:
    damage = [
        ("Damage", f"frames {run.start} to {run.end - 1}") for run in result.damage[:MOST_DAMAGE]
    ]
    unlisted = len(result.damage) - len(damage)
    return [
        ("Detector", result.detector),
        ("Read from", result.method),
        ("Engine", result.engine),
        ("Fallback", result.fallback or ""),
        ("Effort", result.effort),
        ("Bytes parsed", f"{result.parsed_share:.0%}"),
        ("Frames decoded", f"{result.decoded_frames:,}"),
        ("Hidden frames", f"{result.hidden_frames:,}" if result.hidden_frames else ""),
        *damage,
        ("Damage", f"and {counted(unlisted, 'more run')}" if unlisted else ""),
        *(("Warning", warning) for warning in result.warnings),
    ]
