import av
import numpy as np
import pytest
from PIL import Image

from mbstats import InputError, OutputError, UsageError, macroblocks
from mbstats.render import blocks, legend
from mbstats.render.show import show
from tests.render.videos import (
    HOSTILE_NAME,
    number_in,
    numbered,
    set_display_matrix,
    texture,
    write_video,
)
from tests.shared import FIXTURES

PLAIN = "scenecut=0:bframes=0:ref=1"


@pytest.fixture
def painted(monkeypatch):
    """Each overlay before its heading and legend are put round it."""
    pictures, around = [], legend.Margins.around

    def spy(self, picture, *arguments):
        pictures.append(picture)
        return around(self, picture, *arguments)

    monkeypatch.setattr(legend.Margins, "around", spy)
    return pictures


def one_new_macroblock(path, x264=""):
    """Two grey frames. In the second, x 48 to 64 and y 32 to 48 are noise."""
    first = np.full((96, 160, 3), 110, np.uint8)
    second = first.copy()
    second[32:48, 48:64] = texture(size=(16, 16), grain=2) // 2 + 50
    return write_video(path, [first, second], f"{PLAIN}:qp=20:no-deblock=1:{x264}")


def coloured_box(picture):
    return Image.fromarray(np.ptp(np.asarray(picture), axis=2) > 30).getbbox()


@pytest.mark.parametrize(
    ("x264", "width", "box"),
    [
        ("", 160, (48, 32, 64, 48)),
        ("", 400, (120, 80, 160, 120)),
        ("crop-rect=0,10,6,4", 154, (48, 22, 64, 38)),
        ("crop-rect=6,0,0,0", 154, (42, 32, 58, 48)),
        ("sar=2/1", 320, (96, 32, 128, 48)),
    ],
)
def test_the_tint_lies_on_the_macroblock_that_changed(x264, width, box, painted, tmp_path):
    video = one_new_macroblock(tmp_path / "v.264", x264)
    show(video, tmp_path / "f.png", frame=1, draw=["types"], width=width)
    assert coloured_box(painted[0]) == box


def test_the_overlay_turns_with_the_picture(painted, tmp_path):
    video = one_new_macroblock(tmp_path / "v.mp4")
    set_display_matrix(video, 0, 1, -1, 0)
    show(video, tmp_path / "f.png", frame=1, draw=["types"], width=96)
    assert painted[0].size == (96, 160)
    assert coloured_box(painted[0]) == (96 - 48, 48, 96 - 32, 64)


def test_the_legend_gives_the_shares_and_the_heading_the_name(lettering, tmp_path):
    show(one_new_macroblock(tmp_path / HOSTILE_NAME), tmp_path / "f.jpg", frame="0.04s")
    texts = [text for text, _, _ in lettering]
    assert texts[texts.index("skip") + 1] == "98%"  # 59 of 60
    assert HOSTILE_NAME in texts
    assert texts[0].startswith("frame 1  ·  00:00:00.040  ·  P picture")


def test_bits_are_brightest_where_they_were_spent(painted, tmp_path):
    video = one_new_macroblock(tmp_path / "v.264")
    show(video, tmp_path / "f.png", frame=1, draw=["bits"], width=160)
    assert Image.fromarray(np.asarray(painted[0])[..., 0] > 150).getbbox() == (48, 32, 64, 48)


def test_the_qp_scale_starts_at_the_encoders_qp(lettering, tmp_path):
    show(one_new_macroblock(tmp_path / "v.264"), tmp_path / "f.png", frame=1, draw=["qp"])
    texts = [text for text, _, _ in lettering]
    assert texts[texts.index("QP") + 1] == "20"


def panning(path, x264, count=2, comb=0):
    """The scene moves 3 to the left and 4 up a frame. `comb` shifts the odd lines' scene."""
    scene = texture(size=(320, 192))
    scene[1::2] = np.roll(scene, comb, 1)[1::2]
    return write_video(
        path, [scene[4 * n :, 3 * n :][:96, :160].copy() for n in range(count)], x264
    )


def arrows_of(video, frame):
    (mbs,) = macroblocks(video, frames=[frame], vectors=True)
    return mbs, blocks.arrows(mbs, blocks.Placement((0, 0), (160, 96), (320, 192)))


def test_vectors_point_to_where_a_block_comes_from(tmp_path):
    video = panning(tmp_path / "v.264", "scenecut=0:bframes=1:b-adapt=0", 3)
    _, (tails, heads, is_future) = arrows_of(video, 1)
    assert np.median((heads - tails)[~is_future], 0).tolist() == [6, 8]
    assert np.median((heads - tails)[is_future], 0).tolist() == [-6, -8]


