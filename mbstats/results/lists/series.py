"""What one run of values means: the places of cuts, or the lengths of shots."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from mbstats.base.errors import InputError
from mbstats.results.lists.record import SLACK_FRAMES, ShotList, cuts_at, selection
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.values import Cell, Unit, amounts_of

FEWEST_DENSE = 12  # so many cuts never follow one another frame by frame
DENSE = 0.9  # values a frame


def no_rows(header: Cell) -> InputError:
    return header.error("has no shots or cuts below it; for a video with no cuts, write 0")


def is_dense(frames: Sequence[int], ruler: Ruler) -> bool:
    """Whether there is a value for nearly every frame, as in a table with a row a frame."""
    is_long = len(frames) >= min(FEWEST_DENSE, max(ruler.frames, 3))
    return is_long and len(frames) > DENSE * (max(frames) - min(frames))


def of_cuts(cells: Sequence[Cell], frames: Sequence[int], ruler: Ruler) -> ShotList:
    if is_dense(frames, ruler):
        raise cells[1].error(
            "and its neighbours give a value for every frame; list only the cuts, "
            "or mark them with 1 in a column 'is_cut' beside a column 'frame'"
        )
    return ShotList(cuts_at(frames))


def rise(frames: Sequence[int]) -> bool:
    return all(before < after for before, after in pairwise(frames))


def adds_up(frames: Sequence[int], ruler: Ruler) -> bool:
    """Whether these could be the lengths of all the shots, each rounded to a frame."""
    slack = max(SLACK_FRAMES, len(frames) // 4)
    return len(frames) > 1 and all(frames) and abs(sum(frames) - ruler.frames) <= slack


def are_lengths(frames: Sequence[int], ruler: Ruler) -> bool:
    return not rise(frames) and adds_up(frames, ruler) and not is_dense(frames, ruler)


def of_lengths(
    cells: Sequence[Cell],
    unit: Unit | None,
    ruler: Ruler,
    decimal_comma: bool,
    *,
    is_guess: bool = False,
) -> ShotList:
    lengths = amounts_of(cells, unit, ruler, decimal_comma)
    if not all(isinstance(length, int) for length in lengths):
        rate = ruler.video.frame_rate
        lengths = [each if isinstance(each, Fraction) else each / rate for each in lengths]
    *edges, end = [0, *map(ruler.frame, accumulate(lengths))]
    is_whole = abs(end - ruler.frames) <= SLACK_FRAMES
    if unit is None and cells[0].text.isdigit() and not is_whole:
        raise cells[0].error(
            f"and the other lengths add up to {end} frames of {ruler.frames}; "
            "name their unit, as in 'length (frames)' or 'length (seconds)'"
        )
    if is_guess:
        ruler.notes.append("its values add up to the whole video, and are read as lengths of shots")
    elif end < ruler.frames and not is_whole:
        ruler.notes.append(f"its lengths add up to only {end} frames of {ruler.frames}")
    return selection(list(pairwise([*edges, ruler.frames if is_whole else end])))
