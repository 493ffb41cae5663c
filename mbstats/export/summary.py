"""A result in a few words: what was found, and how."""

from mbstats.base.model import Result
from mbstats.base.text import counted
from mbstats.base.timecode import format_clock


def findings(result: Result) -> str:
    first, last = result.shots[0], result.shots[-1]
    cuts = sum(transition.kind == "cut" for transition in result.transitions)
    left_out = sum(map(len, result.gaps))
    return (
        f"{counted(len(result.shots), 'shot')}, {counted(cuts, 'cut')}, "
        f"{len(result.transitions) - cuts:,} gradual in {counted(last.end - first.start, 'frame')} "
        f"({format_clock(last.end_seconds - first.start_seconds)})"
    ) + f", of which {left_out:,} are left out" * bool(left_out)


def method(result: Result) -> str:
    if result.engine == "none":
        return "imported from a list"
    parts = [
        f"{result.engine} engine" + (f" ({result.fallback})" if result.fallback else ""),
        f"{result.detector} detector on the {result.method}",
        *[f"{result.parsed_share:.0%} parsed"] * (result.engine == "native"),
        f"{counted(result.decoded_frames, 'frame')} decoded",
    ]
    if result.comparisons_made is not None:
        made, saved = result.comparisons_made, result.comparisons_saved or 0
        parts.append(f"{counted(made, 'comparison')} made, {saved:,} saved")
    if result.rejected:
        parts.append(f"{len(result.rejected):,} rejected by the pixels")
    return ", ".join(parts)


def damage(result: Result) -> str:
    """Empty where there is none."""
    if not result.damage:
        return ""
    frames = sum(run.end - run.start for run in result.damage)
    return (
        f"damage: {counted(frames, 'frame')} in {counted(len(result.damage), 'place')}, "
        f"the first at frame {result.damage[0].start}"
    )
