"""Makes a Result of a saved one, a corrected one, or another tool's list of shots."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike
from mbstats.base.inputs import InputLike
from mbstats.base.model import COMPASS, Motion, Result, Shot, Transition, Video
from mbstats.base.shots import SecondsOf, tile, timed
from mbstats.results.fields import members, record
from mbstats.results.lists import Truth, TruthFile
from mbstats.results.lists.json_form import entries
from mbstats.results.stated_times import stated_times

# What a list that mbstats did not make says of its origin.
IMPORTED: dict[str, Any] = {"engine": "none", "detector": "imported", "method": "none"}


def load_result(
    path: PathLike, video: InputLike | None = None, *, engine: str = "auto", motion: bool = False
) -> Result:
    """Reads a result that was saved as JSON, and perhaps corrected, or a list of shots or cuts.

    Only the frames of `transitions` count: shots and times are made anew. With `video`, the times
    are its own, and a file that belongs to another video is refused. Without, the file must be a
    result of mbstats, and no video is opened. `engine` is the one that counts the video's frames.

    A shot keeps its saved motion if its frames are still the same. `motion` measures all anew.
    """
    if motion and video is None:
        raise UsageError(f"{path}: motion is measured on the video; name the video too")
    file = TruthFile(path)
    return _alone(file) if video is None else _for_video(file, video, engine, motion)


def _for_video(file: TruthFile, video: InputLike, engine: str, motion: bool) -> Result:
    from mbstats.results.matching import check_same_encode, covered_end
    from mbstats.results.survey import survey

    actual = survey(video, engine, motion)
    timeline = actual.timeline
    truth = file.truth(timeline.frame_at, timeline.rate, timeline)
    end = covered_end(file, truth, actual.video, timeline.frames)
    facts = replace(actual.video, duration_seconds=timeline.seconds(end))
    check_same_encode(file, truth, facts, end)

    def seconds_of(frame: int) -> Fraction:
        return timeline.seconds(min(frame, timeline.frames))

    with file.naming_errors():
        result = _assemble(file.document, replace(truth, frames=end), facts, seconds_of)
    if actual.motion is not None:
        result = actual.motion.describe(result, timeline)
    return replace(result, warnings=tuple(dict.fromkeys(result.warnings + actual.warnings)))


def _alone(file: TruthFile) -> Result:
    document = file.document
    if not isinstance(document.get("video"), dict) or not document.get("frames"):
        raise UsageError(f"{file.path}: this file does not describe its video; name the video too")
    truth = file.truth(round, Fraction(1))  # JSON counts in frames, and uses neither
    with file.naming_errors():
        facts: Video = record(Video, document["video"], "video")
        assert truth.frames is not None
        if facts.frame_rate <= 0 or truth.first_frame >= truth.frames:
            raise InputError("the result has no frames or no frame rate; scan the video again")
        seconds_of = stated_times(document, facts, truth.frames)
        facts = replace(facts, duration_seconds=seconds_of(truth.frames))
        return _assemble(document, truth, facts, seconds_of)


def _assemble(
    document: dict[str, Any], truth: Truth, video: Video, seconds_of: SecondsOf
) -> Result:
    assert truth.frames is not None
    start, end = truth.first_frame, truth.frames
    listed = _described(document) if document else truth.transitions
    transitions = tuple(timed(each, seconds_of) for each in _inside(listed, start, end))
    stated = members(Result, document, "", skip=("video", "frames", "transitions", "shots"))
    stated["rejected"] = tuple(timed(each, seconds_of) for each in stated.get("rejected", ()))
    shots = _with_saved_motion(tile(transitions, start, end, seconds_of), document)
    return Result(
        video=video, frames=end, transitions=transitions, shots=shots, **IMPORTED | stated
    )


def _with_saved_motion(shots: tuple[Shot, ...], document: dict[str, Any]) -> tuple[Shot, ...]:
    listed = document.get("shots")
    saved = {
        (entry["start"], entry["end"]): _motion(entry["motion"], f"{place}.motion")
        for place, entry in entries(listed if isinstance(listed, list) else [], "shots")
        if isinstance(entry, dict)
        and entry.get("motion") is not None
        and all(isinstance(entry.get(name), int) for name in ("start", "end"))
    }
    return tuple(replace(shot, motion=saved.get((shot.start, shot.end))) for shot in shots)


def _motion(entry: object, place: str) -> Motion:
    motion: Motion = record(Motion, entry, place)
    for name in ("activity", "speed", "object_activity"):
        if getattr(motion, name) < 0:
            raise InputError(f"{place}.{name} is negative; write 0 or more")
    if len(motion.directions) != len(COMPASS) or not all(0 <= s <= 1 for s in motion.directions):
        raise InputError(f"{place}.directions must be {len(COMPASS)} shares, each from 0 to 1")
    return motion


def _described(document: dict[str, Any]) -> list[Transition]:
    """The transitions in order, each once, with their confidences and reasons."""
    listed = entries(document["transitions"], "transitions")
    found = (record(Transition, entry, place) for place, entry in listed)
    by_frames = {(each.start, each.end): each for each in found}
    return [by_frames[frames] for frames in sorted(by_frames)]


def _inside(transitions: Sequence[Transition], start: int, end: int) -> list[Transition]:
    """A cut at either end parts no shots, and is left out."""
    inside = [each for each in transitions if start < each.middle < end]
    for before, after in pairwise(inside):
        if after.start < before.end or after.middle == before.middle:
            raise InputError(
                f"the {after.kind} at frame {after.start} lies within the {before.kind} from "
                f"{before.start} to {before.end}; remove or shorten one of them"
            )
    return inside
