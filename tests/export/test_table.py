import io
import re

import pytest

from mbstats.base.model import Damage, Transition
from mbstats.base.text import Style
from mbstats.export.table import format_table
from tests.made_results import made_up_result

TRANSITIONS = [Transition("cut", 25, 25, 0.98, "I"), Transition("fade", 60, 70, 0.5)]
RESULT = made_up_result(TRANSITIONS, 100, parsed_share=0.25, decoded_frames=1)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_table_shows_each_shot_with_its_opening():
    assert format_table(RESULT, Style()).splitlines() == [
        "clip.mp4: h264, 640x360, 25 frames/s",
        "",
        "Shot  Start         End           First frame  Frames  Opens with       Confidence  Reason",  # noqa: E501
        "   1  00:00:00.000  00:00:01.000            0      25",
        "   2  00:00:01.000  00:00:02.600           25      40  cut                    0.98  I",
        "   3  00:00:02.600  00:00:04.000           65      35  fade, 10 frames        0.50",
        "",
        "-" * 20 + "|" + "-" * 27 + "/" * 9 + "-" * 23,
        "00:00:00.000" + "| cut  / gradual".center(56) + "00:00:04.000",
        "",
        "3 shots, 1 cut, 1 gradual in 100 frames (00:00:04.000)",
        "native engine, auto detector on the bitstream, 25% parsed, 1 frame decoded",
    ]


def test_summary_tells_of_fallback_comparisons_and_damage():
    facts = {"engine": "pyav", "fallback": "the video is vp9", "method": "pixels"}
    counts = {"comparisons_made": 20, "comparisons_saved": 1079}
    result = made_up_result([], 1100, damage=(Damage(start=7, end=9, slices=3),), **facts, **counts)
    *_, how, damage = format_table(result, Style()).splitlines()
    assert how.startswith("pyav engine (the video is vp9), auto detector on the pixels")
    assert how.endswith("20 comparisons made, 1,079 saved")
    assert damage == "damage: 2 frames in 1 place, the first at frame 7"


def test_range_is_summed_up_alone():
    text = format_table(made_up_result(TRANSITIONS, 100, start=20), Style())
    assert "in 80 frames (00:00:03.200)" in text
    assert "\n00:00:00.800 " in text


@pytest.mark.parametrize("width", [20, 30, 45, 60, 80])
def test_no_line_is_wider_than_the_terminal(width):
    text = format_table(RESULT, Style(width, unicode=True))
    assert max(map(len, text.splitlines())) <= width
    assert "   3  00:00:02.600" in text


def test_colour_changes_nothing_else():
    coloured = format_table(RESULT, Style(100, color=True))
    assert re.sub(r"\x1b\[\d+m", "", coloured) == format_table(RESULT, Style(100)) != coloured


def test_crowded_timeline_counts_transitions():
    cuts = [Transition("cut", frame, frame) for frame in range(1, 4000)]
    strip, axis = format_table(made_up_result(cuts, 8000), Style()).splitlines()[-5:-3]
    assert strip == "@" * 40 + "-" * 40
    assert re.search(r"@ 10[01] transitions", axis)


@pytest.mark.parametrize(
    ("file", "variables", "color"),
    [
        (Terminal(), {}, True),
        (Terminal(), {"NO_COLOR": "1"}, False),
        (Terminal(), {"TERM": "dumb"}, False),
        (io.StringIO(), {}, False),
    ],
)
def test_colour_is_for_terminals_that_want_it(file, variables, color, monkeypatch):
    for name, value in ({"NO_COLOR": "", "TERM": "xterm"} | variables).items():
        monkeypatch.setenv(name, value)
    assert Style.of(file).color is color
