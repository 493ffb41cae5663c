import re
import shutil
from fractions import Fraction
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image, ImageFilter

from mbstats import OutputError, UsageError, read_frames, write_result
from mbstats.media.display import Display
from mbstats.media.source import Source
from mbstats.reading import exact
from mbstats.render import sprites
from mbstats.render.mosaic import mosaic
from tests.browser import browser, served  # noqa: F401
from tests.made_results import result_from_truth
from tests.render.videos import (
    HEIGHT,
    HOSTILE_NAME,
    WIDTH,
    number_in,
    numbered,
    shots_of,
    texture,
    with_timecode,
    write_video,
)
from tests.shared import FIXTURES

FRAMES, TRANSITIONS = 90, (13, 14, ("dissolve", 31, 40), 58, 77)
CLEAN = [range(13), range(13, 14), range(14, 31), range(40, 58), range(58, 77), range(77, 90)]
GOPS = "keyint=20:min-keyint=20:scenecut=0:bframes=3:b-adapt=0"
# The name, the encoding, and how many frames are coded before the first that a player shows.
KINDS = {
    "raw.264": ({"x264": GOPS}, 0),
    "open-gop.ts": ({"x264": f"{GOPS}:open-gop=1"}, 0),
    "edit-list.mp4": ({"x264": GOPS, "times": range(-7, FRAMES)}, 7),
    "mpeg2.ts": ({"codec": "mpeg2video", "bit_rate": 900_000}, 0),
}


@pytest.fixture(scope="module", params=KINDS)
def counting(request, tmp_path_factory):
    encoding, hidden = KINDS[request.param]
    path = tmp_path_factory.mktemp("counting") / request.param
    write_video(path, map(numbered, range(hidden + FRAMES)), **encoding)
    return path, shots_of(path, FRAMES, *TRANSITIONS), hidden


def labelled_tiles(page, lettering):
    """Each label's frame, and the tile above that label: the nearest block of the video's size."""
    with Image.open(page) as image:
        is_ground = (np.asarray(image) == image.getpixel((0, 0))).all(2)
        for text, x, y in lettering:
            if named := re.fullmatch(r"frame (\d+)", text):
                left = np.flatnonzero(is_ground[y, :x]).max() + 1
                top = np.flatnonzero(is_ground[:y, x]).max() + 1
                yield int(named[1]), image.crop((left, top, left + WIDTH, top + HEIGHT))


def frames_of(written):
    return [int(found[1]) for path in written if (found := re.search(r"-frame-(\d+)", path.name))]


@pytest.mark.parametrize("which", ["best", "first", "middle", "last"])
def test_each_tile_is_the_frame_that_its_label_names(counting, which, lettering, tmp_path):
    video, shots, hidden = counting
    page, *files = mosaic(
        video, tmp_path / "m.png", shots=shots, frame=which, tiles=tmp_path / "tiles", threads=3
    )
    tiles = list(labelled_tiles(page, lettering))
    named = [frame for frame, _ in tiles]
    assert [number_in(tile) - hidden for _, tile in tiles] == named == frames_of(files)
    assert [number_in(Image.open(path)) - hidden for path in files] == named
    assert all(frame in clean for frame, clean in zip(named, CLEAN, strict=True))
    if which != "best":
        assert (
            named
            == {
                "first": [0, 13, 14, 40, 58, 77],
                "middle": [6, 13, 22, 49, 67, 83],
                "last": [12, 13, 30, 57, 76, 89],
            }[which]
        )


def test_labels_count_from_the_files_own_timecode(lettering, tmp_path):
    plain = write_video(tmp_path / "v.mp4", map(numbered, range(9)), rate=Fraction(30000, 1001))
    video = with_timecode(plain, tmp_path / "v.mov", "10:00:59;27")
    mosaic(video, tmp_path / "m.jpg", shots=shots_of(video, 9, 4))
    assert [text for text, _, _ in lettering if ";" in text] == ["10:00:59;27", "10:01:00;03"]


