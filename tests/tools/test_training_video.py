from pathlib import Path
from random import Random

import av
import numpy as np
import pytest

pytest.importorskip("PIL")

from tools.training import cadences, editing, pictures, reels, sources, transitions, wipes
from tools.training.pictures import BLACK, WHITE

SIZE = (64, 48)


def drawn_shot(seed):
    """Random blocks that drift sideways."""
    rng = np.random.default_rng(seed)
    planes = [
        rng.integers(40, 200, (6, 8), np.uint8).repeat(block, 0).repeat(block, 1)
        for block in (8, 4, 4)
    ]
    return lambda t: tuple(np.roll(plane, t // 4, axis=1) for plane in planes)


def drawn_clip(seed, truth=None):
    frames = np.stack([pictures.pack(drawn_shot(seed)(t)) for t in range(100)])
    return sources.Clip(f"drawn-{seed}", 0 if truth else sources.NO_FOLD, frames, truth)


def same(a, b):
    return all(map(np.array_equal, a, b))


OLD, NEW = drawn_shot(1), drawn_shot(2)
CLIPS = [drawn_clip(seed) for seed in range(4)]


def impure_range(joint):
    """From the first frame that is not the old shot's to the last that is not the new one's."""
    frames = [render() for render in joint.frames]
    lead = len(frames) - joint.used
    start = min(t for t, frame in enumerate(frames) if not same(frame, OLD(t)))
    end = max(t for t, frame in enumerate(frames) if not same(frame, NEW(t - lead))) + 1
    return start, end


def spans(labels):
    return [(label["kind"], label["start"], label["end"]) for label in labels]


@pytest.mark.parametrize("count", [1, 2, 20, 160])
@pytest.mark.parametrize("style", transitions.DISSOLVES)
def test_dissolve_labels_the_mixed_frames(style, count):
    joint = transitions.dissolve(OLD, NEW, count, style)
    assert spans(joint.labels) == [("dissolve", *impure_range(joint))]


@pytest.mark.parametrize("count", [4, 45])
@pytest.mark.parametrize("style", wipes.MAKERS)
def test_wipe_labels_the_mixed_frames(style, count):
    joint = transitions.wipe(Random(count), OLD, NEW, count, style)
    assert spans(joint.labels) == [("wipe", *impure_range(joint))]


@pytest.mark.parametrize("colour", [BLACK, WHITE])
@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((5, 0, 7), [("fade", 0, 12)]),
        ((5, 11, 7), [("fade", 0, 23)]),
        ((5, 12, 7), [("fade", 0, 5), ("fade", 17, 24)]),
        ((5, 3, 0), [("fade", 0, 8)]),
        ((0, 20, 7), [("cut", 0, 0), ("fade", 20, 27)]),
        ((0, 6, 0), [("cut", 0, 0), ("cut", 6, 6)]),
    ],
)
def test_fade_is_one_transition_only_round_a_short_blank(colour, counts, expected):
    joint = transitions.fade(OLD, NEW, counts, colour)
    assert spans(transitions.join_fades(joint.labels)) == expected
    assert impure_range(joint) == (expected[0][1], expected[-1][2])


@pytest.mark.parametrize("count", [0, 1, 6])
@pytest.mark.parametrize("start", [20, 21])
@pytest.mark.parametrize("name", cadences.PACES)
def test_labels_stay_exact_under_repeats_and_interlacing(name, start, count):
    levels = [50] * start + [100] * count + [150] * 20
    cadence = cadences.make_cadence(Random(0), name, 300)
    cadence = cadence.fitted(len(levels), [] if count else [start])
    shown = [luma for luma, *_ in cadence.show(lambda t: pictures.flat(SIZE, (levels[t], 0, 0)))]
    old, new = ([bool((luma == level).all()) for luma in shown] for level in (50, 150))
    [span] = cadence.retime([{"start": start, "end": start + count}])
    assert (span["start"], span["end"]) == (old.index(False), new.index(True))
    assert (span["start"] == span["end"]) == (count == 0)


def test_clean_shots_keep_clear_of_labels():
    labels = [{"start": 30, "end": 30}, {"start": 70, "end": 74}]
    clip = drawn_clip(0, {"transitions": labels, "unscored": [{"start": 0, "end": 2}]})
    assert clip.clean_shots() == [range(14, 26), range(34, 58), range(86, 100)]


def test_excerpt_moves_labels_with_the_frames():
    frames = np.stack([pictures.pack(OLD(0) if t < 50 else NEW(0)) for t in range(100)])
    clip = sources.Clip("a", 0, frames, {"transitions": [{"kind": "cut", "start": 50, "end": 50}]})
    edit = editing.excerpt(Random(0), clip, SIZE, 60)
    changes = [t for t in range(1, 60) if not same(edit.frames[t - 1](), edit.frames[t]())]
    assert changes == [label["start"] for label in edit.transitions] != []


def test_clips_that_share_footage_share_a_fold():
    bunnies = ["bbb-480p-30s.mp4", "moviepy-big-buck-bunny-0-30-live.flv", "skvideo-bbb.mp4"]
    sintels = ["shaka-sintel-small.mp4", "sintel-trailer-camera.264"]
    for names in (bunnies, sintels):
        assert len({sources.fold_of(Path(name)) for name in names}) == 1
    with pytest.raises(ValueError, match="no fold"):
        sources.fold_of(Path("unknown.mp4"))


@pytest.fixture
def small_reels(monkeypatch):
    monkeypatch.setattr(reels, "SIZES", {(96, 66): 1})
    monkeypatch.setattr(reels, "FRAMES", 200)


def test_same_seed_gives_the_same_reel(small_reels):
    first, again, other = (reels.plan_reel(CLIPS, seed, 3) for seed in (1, 1, 2))
    assert first.truth == again.truth != other.truth
    assert all(map(same, first.video(), again.video()))


@pytest.mark.parametrize("index", range(8))
def test_written_reel_has_the_frames_that_its_truth_says(small_reels, tmp_path, index):
    reel = reels.plan_reel(CLIPS, 1, index)
    reels.write_reel(reel, tmp_path / "reel")
    assert {path.name for path in tmp_path.iterdir()} == {"reel.truth.json", f"reel{reel.suffix}"}
    with av.open(str(tmp_path / f"reel{reel.suffix}")) as container:
        assert sum(1 for _ in container.decode(video=0)) == reel.truth["frames"]
