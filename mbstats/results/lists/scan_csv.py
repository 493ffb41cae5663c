"""The CSV of `scan`, in which deleting a row joins its shot to the one before."""

from dataclasses import replace

from mbstats.base.model import Transition
from mbstats.results.lists import range_table, ranges
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import KINDS, ShotList, Span, cuts_at, in_order
from mbstats.results.lists.ruler import Ruler

COLUMNS = ("start frame", "end frame", "transition", "transition start", "transition end")


def read(grid: Grid, ruler: Ruler) -> ShotList:
    """Each `start_frame` is a transition; one that was moved out of its gradual one is a cut."""
    starts, ends = grid.frames("start frame", ruler), grid.frames("end frame", ruler)
    kinds = [text.lower() for text in grid.texts("transition")]
    found = {cut.start: cut for cut in cuts_at(starts)}
    for row, start, kind in zip(grid.rows, starts, kinds, strict=True):
        if kind in KINDS and kind != "cut":
            alone = replace(grid, rows=[row])
            [first], [last] = (alone.frames(name, ruler, "frames") for name in COLUMNS[-2:])
            if first <= start <= last:
                found[start] = Transition(KINDS[kind], first, last)
    spans = list(zip(starts, ends, strict=True))
    if grid.has("gap frames"):  # which only the CSV of a selection has
        ranges.check_order(grid.cells("start frame"), spans)
        return ranges.chosen(spans, ruler, {*found.values(), *_gradual_at_gaps(grid, spans, ruler)})
    transitions = in_order(found.values())
    if 0 < starts[0] == min(starts) and not kinds[0]:  # nothing opens the first shot of a range
        listed = ShotList(transitions[1:], starts[0], max(ends))
    else:
        listed = ShotList(transitions)
    edges = {*starts, listed.end_frame or ruler.frames}
    if stray := [end for end in ends if end not in edges]:
        ruler.notes.append(
            f"no shot starts at the end_frame {stray[0]}; only start_frame counts, so that shot "
            "runs on to the next. To leave frames out, add a column named gap_frames"
        )
    return listed


def _gradual_at_gaps(grid: Grid, spans: list[Span], ruler: Ruler) -> list[Transition]:
    starts = {start for start, _ in spans}
    return [each for each in range_table.gradual(grid, spans, ruler) if each.middle not in starts]