def test_labels_give_number_time_length_and_gradual_transitions(lettering, tmp_path):
    video = FIXTURES / "movie.264"
    mosaic(video, tmp_path / "m.jpg", shots=result_from_truth(video))
    texts = [text for text, _, _ in lettering]
    assert texts[texts.index("2") :][:3] == ["2", "2.5 s", "00:00:03:06"]  # frames 78 to 137
    assert [text for text in texts if text.startswith("after")] == [
        "after a wipe of 18 frames",
        "after a dissolve of 24 frames",
        "after a fade of 26 frames",
    ]


@pytest.fixture
def decoded(monkeypatch):
    """The packets that reach FFmpeg's decoder."""
    packets, decode = [], exact.decode

    def spy(context, packet):
        packets.extend([packet] * (packet is not None))
        return decode(context, packet)

    monkeypatch.setattr(exact, "decode", spy)
    return packets


def chosen(tmp_path, pictures, x264, *transitions):
    video = write_video(tmp_path / "v.mp4", pictures, x264)
    shots = shots_of(video, len(pictures), *transitions)
    return frames_of(mosaic(video, tmp_path / "m.jpg", shots=shots, tiles=tmp_path))


def test_shots_with_good_keyframes_cost_one_decoded_frame_each(tmp_path, decoded):
    assert chosen(tmp_path, [numbered(n) for n in range(80)], GOPS, 15, 33, 52) == [0, 20, 40, 60]
    assert len(decoded) == 4


def test_only_tiles_too_small_to_show_it_go_without_deblocking(tmp_path):
    pictures = [np.array(Image.fromarray(numbered(n)).resize((400, 300))) for n in range(4)]
    video, errors = write_video(tmp_path / "v.mp4", pictures, "crf=35"), {}
    for width in (96, 400):
        options = {"shots": shots_of(video, 4, 2), "frame": "last", "tile_width": width}
        tile = Image.open(mosaic(video, tmp_path / "m.png", tiles=tmp_path, **options)[-1])
        with Source(video) as source:
            whole = Display(source).picture(next(read_frames(video, [3])).image, tile.size)
        errors[width] = np.abs(np.asarray(tile, float) - whole).mean()
    assert errors[400] == 0 < errors[96] < 2


def test_a_keyframe_at_the_edge_of_a_dissolve_is_passed_over(tmp_path):
    frames = chosen(tmp_path, [numbered(n) for n in range(39)], GOPS, ("dissolve", 10, 20))
    assert frames[1] >= 24


def blurred(picture):
    return np.asarray(Image.fromarray(picture).filter(ImageFilter.GaussianBlur(3)))


