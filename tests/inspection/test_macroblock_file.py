"""`mbstats macroblocks` writes an archive that NumPy opens."""

import tracemalloc

import numpy as np
import pytest

import mbstats
from mbstats.reading.macroblocks import ARRAYS
from tests.oracle import exported_vectors
from tests.robustness.commands import run
from tests.shared import FIXTURES
from tests.small_videos import encode

VIDEO = FIXTURES / "cuts-pyramid.mp4"


def test_each_frames_rows_are_found_by_the_counts(tmp_path):
    words = ["--arrays", "ffmpeg_vectors, qp", "--start", "0.2s", "--end", 20]
    assert run("macroblocks", VIDEO, *words, "-o", tmp_path / "a.npz").status == 0
    with np.load(tmp_path / "a.npz") as saved:
        parts = np.split(saved["ffmpeg_vectors"], saved["ffmpeg_vector_counts"].cumsum()[:-1])
        assert [part.tolist() for part in parts] == list(exported_vectors(VIDEO))[5:20]
        assert saved["time_seconds"].tolist() == [frame / 25 for frame in range(5, 20)]
        assert ("qp" in saved, "type" in saved) == (True, False)


def test_an_archive_is_that_of_version_1(tmp_path):

    path = mbstats.save_macroblocks(VIDEO, tmp_path / "a.npz", start=3, end=5, arrays=ARRAYS)
    with np.load(path) as saved, np.load(FIXTURES / "formats" / "macroblocks-v1.npz") as sample:
        for name in sample:
            np.testing.assert_array_equal(saved[name], sample[name], name, strict=True)


def test_memory_stays_under_the_size_of_the_arrays(tmp_path):
    mbstats.save_macroblocks(VIDEO, tmp_path / "a.npz", end=1)  # loads the modules
    tracemalloc.start()
    path = mbstats.save_macroblocks(
        FIXTURES / "movie.264", tmp_path / "a.npz", end=120, vectors=True, threads=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2


def test_a_change_of_size_is_refused_and_leaves_no_file(tmp_path):
    parts = [encode(tmp_path / "a.264", 12), encode(tmp_path / "b.264", 12, size=(96, 64))]
    parts[0].write_bytes(b"".join(part.read_bytes() for part in parts))
    with pytest.raises(mbstats.InputError, match=r"a\.264: .* changes at frame 12"):
        mbstats.save_macroblocks(parts[0], tmp_path / "a.npz")
    assert sorted(tmp_path.iterdir()) == parts
