"""`pack` puts like shots side by side, and `unpack` puts every frame back."""

import gzip
import json
from itertools import accumulate, pairwise

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats.base.errors import InputError
from mbstats.transcode import reorder
from mbstats.transcode.encode import encode
from mbstats.transcode.ordering import Ends, best_order, chain_order
from mbstats.transcode.pack import pack
from mbstats.transcode.unpack import unpack
from tests.shared import FIXTURES
from tests.small_videos import picture
from tests.transcode import media
from tests.transcode.media import EXACT, FAST, film, shots_at

NAME = "mbstats-pack.json.gz"
SAMPLE = FIXTURES / "formats" / "packed-v1.mkv"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return film(tmp_path_factory.mktemp("pack") / "plain.mp4", sound="aac")


@pytest.fixture(scope="module")
def packed(plain):
    return pack(plain, plain.with_name("packed.mkv"), shots=shots_at(), **EXACT)


def test_two_scenes_in_turn_are_stored_one_after_the_other(plain, packed):
    frames, shots = media.digests(plain), media.ranges()
    assert (packed.order, packed.alike, packed.warnings) == ((0, 2, 4, 1, 3), 3, ())
    assert media.digests(packed.path) == [f for n in packed.order for f in frames[slice(*shots[n])]]
    assert media.keyframes(packed.path) == [0]
    assert media.payloads(packed.path) == media.payloads(plain)


@pytest.mark.parametrize("encoder", ["x264", "x265"])
@pytest.mark.parametrize("structure", media.STRUCTURES)
def test_round_trip_restores_every_pixel_and_time(tmp_path, structure, encoder):
    source = film(tmp_path / "in.mp4", structure, times=media.UNEVEN, sound="aac")
    done = pack(source, tmp_path / "p.mkv", shots=shots_at(), encoder=encoder, **EXACT)
    back = unpack(done.path, tmp_path / "back.mp4", **EXACT)
    assert done.order != (0, 1, 2, 3, 4)
    assert media.digests(back.path) == media.digests(source)
    assert [frame.time for frame in media.frames_of(back.path)] == [t / 1000 for t in media.UNEVEN]
    assert media.payloads(back.path) == media.payloads(source)
    assert media.sound_times(back.path) == pytest.approx(media.sound_times(source), abs=0.002)


def test_deep_colour_comes_back_with_no_room_on_disk(tmp_path, monkeypatch):
    source = film(tmp_path / "in.mkv", pix_fmt="yuv444p10le", size=(70, 66))
    done = pack(source, tmp_path / "p.mkv", shots=shots_at(), gop=16, **EXACT)
    monkeypatch.setattr(reorder, "MOST_WAITING_BYTES", 0)
    assert media.digests(unpack(done.path, tmp_path / "b.y4m").path) == media.digests(source)
    assert media.keyframes(done.path) == [0, 16, 32, 48]


@given(st.lists(st.integers(1, 9), min_size=1, max_size=12), st.integers(0, 30), st.data())
def test_no_pass_keeps_more_frames_waiting_than_allowed(lengths, most, data):
    order = data.draw(st.permutations([range(*e) for e in pairwise(accumulate([0, *lengths]))]))
    passes = list(reorder.passes(order, most))
    assert [run for runs in passes for run in runs] == order
    for runs in passes:
        due, waiting = [frame for run in runs for frame in run], set()
        for frame in sorted(due):
            waiting.add(frame)
            while due and due[0] in waiting:
                waiting.remove(due.pop(0))
            assert len(waiting) <= most


def ends_of(*scenes):
    """A shot for each pair of a first and a last scene."""
    shots = [range(2 * n, 2 * n + 2) for n in range(len(scenes))]
    return Ends(shots, (picture(0, seed=seed) for pair in scenes for seed in pair))


def test_chain_looks_only_forward_and_the_best_order_both_ways():
    ends = ends_of((2, 3), (1, 2), (4, 4), (3, 5))
    assert (chain_order(ends), best_order(ends)) == ([0, 3, 1, 2], [1, 0, 3, 2])


def test_shots_that_are_not_alike_stay_in_order_with_a_warning(tmp_path):
    source = film(tmp_path / "in.mkv", times=list(range(0, 960, 40)))
    events = []
    options = {"on_warning": events.append, "progress": lambda frames, _: events.append(frames)}
    done = pack(source, tmp_path / "p.mkv", shots=shots_at([13], 24), **options, **FAST)
    assert done.order == (0, 1) and "will not pay" in done.warnings[0]
    assert len(events[events.index(done.warnings[0]) + 1 :]) == 24  # before any frame is encoded


def test_comparison_shows_the_saving(plain):
    options = {"encoder": "x264", "compare": True, **FAST}
    ours, unordered, defaults = pack(plain, shots=shots_at(), **options).comparison
    assert ours.bd_rate(unordered) < -0.1 and defaults.name == "defaults"


def test_sample_of_version_1_still_unpacks(tmp_path):
    """It holds `film` with UNEVEN times, whose first pixels tell each frame's number."""
    back = unpack(SAMPLE, tmp_path / "back.mkv", **EXACT).path
    assert list(map(media.number_of, media.frames_of(back))) == list(range(60))
    assert media.milliseconds(back) == media.UNEVEN


def with_manifest(path, data):
    return film(path, tune=lambda video: video.container.add_attachment(NAME, "a/b", data) and None)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"order": [[0, 30], [29, 60]]}, "damaged"),
        ({"order": []}, "damaged"),
        ({"time_base": [1, 0]}, "damaged"),
        ({"durations": [2**53] * 60}, "damaged"),
        ({"durations": [1] * 61, "order": [[0, 61]]}, "60 frames of the 61"),
    ],
)
def test_wrong_manifest_is_refused(packed, tmp_path, change, cause):
    with av.open(str(packed.path)) as container:
        document = json.loads(gzip.decompress(container.streams.attachments[0].data))
    source = with_manifest(
        tmp_path / "p.mkv", gzip.compress(json.dumps(document | change).encode())
    )
    with pytest.raises(InputError, match=cause):
        unpack(source, tmp_path / "back.mp4")


def test_packed_and_plain_files_are_not_taken_for_each_other(plain, packed, tmp_path):
    with pytest.raises(InputError, match="not written by mbstats pack"):
        unpack(plain, tmp_path / "a.mp4")
    with pytest.raises(InputError, match="unpack it first"):
        encode(packed.path, tmp_path / "a.mp4")


def test_lossless_is_refused_where_the_encoder_would_convert(tmp_path):
    source = film(tmp_path / "in.mov", codec="png", pix_fmt="rgb24")
    with pytest.raises(InputError, match="without loss"):
        pack(source, tmp_path / "p.mkv", shots=shots_at(), **EXACT)
