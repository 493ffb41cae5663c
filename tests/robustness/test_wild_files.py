"""Every command works on files from real devices, or says in one line why it cannot."""

import os
from pathlib import Path

import pytest

from tests.robustness.commands import COMMANDS, FAST, complaints, run, run_on
from tests.shared import SHARED, manifest, needs_shared
from tests.small_videos import packets

# FFmpeg decodes no frame of these.
UNREADABLE = {
    "audio-with-cover-art.m4a",
    *("cenc-cbcs.mp4", "cenc-fragmented.mp4", "cenc-three-edits.mp4"),
    *("live-zero-frame.ts", "mjpeg-still-with-audio.mp4"),
}
NO_WHOLE_FRAMES = {"edit-preroll-sync.mp4", "intra-first-field.mp4"}  # or no keyframe is shown
NEED_A_PARSER = {"slices", "nals", "show"}
# All commands take five minutes. These read headers, macroblocks, pixels and the other streams.
CHOSEN = COMMANDS if os.environ.get("MBSTATS_TEST_ALL") else ["scan", "mosaic", "show", "copy"]


def is_refused(entry, command):
    name = Path(entry["path"]).name
    is_parsed = "video not H.264" not in entry["features"] or name.startswith("hevc")
    return (
        name in UNREADABLE
        or (command == "copy" and name in NO_WHOLE_FRAMES)
        or (command in NEED_A_PARSER and not is_parsed)
    )


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("entry", manifest("h264/wild/"), ids=lambda entry: entry["path"])
def test_a_command_works_or_says_why_in_one_line(tmp_path, entry):
    video = SHARED / entry["path"]
    for command in CHOSEN:
        done = run_on(command, video, tmp_path)
        assert done.status == is_refused(entry, command), (command, done.stderr)
        if done.status:
            (line,) = complaints(done)
            assert video.name in line
    if (packed := tmp_path / "packed.mkv").exists():
        assert run("unpack", packed, *FAST, "-o", tmp_path / "unpacked.mp4").status == 0
        assert len(packets(tmp_path / "unpacked.mp4")) == len(packets(tmp_path / "out.mp4"))