@pytest.mark.parametrize("spoilt", [8, 70])
@pytest.mark.parametrize("spoil", [np.zeros_like, lambda picture: picture // 6, blurred])
def test_a_black_dim_or_blurred_keyframe_gives_way_to_a_good_frame(tmp_path, spoil, spoilt):
    good = texture(grain=16)
    pictures = [spoil(good)] * spoilt + [good] * (100 - spoilt)
    assert chosen(tmp_path, pictures, "scenecut=0")[0] >= spoilt


def test_a_shot_that_is_black_throughout_still_gets_its_tile(tmp_path):
    assert chosen(tmp_path, [texture() * 0] * 20 + [texture()] * 20, GOPS, 20) == [0, 20]


def test_a_shot_wholly_taken_by_transitions_gets_a_frame_of_its_own(tmp_path):
    pictures = [numbered(n) for n in range(40)]
    assert chosen(tmp_path, pictures, GOPS, ("fade", 10, 20), ("wipe", 20, 30))[1] in range(15, 25)


def test_columns_and_tile_width_are_obeyed(lettering, tmp_path):
    video = FIXTURES / "cuts-pyramid.mp4"
    shots = result_from_truth(video)
    written = mosaic(
        video, tmp_path / "m.jpg", shots=shots, columns=3, tile_width=220, tiles=tmp_path
    )
    assert {Image.open(path).size for path in written[1:]} == {(220, 180)}
    assert len({x for text, x, _ in lettering if re.fullmatch(r"frame \d+", text)}) == 3


def test_many_shots_go_to_pages_with_each_shot_once(lettering, tmp_path):
    video = write_video(tmp_path / "v.mp4", map(numbered, range(150)), GOPS)
    shots = shots_of(video, 150, *range(1, 150))
    pages = mosaic(video, tmp_path / "m.jpg", shots=shots, columns=2)
    assert [page.name for page in pages] == ["m-001.jpg", "m-002.jpg"]
    assert all(Image.open(page).height <= 6000 for page in pages)
    named = [text for text, _, _ in lettering if re.fullmatch(r"frame \d+", text)]
    assert named == [f"frame {number}" for number in range(150)]


@pytest.fixture
def track(tmp_path, monkeypatch):
    """Of shots from frames 0, 10, 25, 26 and 40 to 50, on several sheets."""
    monkeypatch.setattr(sprites, "LONGEST_SIDE", 2 * WIDTH - 100)
    video = write_video(tmp_path / HOSTILE_NAME, map(numbered, range(50)), GOPS)
    shots = shots_of(video, 50, 10, 25, 26, 40)
    path = tmp_path / "a --> b#é.vtt"
    mosaic(video, tmp_path / "m.jpg", shots=shots, frame="last", sprites=path)
    return path


def shown_by(folder, cue):
    name, box = cue.split("#xywh=")
    x, y, width, height = map(int, box.split(","))
    return number_in(Image.open(folder / unquote(name)).crop((x, y, x + width, y + height)))


def test_each_sprite_cue_points_at_its_shots_tile(track):
    heading, *cues = track.read_text().strip().split("\n\n")
    assert heading == "WEBVTT"
    assert cues[1].splitlines()[0] == "00:00:00.400 --> 00:00:01.000"
    assert [shown_by(track.parent, cue.splitlines()[1]) for cue in cues] == [9, 24, 25, 39, 49]


@pytest.mark.parametrize(("name", "start"), [("late.mp4", 2), ("late.mkv", 2), ("late.ts", 0)])
def test_cues_are_on_the_clock_of_a_browser(name, start, tmp_path):
    video = write_video(tmp_path / name, map(numbered, range(10)), times=range(50, 60))
    shots = shots_of(video, 10, 5)
    mosaic(video, tmp_path / "m.jpg", shots=shots, sprites=tmp_path / "sprites.vtt")
    write_result(shots, tmp_path / "chapters.vtt")
    for track in ("sprites.vtt", "chapters.vtt"):
        assert f"00:00:0{start}.200 --> 00:00:0{start}.400" in (tmp_path / track).read_text()


@pytest.mark.slow
def test_chromium_reads_the_sprite_track(track, browser):  # noqa: F811
    shutil.copy(track, track.parent / "track.vtt")
    (track.parent / "index.html").write_text('<video><track kind="metadata" src="track.vtt">')
    with served(track.parent) as address:
        browser.get(address)
        cues = browser.execute_async_script("""
            const element = document.querySelector("track"), done = arguments[0];
            element.onload = () =>
              done([...element.track.cues].map((cue) => [cue.startTime, cue.endTime, cue.text]));
            element.track.mode = "hidden";""")
    spans = [(round(25 * start), round(25 * end)) for start, end, _ in cues]
    assert spans == [(0, 10), (10, 25), (25, 26), (26, 40), (40, 50)]
    assert [shown_by(track.parent, text) for _, _, text in cues] == [9, 24, 25, 39, 49]


def test_a_name_is_drawn_as_it_is_but_for_control_characters(lettering, tmp_path):
    video = write_video(tmp_path / f"a\n{HOSTILE_NAME}", [texture()] * 3)
    mosaic(video, tmp_path / "m.jpg", shots=shots_of(video, 3), tile_width=400)
    assert lettering[0][0] == f"a\ufffd{HOSTILE_NAME}"


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"frame": "second"}, UsageError, "unknown frame"),
        ({"columns": 0}, UsageError, "columns must be from 1"),
        ({"tile_width": 10**6}, UsageError, "tile width must be"),
        ({"columns": 100, "tile_width": 400}, UsageError, "widest page"),
        ({"sprites": "thumbs.txt"}, UsageError, "must end in .vtt"),
        ({"tiles": FIXTURES / "wipe.mp4"}, OutputError, "name a folder"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        mosaic(FIXTURES / "wipe.mp4", tmp_path / "m.jpg", **options)
    assert not list(tmp_path.iterdir())
