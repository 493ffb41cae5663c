"""Writes a score, for people and for programs."""

from mbstats.base.model import Transition
from mbstats.base.text import counted
from mbstats.base.timecode import format_clock
from mbstats.results.scoring.pairing import Score
from mbstats.results.writing import format_fields, plain_data

FORMAT_VERSION = 1


def as_json(score: Score, tolerance: int) -> str:
    return format_fields({"version": FORMAT_VERSION, "tolerance": tolerance, **plain_data(score)})


def as_text(score: Score, tolerance: int) -> str:
    errors = [("missed", each) for each in score.missed]
    errors += [("false alarm", each) for each in score.false_alarms]
    lines = [_line(*error) for error in sorted(errors, key=lambda error: error[1].start)]
    lines += [""] * bool(errors)
    lines += [
        f"{counted(len(score.hits), 'hit')}, {len(score.missed):,} missed, "
        f"{counted(len(score.false_alarms), 'false alarm')} "
        f"(tolerance: {counted(tolerance, 'frame')})",
        f"precision {score.precision:.3f}  recall {score.recall:.3f}  F1 {score.f1:.3f}  "
        f"|Pearson| {score.pearson:.3f}",
    ]
    return "\n".join(lines) + "\n"


def _line(what: str, transition: Transition) -> str:
    time = "" if transition.start_seconds is None else format_clock(transition.start_seconds)
    start, end = transition.start, transition.end
    place = f"at frame {start}" if start == end else f"from frame {start} to {end}"
    return f"{what:11}  {time:12}  {transition.kind} {place}"
