"""An output appears whole or not at all, and never takes the place of an input."""

import pytest

from mbstats import OutputError, UsageError, scan
from mbstats.base.files import check_output, text_output


def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt), text_output(path) as output:
        output.write("half")
        raise KeyboardInterrupt
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.csv": "earlier"}


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_known_under_another_name(tmp_path, link):
    (video := tmp_path / "a.mp4").touch()
    getattr(tmp_path / "b.csv", link)(video)
    with pytest.raises(OutputError, match="is an input"):
        check_output(tmp_path / "b.csv", [video], force=True)


def test_a_video_is_replaced_only_with_force(tmp_path):
    (video := tmp_path / "a.MP4").touch()
    with pytest.raises(OutputError, match="--force"):
        check_output(video)
    assert check_output(video, force=True) == video


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "a folder"), ("new/", "a folder"), ("no/a.csv", "does not exist")]
)
def test_an_impossible_output_is_refused_before_any_work(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause):
        check_output(f"{tmp_path}/{name}")


@pytest.mark.parametrize("function", [check_output, scan])
def test_an_empty_name_is_not_the_current_folder(function):
    with pytest.raises(UsageError, match="name is empty"):
        function("")


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    with text_output(path) as output:
        output.write("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)