def test_field_vectors_are_drawn_in_the_frames_lines(tmp_path):
    mbs, (tails, heads, _) = arrows_of(panning(tmp_path / "v.264", f"{PLAIN}:tff=1", comb=40), 1)
    assert mbs.field.mean() > 0.6
    assert np.median(heads - tails, 0).tolist() == [6, 8]


def test_vectors_are_inked_along_their_length(painted, tmp_path):
    show(panning(tmp_path / "v.264", PLAIN), tmp_path / "f.png", frame=1, draw="vectors", width=640)
    picture = np.asarray(painted[0]).astype(int)
    is_yellow = picture[..., 0] - picture[..., 2] > 50
    x, y = 4 * 56, 4 * 40  # the centre of a macroblock
    assert is_yellow[[y, y + 8, y + 13], [x, x + 6, x + 10]].all()
    assert not is_yellow[[y - 8, y + 8, y + 24], [x - 6, x - 6, x + 18]].any()


def test_a_vector_has_its_arrowhead_where_it_points(painted, tmp_path):
    show(panning(tmp_path / "v.264", PLAIN), tmp_path / "f.png", frame=1, draw="vectors", width=640)
    picture = np.asarray(painted[0]).astype(int)
    x, y = 4 * 56, 4 * 40
    rows, columns = np.nonzero((picture[..., 0] - picture[..., 2])[y : y + 20, x : x + 20] > 50)
    along, beside = (3 * columns + 4 * rows) / 5, abs(4 * columns - 3 * rows) / 5
    assert beside[along < 10].max() < 2 < beside[along > 10].max()


def test_partitions_are_those_of_ffmpegs_vectors():
    video = FIXTURES / "cuts-ippp-cavlc.264"
    with av.open(video) as container:
        container.streams.video[0].codec_context.options = {"flags2": "+export_mvs"}
        exported = [frame.side_data.get("MOTION_VECTORS") for frame in container.decode(video=0)]
    shapes = set()
    for mbs, vectors in zip(macroblocks(video), exported, strict=True):
        if vectors is not None:
            parts = vectors.to_ndarray()
            for (_, sizes), side in zip(blocks.partitions(mbs), "wh", strict=True):
                ours = 4 * sizes[parts["dst_y"] // 4, parts["dst_x"] // 4]
                assert (np.maximum(ours, 8) == parts[side]).all()  # FFmpeg stops at 8x8
            shapes |= set(zip(parts["w"].tolist(), parts["h"].tolist(), strict=True))
    assert shapes == {(16, 16), (16, 8), (8, 16), (8, 8)}


def test_a_range_becomes_a_video_of_those_frames_at_their_times(painted, tmp_path):
    times = [n + 5 * (n > 11) for n in range(20)]
    video = write_video(tmp_path / "v.mkv", map(numbered, range(20)), times=times)
    film = show(video, tmp_path / "o.mp4", start=10, end=15, draw=["partitions"], width=161)
    assert [number_in(picture) for picture in painted] == [10, 11, 12, 13, 14]
    with av.open(film) as container:
        assert [round(25 * frame.time) for frame in container.decode(video=0)] == [0, 1, 7, 8, 9]
    with pytest.raises(OutputError, match="--force"):
        show(video, film)
    with pytest.raises(OutputError, match="is an input"):
        show(video, video, force=True)


@pytest.mark.parametrize(
    ("video", "name", "options", "error", "cause"),
    [
        ("wipe.mp4", "f.png", {}, UsageError, "say which frame"),
        ("wipe.mp4", "f.png", {"start": 3}, UsageError, "a range makes a video"),
        ("wipe.mp4", "f.mp4", {"frame": 3}, UsageError, "one frame makes a picture"),
        ("wipe.mp4", "f.png", {"frame": -1}, UsageError, "the frame is"),
        ("wipe.mp4", "f.png", {"frame": 9999}, InputError, "no frame 9999"),
        ("wipe.mp4", "f.png", {"frame": 1, "draw": ["qp", "bits"]}, UsageError, "one at a time"),
        ("wipe.mp4", "f.png", {"frame": 1, "draw": ["modes"]}, UsageError, "cannot draw 'modes'"),
        ("cuts-mpeg2.ts", "f.png", {"frame": 1}, InputError, "not H.264"),
    ],
)
def test_what_cannot_be_drawn_is_refused(video, name, options, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        show(FIXTURES / video, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
