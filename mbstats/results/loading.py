"""Makes a Result of a saved one, a corrected one, or another tool's list of shots."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike
from mbstats.base.inputs import InputLike
from mbstats.base.model import Result, Transition, Video
from mbstats.base.shots import SecondsOf, timed
from mbstats.results.belonging import check_same_encode, covered_end
from mbstats.results.lists.json_form import of_result
from mbstats.results.lists.reader import ListFile
from mbstats.results.lists.record import ShotList
from mbstats.results.lists.ruler import Ruler
from mbstats.results.schema import Saved, convert
from mbstats.results.stated_times import stated_times
from mbstats.results.survey import survey

# What a list that mbstats did not make says of its origin.
IMPORTED = {"engine": "none", "detector": "imported", "method": "none"}


def load_result(
    path: PathLike, video: InputLike | None = None, *, engine: str = "auto", motion: bool = False
) -> Result:
    """Reads a result that was saved as JSON, and perhaps corrected, or a list of shots or cuts.

    A list of ranges is a selection, and keeps its gaps. In a result, the frames of `transitions`
    part the shots, and times are made anew. With `video`, the times are its own, and a file that
    belongs to another video is refused. Without, the file must be a result of mbstats, and no
    video is opened. `engine` is the one that counts the video's frames.

    A shot keeps its saved motion if its frames are still the same. `motion` measures all anew.
    """
    if motion and video is None:
        raise UsageError(f"{path}: motion is measured on the video; name the video too")
    file = ListFile(path)
    result = _alone(file) if video is None else _for_video(file, video, engine, motion)
    return replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *file.warnings])))


def _for_video(file: ListFile, video: InputLike, engine: str, motion: bool) -> Result:
    actual = survey(video, engine, motion)
    timeline = actual.timeline
    listed = file.read(Ruler(actual.video, timeline.frames, timeline.frame_at, timeline))

    def seconds_of(frame: int) -> Fraction:
        return timeline.seconds(min(frame, timeline.frames))

    with file.naming_errors():
        end = covered_end(listed, actual.video, timeline.frames)
        check_same_encode(listed, actual.video, listed.frames or end, seconds_of)
        result = _assemble(listed, end, actual.video, seconds_of)
    if actual.motion is not None:
        result = actual.motion.describe(result, timeline)
    return replace(result, warnings=result.warnings + actual.warnings)


def _alone(file: ListFile) -> Result:
    document = file.document if isinstance(file.document, dict) else {}
    if not isinstance(document.get("video"), dict) or not document.get("frames"):
        raise UsageError(f"{file.path}: this file does not describe its video; name the video too")
    with file.naming_errors():
        listed, notes = of_result(document)
        file.note(notes)
        video = convert(document["video"], Video, "video")
        if video.frame_rate <= 0 or listed.first_frame >= (frames := listed.frames or 0):
            raise InputError("the result has no frames or no frame rate; scan the video again")
        seconds_of = stated_times(convert(listed.document, Saved), video, frames)
        return _assemble(listed, listed.end_frame or frames, video, seconds_of)


def _assemble(listed: ShotList, end: int, video: Video, seconds_of: SecondsOf) -> Result:
    saved = convert(listed.document, Saved)
    described = {(each.start, each.end): each.transition for each in saved.transitions}
    inside = {(each.start, each.end): each for each in listed.inside(end)}
    transitions = [described.get(frames, each) for frames, each in inside.items()]
    _check_apart(transitions)
    motions = {(shot.start, shot.end): shot.motion for shot in saved.shots}
    shots = replace(listed, transitions=tuple(transitions)).shots(end, seconds_of)
    video = replace(video, duration_seconds=seconds_of(end))
    empty = {"video": video, "frames": end, "transitions": (), "shots": (), "rejected": ()}
    return replace(
        convert(IMPORTED | listed.document | empty, Result),
        transitions=tuple(timed(each, seconds_of) for each in transitions),
        shots=tuple(replace(shot, motion=motions.get((shot.start, shot.end))) for shot in shots),
        rejected=tuple(timed(each.transition, seconds_of) for each in saved.rejected),
    )


def _check_apart(transitions: Sequence[Transition]) -> None:
    for before, after in pairwise(transitions):
        if after.start < before.end or after.middle == before.middle:
            raise InputError(
                f"the {after.kind} at frame {after.start} lies within the {before.kind} from "
                f"{before.start} to {before.end}; remove or shorten one of them"
            )
