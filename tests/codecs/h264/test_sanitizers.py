"""The core under AddressSanitizer and UndefinedBehaviorSanitizer."""

import os
import re
import subprocess
import sys

import pytest

from tests.codecs.h264.streams import variant
from tests.shared import FIXTURES, REPOSITORY, SHARED, manifest, needs_program, needs_shared
from tools.fuzz import encoded, written
from tools.fuzz.build import build_extension

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sanitizers")]

MUTATIONS = 20
FUZZ_SECONDS = 40


def run_tool(*words, **environment) -> subprocess.CompletedProcess:
    done = subprocess.run(
        [sys.executable, "-m", *map(str, words)],
        cwd=REPOSITORY,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stderr[-6000:]
    return done


@pytest.fixture(scope="module")
def sanitized_frames(tmp_path_factory):
    module, runtime = build_extension(tmp_path_factory.mktemp("sanitized"))
    # Python leaks at exit, so leaks are left to the fuzzer. Its own allocator would hide overruns.
    environment = {
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONMALLOC": "malloc",
    }

    def run(videos, mutations=0) -> int:
        words = ("tools.fuzz.sanitized", module, mutations, *videos)
        return int(run_tool(*words, **environment).stdout)

    return run


@needs_shared
@needs_program("gcc")
def test_shared_streams_raise_no_report(sanitized_frames):
    entries = manifest("h264/")
    frames = sanitized_frames(SHARED / entry["path"] for entry in entries)
    assert frames >= sum(entry["frames"] for entry in entries if entry["ffmpeg_clean"])


@needs_shared
@needs_program("gcc")
def test_hevc_streams_raise_no_report_even_when_mutated(sanitized_frames):
    entries = manifest("hevc/generated/")
    frames = sanitized_frames((SHARED / entry["path"] for entry in entries), mutations=3)
    assert frames > sum(entry["frames"] for entry in entries)


@needs_program("gcc")
def test_mutated_streams_raise_no_report(sanitized_frames, saved):
    videos = [saved(variant(name)) for name in encoded.VARIANTS]
    videos += [FIXTURES / "cuts-hevc.mp4"]
    videos += [saved(written.field_stream()), saved(written.long_term_stream())]
    videos += [FIXTURES / name for name in ("cuts-ippp-cavlc.264", "cuts-open-gop.ts")]
    videos += [FIXTURES / name for name in ("cuts-interlaced.mkv", "cuts-intra-refresh.flv")]
    assert sanitized_frames(videos, MUTATIONS) > 5 * MUTATIONS * len(videos)


@needs_program("clang")
def test_short_fuzzing_pass_finds_nothing(tmp_path):
    log = run_tool("tools.fuzz", tmp_path, "--seconds", FUZZ_SECONDS, "--seed", 1).stderr
    # The seeds reach about 2,000 edges. If they fell out of step with the harness, it would be 200.
    assert int(re.search(r"INITED cov: (\d+)", log)[1]) > 1000
