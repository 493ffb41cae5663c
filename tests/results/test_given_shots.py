"""Every function with `shots=` holds them to its video."""

import shutil

import pytest

import mbstats
from tests.made_results import FIXTURES, result_from_truth

WIPE, LONGER = FIXTURES / "wipe.mp4", FIXTURES / "fades.mp4"
OUTPUTS = {"mosaic": "a.jpg", "plot": "a.png", "report": "a.html", "split": "pieces"}
OUTPUTS |= {"encode": "a.mp4", "pack": "a.mkv"}


@pytest.mark.parametrize("function", OUTPUTS)
def test_shots_of_a_shorter_video_are_refused(function, tmp_path):
    write = getattr(mbstats, function)
    with pytest.raises(mbstats.InputError, match="of another video"):
        write(LONGER, tmp_path / OUTPUTS[function], shots=result_from_truth(WIPE))
    assert not list(tmp_path.iterdir())


def test_shots_serve_a_renamed_copy(tmp_path):
    copy = shutil.copy(WIPE, tmp_path / "copy.mp4")
    assert mbstats.mosaic(copy, tmp_path / "a.jpg", shots=result_from_truth(WIPE))[0].exists()


def test_a_path_is_pointed_to_load_result(tmp_path):
    with pytest.raises(TypeError, match="load_result"):
        mbstats.mosaic(WIPE, tmp_path / "a.jpg", shots="shots.json")
