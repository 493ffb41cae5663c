"""The fast twins of the macroblock layer give what the plain ones give."""

import pytest

from tests.shared import FIXTURES


@pytest.mark.parametrize("name", ["cuts-pyramid.mp4", "cuts-ippp-cavlc.264", "cuts-interlaced.mkv"])
def test_the_plain_core_gives_the_same_rows(run_cli, name):
    words = ("frames", FIXTURES / name, "--slices")
    usual = run_cli(*words)
    assert usual.stdout.count("\n") > 100
    assert run_cli(*words, env={"MBSTATS_PLAIN_CORE": "1"}) == usual
