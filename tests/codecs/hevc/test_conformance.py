"""The HEVC core against libde265 and FFmpeg: on x265's streams, and on those in ../shared."""

import av
import numpy as np
import pytest

import mbstats
from mbstats.media.source import Source
from mbstats.reading.video import open_video
from tests.codecs.h264.streams import columns_of
from tests.codecs.hevc import streams
from tests.codecs.hevc.de265 import needs_libde265
from tests.codecs.hevc.streams import FIXTURE, differences_from_libde265, shared_streams
from tests.oracle import decoded
from tests.shared import SHARED, needs_shared
from tests.small_videos import digest, remux
from tools.fuzz import encoded

# It shows the pictures that an end of sequence discards.
LIBDE265_SHOWS_MORE = ("edit-end-of-sequence.265",)
MOST_DECODED_BYTES = 150_000  # which keeps the comparisons quick


def is_small(entry) -> bool:
    return (SHARED / entry["path"]).stat().st_size < MOST_DECODED_BYTES


def is_clean(entry) -> bool:
    """FFmpeg cannot vouch for some of the reference encoder's streams."""
    return entry["clean"] or "/hm-" in entry["path"]


def annex_b(path) -> bytes:
    if path.suffix in (".265", ".hevc"):
        return path.read_bytes()
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        convert = av.bitstream.BitStreamFilterContext("hevc_mp4toannexb", stream)
        packets = (each for packet in container.demux(stream) for each in convert.filter(packet))
        return b"".join(map(bytes, packets))


@needs_libde265
@pytest.mark.parametrize("name", encoded.HEVC_VARIANTS)
def test_x265_stream_matches_libde265(name, x265_stream):
    path = x265_stream(name)
    assert differences_from_libde265(path, path.read_bytes()) == {}


@needs_libde265
def test_the_oracle_sees_a_changed_block(monkeypatch, x265_stream):
    def changed(*arguments, **options):
        for mbs in list(mbstats.macroblocks(*arguments, **options)):
            mbs.coding_units[0, 0] = (mbstats.MacroblockType.P, 8, 0, 0, (9, 9))
            mbs.vectors[0, 0] += 1
            yield mbs

    monkeypatch.setattr(streams, "macroblocks", changed)
    path = x265_stream("hevc-420")
    assert len(differences_from_libde265(path, path.read_bytes())) == 4


@pytest.mark.parametrize("name", ["hev1.mp4", "a.mkv", "a.ts", "a.265"])
def test_every_container_gives_the_same_frames(tmp_path, name):
    if name.endswith(".265"):
        (tmp_path / name).write_bytes(annex_b(FIXTURE))
    else:
        remux(FIXTURE, tmp_path / name)
    own, expected = columns_of(tmp_path / name), columns_of(FIXTURE)
    for column in ("type", "keyframe", "slice_bytes", "type_bits", "reach_mbs"):
        assert np.array_equal(own[column], expected[column])


@shared_streams(is_clean)
def test_every_slice_ends_on_its_trailing_bits(entry):
    """A slice that does not counts as damaged."""
    columns = columns_of(SHARED / entry["path"])
    assert len(columns["frame"]) == (entry["frames"] or entry["pictures"])
    assert np.array_equal(columns["parsed_mbs"], columns["mbs"])
    for sign in ("damaged_slices", "lost_frames", "corrupt"):
        assert not columns[sign].any()


@needs_libde265
@shared_streams(
    lambda entry: (
        is_clean(entry)
        and entry["libde265"] not in ("wrong", "pictures differ")
        and not entry["path"].endswith(LIBDE265_SHOWS_MORE)
    )
)
def test_blocks_match_libde265(entry):
    path = SHARED / entry["path"]
    assert differences_from_libde265(path, annex_b(path)) == {}


@shared_streams(lambda entry: entry["clean"] and entry.get("frames_ffmpeg8", 1) and is_small(entry))
def test_frames_are_ffmpegs_in_its_order(entry):
    """The last are asked for alone, so that they are decoded from their roots."""
    path = SHARED / entry["path"]
    expected = list(map(digest, decoded(path)))
    for first in sorted({0, len(expected) // 2, len(expected) - 1}):
        frames = mbstats.read_frames(path, range(first, len(expected)), threads=1)
        assert [digest(frame.image) for frame in frames] == expected[first:]


def test_any_frame_is_decoded_exactly_from_its_root():
    expected = list(map(digest, decoded(FIXTURE)))
    for number in (0, 29, 31, 32, 33, 62, 63, 149):  # leading pictures among them
        (frame,) = mbstats.read_frames(FIXTURE, [number], threads=1)
        assert digest(frame.image) == expected[number]


@shared_streams(lambda entry: any("tiles" in feature for feature in entry["features"]))
def test_a_sample_of_tiles_is_whole_rows_of_the_picture(entry):
    path = SHARED / entry["path"]
    (whole,) = mbstats.macroblocks(path, frames=[0])
    for rows in range(1, len(whole.type), 3):
        (part,) = mbstats.macroblocks(path, frames=[0], limit=rows * whole.type.shape[1])
        parsed = part.type.any(1)
        assert parsed[:rows].all()
        assert np.array_equal(part.type[parsed], whole.type[parsed])
        assert np.array_equal(part.coefficients[parsed], whole.coefficients[parsed])


@needs_shared
@pytest.mark.parametrize("name", streams.SCREEN_CONTENT)
def test_screen_content_coding_goes_to_the_decoder_with_the_reason(name):
    with Source(SHARED / "hevc/conformance" / name) as source:
        video = open_video(source)
    assert video.engine == "pyav"
    assert video.fallback == "the native engine does not read screen content coding"
