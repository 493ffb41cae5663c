"""The core against FFmpeg: on the fixtures, on x264's streams, and on those in ../shared."""

import numpy as np
import pytest

from mbstats import MacroblockType
from mbstats.base.columns import join
from mbstats.media.source import Source
from mbstats.reading.coded import CodedStream
from tests import oracle
from tests.codecs.h264.streams import columns_of, stacked, variant
from tests.shared import FIXTURES, SHARED, fixture_truth, manifest, needs_shared
from tools.fuzz import encoded, written


def shared_streams(is_wanted):
    entries = [entry for entry in manifest("h264/") if is_wanted(entry)]
    cases = pytest.mark.parametrize("entry", entries, ids=[entry["path"] for entry in entries])
    return lambda test: pytest.mark.slow(needs_shared(cases(test)))


def assert_matches_ffmpeg(path, frames):
    counts = oracle.compare(path)
    assert oracle.differences(counts) == {}
    assert counts["frames"] == frames
    return counts


@pytest.mark.parametrize(
    "name", ["cuts-pyramid.mp4", "cuts-interlaced.mkv", "cuts-ippp-cavlc.264", "cuts-open-gop.ts"]
)
def test_fixture_matches_ffmpeg(name):
    counts = assert_matches_ffmpeg(FIXTURES / name, fixture_truth(name)["frames"])
    assert counts["compared"] + counts["field compared"] > counts["macroblocks"] / 2


@pytest.mark.parametrize("name", encoded.VARIANTS)
def test_x264_stream_matches_ffmpeg(name, saved):
    path = saved(variant(name))
    assert_matches_ffmpeg(path, 10)
    mbs = stacked(path)
    assert 0 < mbs["transform_8x8"].mean() < 1
    assert (0 < mbs["field"].mean() < 1) == ("mbaff" in name)


@pytest.mark.parametrize(
    ("stream", "frames"), [(written.long_term_stream, 6), (written.field_stream, 3)]
)
def test_written_stream_matches_ffmpeg(stream, frames, saved):
    assert_matches_ffmpeg(saved(stream()), frames)


def test_the_oracle_sees_a_changed_macroblock(monkeypatch, saved):
    real = oracle.macroblocks

    def changed(*arguments, **options):
        for mbs in list(real(*arguments, **options))[:-1]:
            mbs.type[0, 0] = MacroblockType.I_PCM
            mbs.partition[:] ^= 1
            mbs.qp[:] += 1
            mbs.vectors[:] += 1
            yield mbs

    monkeypatch.setattr(oracle, "macroblocks", changed)
    found = oracle.differences(oracle.compare(saved(variant("420-cabac"))))
    kinds = ("frame count", "types", "partitions", "QPs", "vectors")
    assert set(found) == {f"wrong {kind}" for kind in kinds}


def test_old_x264_build_number_changes_the_444_contexts(saved):
    """So a new stream under an old number is misread, by FFmpeg too; 4:2:0 is not affected."""

    def unknown_mbs(name):
        stream = variant(name)
        at = stream.index(b"x264 - core ") + len(b"x264 - core ")
        path = saved(stream[:at] + b"150" + stream[at + 3 :])
        return np.sum(stacked(path)["type"] == MacroblockType.UNKNOWN)

    assert unknown_mbs("444-cabac") > 0
    assert unknown_mbs("420-cabac") == 0


@pytest.mark.parametrize(
    ("map_type", "groups"),
    [(1, [[0, 1, 0, 1], [1, 0, 1, 0], [0, 1, 0, 1]]), (4, [[0] * 4, [0, 0, 1, 1], [1] * 4])],
)
def test_slice_groups_follow_their_map(map_type, groups, saved):
    assert stacked(saved(written.slice_group_stream(map_type)))["slice"].tolist() == [groups]


@shared_streams(lambda entry: entry["ffmpeg_clean"])
def test_clean_stream_matches_ffmpeg(entry):
    assert_matches_ffmpeg(SHARED / entry["path"], entry["frames"])


@shared_streams(lambda entry: entry["path"] == "h264/wild/empty-edit-5s.mp4")
def test_444_of_an_old_x264_matches_ffmpeg_once_the_build_is_stated(entry, saved):
    """This stream has lost x264's note, without which neither parser can read it."""
    with Source(SHARED / entry["path"]) as source:
        columns = join(list(CodedStream(source)))
    frames = columns["coded"][columns["index"].argsort()]
    payload = bytes(range(1, 17)) + b"x264 - core 148\0"  # behind a UUID
    note = written.START_CODE + bytes([6, 5, len(payload)]) + payload + b"\x80"
    assert_matches_ffmpeg(saved(note + b"".join(f.annex_b() for f in frames)), entry["frames"])


@shared_streams(lambda entry: "MVC" in entry["features"])
def test_mvc_base_layer_matches_ffmpeg(entry):
    assert_matches_ffmpeg(SHARED / entry["path"], entry["frames"])


@shared_streams(lambda entry: "FMO" in entry["features"])
def test_fmo_stream_is_covered_and_undamaged(entry):
    """A slice counts as damaged if it meets another, or does not end on its trailing bits."""
    columns = columns_of(SHARED / entry["path"])
    assert np.all(columns["slices"] > 1)
    assert np.array_equal(columns["parsed_mbs"], columns["mbs"])
    assert not columns["damaged_slices"].any()
